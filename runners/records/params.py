"""The `problem_params` and `solver_params` columns: `name=value` pairs that read back typed."""

import json
import re
from functools import lru_cache
from typing import Any

MAX_VALUE_LENGTH = 1000
_NEXT_NAME = re.compile(r" (?=[^\s=]+=)|$")
_DECODER = json.JSONDecoder()


def format_params(params: dict[str, Any]) -> str:
    texts = {name: _format_value(value)[:MAX_VALUE_LENGTH] for name, value in params.items()}
    return " ".join(f"{name}={text}" for name, text in texts.items())


def _format_value(value: Any) -> str:
    """Text is quoted only where it could be taken for something else."""
    is_word = isinstance(value, str) and re.fullmatch(r"[^\W\d][^\s=]*", value)
    is_bare = is_word and value not in ("true", "false", "null", "NaN", "Infinity")
    return str(value) if is_bare else json.dumps(value, ensure_ascii=False)


@lru_cache(maxsize=1024)
def parse_params(text: str) -> dict[str, Any]:
    """Whatever is not JSON, such as a bare word or a value cut short, runs on to the next name."""
    params: dict[str, Any] = {}
    while "=" in text:
        name, _, text = text.partition("=")
        try:
            value, end = _DECODER.raw_decode(text)
            if not _NEXT_NAME.match(text, end):
                raise ValueError
        except ValueError:
            end = next(_NEXT_NAME.finditer(text)).start()
            value = text[:end]
        params[name], text = value, text[end + 1 :]
    return params

"""Files that a config's `params` name with `!file`. Their content is part of a run's definition."""

import stat
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...solvers.contract.names import ParameterError
from ..files import content_hash

TAG = "!file "


class DataFile(str):
    """`!file train.csv`. It stays relative, so that no result depends on where the folder lies."""


def resolve_paths(params: dict[str, Any], folder: Path) -> dict[str, Any]:
    return dict(_mapped(params, lambda text: folder / text if isinstance(text, DataFile) else text))


def with_tags_as_text(config: dict[str, Any]) -> dict[str, Any]:
    """For JSON, which has no tags."""
    return dict(_mapped(config, lambda text: TAG + text if isinstance(text, DataFile) else text))


def hashes(params: dict[str, Any], folder: Path) -> dict[Path, str]:
    found: dict[Path, str] = {}
    for name, value in params.items():
        texts: list[str] = []
        _mapped(value, texts.append)
        for path in (folder / text for text in texts if isinstance(text, DataFile)):
            if not (content := _hash(path, _change_stamp(path))):
                raise ParameterError(name, f"{name}: cannot read the file {path}")
            found[path.resolve()] = content
    return found


def _change_stamp(path: Path) -> tuple[int, ...] | None:
    """It changes with the file's content. None unless that is a regular file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    stamp = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return stamp if stat.S_ISREG(status.st_mode) else None


@lru_cache(maxsize=64)
def _hash(path: Path, stamp: object) -> str | None:
    """A sweep names the same file many times."""
    return content_hash(path) if stamp else None


def _mapped(value: Any, function: Callable[[str], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _mapped(item, function) for key, item in value.items()}
    if isinstance(value, list):
        return [_mapped(item, function) for item in value]
    return function(value) if isinstance(value, str) else value

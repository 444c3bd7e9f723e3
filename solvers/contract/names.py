"""Names as people type them, and the message for one that is wrong."""

import difflib
import inspect
import sys
from collections.abc import Callable, Iterable
from typing import Any


class ParameterError(ValueError):
    """A parameter is unknown or out of range. `name` says which."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


def canonical(name: str) -> str:
    """Ignore case and separators, so that `Heavy-Ball` equals `heavy_ball`."""
    return "".join(name.casefold().replace("-", " ").replace("_", " ").split())


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> str:
    """The message for a misspelt name, with the nearest valid one."""
    choices = {canonical(choice): choice for choice in valid}
    if not choices:
        return f"unknown {kind} {name!r}; there are none to set"
    nearest = difflib.get_close_matches(canonical(str(name))[:80], choices, n=1, cutoff=0)[0]
    listing = f" (valid: {', '.join(choices.values())})" if 1 < len(choices) <= 16 else ""
    return f"unknown {kind} {name!r}; did you mean {choices[nearest]!r}?{listing}"


def match_keys(given: dict[str, Any], valid: Iterable[str], kind: str = "key") -> dict[str, Any]:
    """`given` under the proper spelling of each key."""
    spellings = {canonical(key): key for key in valid}
    matched: dict[str, Any] = {}
    for key, value in given.items():
        if (proper := spellings.get(canonical(key))) is None:
            raise ParameterError(key, unknown_name(kind, key, spellings.values()))
        if proper in matched:
            raise ParameterError(key, f"duplicate {kind} {key!r}")
        matched[proper] = value
    return matched


def signature(function: Callable[..., Any]) -> inspect.Signature:
    """Its annotations are left unresolved, since they may name what only a type checker imports."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)

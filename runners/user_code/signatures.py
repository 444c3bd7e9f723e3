"""What a user's function accepts."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ...solvers.contract.names import ParameterError, signature, unknown_name

_VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return signature(function).parameters
    except ValueError:  # compiled functions may not say
        return {}


def named(function: Callable[..., Any]) -> list[str]:
    return [name for name, p in _parameters(function).items() if p.kind not in _VARIADIC]


def required(function: Callable[..., Any]) -> list[str]:
    parameters = _parameters(function)
    return [name for name in named(function) if parameters[name].default is inspect.Parameter.empty]


def takes_any_keyword(function: Callable[..., Any]) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in _parameters(function).values())


def check_params(
    function: Callable[..., Any], params: Iterable[str], supplied: Iterable[str], what: str
) -> None:
    """The config's `params` and those that we have `supplied` must make a complete call."""
    supplied = set(supplied)
    valid = [name for name in named(function) if name not in supplied]
    for name in params:
        if name not in valid and not takes_any_keyword(function):
            raise ParameterError(name, unknown_name("parameter", name, valid))
    for name in required(function):
        if name in valid and name not in params:
            raise ValueError(f"this {what} needs {name!r} in its params")

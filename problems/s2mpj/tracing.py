"""Turns one of S2MPJ's small element or group functions into a CasADi expression.

The function is called on symbols for its variables and parameters. Where it branches on one,
it is called again for the other side, and the two results are joined.
"""

import builtins
import operator
from collections.abc import Callable
from types import FunctionType, SimpleNamespace
from typing import Any

import casadi
import numpy as np

from .structure import SifType, Structure

MAX_BRANCHES = 8
_FUNCTIONS = {name: name for name in ("sin", "cos", "tan", "exp", "log", "log10", "sqrt", "sign")}
_FUNCTIONS |= {name: name for name in ("sinh", "cosh", "tanh")}
_FUNCTIONS |= {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")}


class _Undecided(Exception):
    """The function asked for the truth of `condition`, which no side has been chosen for."""

    def __init__(self, condition: Any) -> None:
        self.condition = condition


class _Symbol:
    """A CasADi scalar that can live in a NumPy array of objects."""

    def __init__(self, expression: Any, decided: dict[str, bool]) -> None:
        self.expression, self.decided = expression, decided

    def __pos__(self) -> "_Symbol":
        return self

    def __bool__(self) -> bool:
        if str(self.expression) not in self.decided:
            raise _Undecided(self.expression)
        return self.decided[str(self.expression)]


def _lifted(function: Callable[..., Any], on_numbers: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        plain = [_scalar(argument) for argument in arguments]
        symbol = next((each for each in plain if isinstance(each, _Symbol)), None)
        if symbol is None:
            return on_numbers(*plain)
        return _Symbol(function(*map(_expression, plain)), symbol.decided)

    return call


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray | np.generic) else value


def _expression(value: Any) -> Any:
    return value.expression if isinstance(value, _Symbol) else casadi.SX(float(value))


def _give_symbols_arithmetic() -> None:
    for name in ("add", "sub", "mul", "truediv", "pow"):
        forward = _lifted(getattr(operator, name), getattr(operator, name))
        setattr(_Symbol, f"__{name}__", forward)
        setattr(_Symbol, f"__r{name}__", lambda self, other, f=forward: f(other, self))
    for name in ("neg", "lt", "le", "gt", "ge", "eq", "ne"):
        setattr(_Symbol, f"__{name}__", _lifted(getattr(operator, name), getattr(operator, name)))


_give_symbols_arithmetic()
_NUMPY = SimpleNamespace(
    zeros=lambda shape: np.full(shape, 0.0, dtype=object),
    # CasADi's own |x| has slope 0 at 0, which would lose the curvature of |x|·ln(1 + |x|) there.
    absolute=_lifted(lambda x: casadi.if_else(x < 0, -x, x), abs),
    **{ours: _lifted(getattr(casadi, its), getattr(np, ours)) for ours, its in _FUNCTIONS.items()},
)
_GLOBALS = {
    "np": _NUMPY,
    "to_scalar": _scalar,
    "__builtins__": vars(builtins) | {"__import__": lambda *_: _NUMPY},  # each imports NumPy anew
}


def trace_all(native: Any, structure: Structure) -> dict[SifType, Any]:
    """For each type, its value as a CasADi function of its variables and its parameters."""
    native.getglobs()
    functions = {}
    for kind in (*structure.elements, *structure.groups):
        value = variables = casadi.SX.sym("v", kind.inputs.shape[1])
        parameters = casadi.SX.sym("p", kind.parameters.shape[1])
        if kind.name is not None:
            value = _trace(native, kind.name, variables, parameters, kind in structure.groups)
        functions[kind] = casadi.Function("member", [variables, parameters], [value])
    return functions


def _trace(native: Any, name: str, variables: Any, parameters: Any, is_group: bool) -> Any:
    function = FunctionType(getattr(native, name).__code__, _GLOBALS)

    def follow(decided: dict[str, bool]) -> Any:
        column = np.empty((variables.numel(), 1), dtype=object)
        column[:, 0] = [_Symbol(each, decided) for each in variables.elements()]
        own = [[_Symbol(each, decided) for each in parameters.elements()]]
        problem = SimpleNamespace(**vars(native) | {"elpar": own, "grpar": own})
        try:
            argument = column[0, 0] if is_group else column
            return _expression(_scalar(function(problem, 1, argument, 0)))
        except UnboundLocalError:  # `if c != 0` and `if c == 0` were both taken to be false
            return None
        except _Undecided as undecided:
            condition = undecided.condition
        if len(decided) >= MAX_BRANCHES:
            raise ValueError(f"{name} branches too often")
        yes, no = (follow(decided | {str(condition): side}) for side in (True, False))
        if yes is None or no is None:
            return no if yes is None else yes
        return casadi.if_else(condition, yes, no)

    if (value := follow({})) is None:
        raise ValueError(f"{name} has no value")
    return value

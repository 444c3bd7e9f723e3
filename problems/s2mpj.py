"""The CUTEst problems in Gratton and Toint's S2MPJ translation, as shipped by `optiprofiler`.

`optiprofiler` takes seconds to import, so it is imported only when a problem is asked for.
"""

import logging
import re
from dataclasses import dataclass
from functools import cache, cached_property
from types import SimpleNamespace
from typing import Any

from ..solvers.contract.parameters import ParameterError, flag, parameter, unknown
from .base import Family

CONSTRAINED = ("l", "n")  # optiprofiler's problem types: linear and nonlinear constraints
BOUNDED = "b"


def _library() -> Any:
    from optiprofiler.problem_libs import s2mpj

    # It logs each failed evaluation, which is routine at a trial point and comes back as NaN.
    logging.getLogger("optiprofiler").setLevel(logging.ERROR)
    return s2mpj


@cache
def _catalogue() -> dict[str, dict[str, Any]]:
    return {row["problem_name"].upper(): row for row in _library().s2mpj_collect_info()}


def select(min_n: int, max_n: int, *, bounded_too: bool) -> list[str]:
    """The names of the unconstrained problems whose default size is in the range."""
    criteria = {"ptype": "ub" if bounded_too else "u", "mindim": min_n, "maxdim": max_n}
    options = {"variable_size": "default", "test_feasibility_problems": 0}
    return sorted(_library().s2mpj_select(criteria, library_options=options))


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("must be the name of an S2MPJ problem, such as ROSENBR")
    return value


def _sif_arguments(value: Any) -> tuple[float, ...]:
    values = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not all(isinstance(v, int | float) and not isinstance(v, bool) for v in values):
        raise ValueError("must be a list of numbers, the problem's SIF parameters")
    return values


@dataclass(frozen=True)
class S2MPJ(Family):
    """One problem by name. `args` are its SIF parameters, which need not be its size."""

    name: str = parameter("", _name)
    args: tuple[float, ...] = parameter((), _sif_arguments)
    ignore_bounds: bool = parameter(False, flag)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name:
            return
        row = _catalogue().get(self.name.upper())
        if row is None:
            names = [row["problem_name"] for row in _catalogue().values()]
            hint = "; set a size through args" if re.search(r"_\d+$", self.name) else ""
            raise ParameterError("name", unknown("S2MPJ problem", self.name, names) + hint)
        object.__setattr__(self, "name", row["problem_name"])
        if row["isfeasibility"]:
            raise ParameterError("name", f"{self.name} is a feasibility problem with no objective")
        if row["ptype"] in CONSTRAINED:
            raise ParameterError("name", f"{self.name} has constraints, which no solver here takes")
        if row["ptype"] == BOUNDED and not self.ignore_bounds:
            message = f"{self.name} has bounds; set ignore_bounds: true to solve it without them"
            raise ParameterError("name", message)

    @cached_property
    def default_size(self) -> int:
        if not self.name:
            raise ParameterError("name", "s2mpj needs a problem's name, such as name: ROSENBR")
        return int(self._load().n if self.args else _catalogue()[self.name.upper()]["dim"])

    def check_size(self, n: int) -> None:
        if n != self.default_size:
            message = f"{self.name} has size {self.default_size}, not {n}"
            raise ValueError(f"{message}; its SIF parameters (params: args) set its size")

    def memory(self, n: int) -> int:
        return super().memory(n) + 8 * 4 * n * n  # the loader's Hessians are dense

    def build(self, n: int, seed: int) -> SimpleNamespace:
        loaded = self._load()
        return SimpleNamespace(
            x0=loaded.x0, value=loaded.fun, gradient=loaded.grad, hessian=loaded.hess
        )

    def _load(self) -> Any:
        try:
            return _library().s2mpj_load(self.name, *self.args)
        except Exception as error:
            message = f"{self.name} does not load with args {list(self.args)}: {error!r}"
            raise ParameterError("args", message) from error

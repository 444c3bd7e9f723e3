"""The CUTEst problems in Gratton and Toint's S2MPJ translation."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...solvers.contract.parameters import ParameterError, flag, parameter, unknown
from ..base import Family
from . import library
from .library import catalogue

UNCONSTRAINED, BOUNDED, CONSTRAINED = "u", "b", ("l", "n")  # the catalogue's problem types
NEVER_SELECTED = ("DANWOODLS", "MISRA1CLS", "ROSSIMP1", "ROSSIMP2", "ROSSIMP3")  # as optiprofiler


def select(min_n: int, max_n: int, *, bounded_too: bool) -> list[str]:
    """The names of the unconstrained problems whose default size is in the range."""
    return sorted(
        row["problem_name"]
        for name, row in catalogue().items()
        if (row["ptype"] == UNCONSTRAINED or (bounded_too and row["ptype"] == BOUNDED))
        and row["isfeasibility"] == "0"
        and name not in NEVER_SELECTED
        and min_n <= int(row["dim"]) <= max_n
    )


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
        row = catalogue().get(self.name.upper())
        if row is None:
            names = [row["problem_name"] for row in catalogue().values()]
            hint = "; set a size through args" if re.search(r"_\d+$", self.name) else ""
            raise ParameterError("name", unknown("S2MPJ problem", self.name, names) + hint)
        object.__setattr__(self, "name", row["problem_name"])
        if row["isfeasibility"] != "0":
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
        return int(self._load().n if self.args else catalogue()[self.name.upper()]["dim"])

    def check_size(self, n: int) -> None:
        if n != self.default_size:
            message = f"{self.name} has size {self.default_size}, not {n}"
            raise ValueError(f"{message}; its SIF parameters (params: args) set its size")

    def memory(self, n: int) -> int:
        return super().memory(n) + 8 * 4 * n * n  # the loader's Hessians are dense

    def build(self, n: int, seed: int) -> Any:
        return library.Interpreted(self._load())

    def _load(self) -> Any:
        try:
            return library.load(self.name, self.args)
        except ImportError:
            raise
        except Exception as error:
            message = f"{self.name} does not load with args {list(self.args)}: {error!r}"
            raise ParameterError("args", message) from error

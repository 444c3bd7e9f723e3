"""The CUTEst problems in Gratton and Toint's S2MPJ translation."""

import contextlib
import copy
import importlib.util
import re
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...solvers.contract.curvature import densify
from ...solvers.contract.names import ParameterError, match_keys, unknown_name
from ...solvers.contract.parameters import boolean, checked, integer, parameter
from ...solvers.contract.result import Vector
from ..base import Family, Problem
from . import library
from .library import catalogue

UNCONSTRAINED, BOUNDED, CONSTRAINED = "u", "b", ("l", "n")  # the catalogue's problem types
BY_SIZE = ("min_n", "max_n", "scalable")
NEVER_SELECTED = ("DANWOODLS", "MISRA1CLS", "ROSSIMP1", "ROSSIMP2", "ROSSIMP3")  # as optiprofiler


class S2MPJProblem(Problem):
    """Each form is made on first use, since loading alone takes a minute for the largest."""

    def __init__(self, name: str, args: tuple[float, ...]) -> None:
        self._name, self._args = name, args

    def __reduce__(self) -> tuple[Any, ...]:
        """Its loaded forms cannot be pickled, and another process can make its own."""
        return S2MPJProblem, (self._name, self._args)

    @cached_property
    def _interpreted(self) -> library.Interpreted:
        return library.Interpreted(library.load(self._name, self._args))

    @cached_property
    def _fastest(self) -> Any:
        try:
            from .compiled import compiled

            return compiled(self._name, self._args, lambda: self._interpreted)
        except Exception as error:
            lacks_casadi = isinstance(error, ImportError) and error.name == "casadi"
            why = "that needs the `cutest` extra" if lacks_casadi else f"{error!r:.200}"
        fallback = copy.copy(self._interpreted)
        fallback.remark = f"{self._name} is not compiled ({why}), so S2MPJ evaluates it, slowly"
        warnings.warn(fallback.remark, stacklevel=2)
        return fallback

    def for_oracle(self, oracle: str) -> Any:
        return self._fastest if oracle == "fast" else self._interpreted

    @cached_property
    def x0(self) -> Vector:  # type: ignore[override]
        at_hand = self._interpreted if "_interpreted" in vars(self) else self._fastest
        return np.array(at_hand.x0)

    @cached_property
    def _at(self) -> Any:  # type: ignore[override]
        return self._fastest.at

    def hessian(self, x: ArrayLike) -> Vector:
        """Dense at any size. The solvers use the sparse one."""
        return densify(self.at(x).hessian())

    def sparse_hessian(self, x: ArrayLike) -> Any:
        return sparse.csc_array(self.at(x).hessian())

    def hessian_vector(self, x: ArrayLike, vector: Vector) -> Vector:
        return self.at(x).hessian_vector(vector)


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


def select_scalable(min_n: int, max_n: int, *, bounded_too: bool) -> dict[str, int]:
    """Those with a listed size in the range, each with the parameter that gives the smallest."""
    chosen = {}
    for name in select(1, 10**9, bounded_too=bounded_too):
        sizes = {n: value for value, n in library.listed_sizes(name).items() if min_n <= n <= max_n}
        if sizes:
            chosen[name] = sizes[min(sizes)]
    return chosen


def _select_by_size(params: dict[str, Any]) -> list[dict[str, Any]]:
    for key in {"name", "args"} & params.keys():
        raise ParameterError(key, f"select by min_n and max_n, or give {key}, not both")
    low = checked("min_n", params.get("min_n", 1), integer(1))
    high = checked("max_n", params.get("max_n", 10**9), integer(low))
    bounded_too = checked("ignore_bounds", params.get("ignore_bounds", False), boolean)
    if checked("scalable", params.get("scalable", False), boolean):
        sized = select_scalable(low, high, bounded_too=bounded_too)
        return [{"name": name, "args": [value]} for name, value in sized.items()]
    return [{"name": name} for name in select(low, high, bounded_too=bounded_too)]


def _excluded(given: Any) -> set[str]:
    names = {str(name).upper() for name in (given if isinstance(given, list) else [given])}
    if unknown := names - catalogue().keys():
        raise ParameterError("exclude", unknown_name("S2MPJ problem", min(unknown), catalogue()))
    return names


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
    """A problem of the CUTEst collection, in its S2MPJ translation.

    With the `cutest` extra it is compiled by CasADi. Otherwise S2MPJ evaluates it, slowly.

    Parameters
    ----------
    name : str
        The problem's name in CUTEst, such as "ROSENBR".
    args : list of float, optional
        Its SIF parameters, by which CUTEst sets a size. The first need not be the size itself.
    ignore_bounds : bool, default False
        Accept a problem that has bounds, and leave them out.

    {returns}
        It also has ``sparse_hessian(x)`` and ``hessian_vector(x, v)``.

    References
    ----------
    Gratton and Toint, "S2MPJ and CUTEst optimization problems for Matlab, Python and Julia".

    Examples
    --------
    >>> from extranewton import make_problem
    >>> make_problem("s2mpj", name="ROSENBR").x0
    array([-1.2,  1. ])
    """

    name: str = parameter("", _name)
    args: tuple[float, ...] = parameter((), _sif_arguments)
    ignore_bounds: bool = parameter(False, boolean)

    selection_parameters = ("name", "ignore_bounds", "exclude", *BY_SIZE)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name:
            return
        row = catalogue().get(self.name.upper())
        if row is None:
            names = [row["problem_name"] for row in catalogue().values()]
            hint = "; set a size through args" if re.search(r"_\d+$", self.name) else ""
            raise ParameterError("name", unknown_name("S2MPJ problem", self.name, names) + hint)
        object.__setattr__(self, "name", row["problem_name"])
        if row["isfeasibility"] != "0":
            raise ParameterError("name", f"{self.name} is a feasibility problem with no objective")
        if row["ptype"] in CONSTRAINED:
            raise ParameterError("name", f"{self.name} has constraints, which no solver here takes")
        if row["ptype"] == BOUNDED and not self.ignore_bounds:
            message = f"{self.name} has bounds; set ignore_bounds: true to solve it without them"
            raise ParameterError("name", message)
        self._check_args()

    def _check_args(self) -> None:
        """S2MPJ would ignore surplus ones and truncate fractions, and run another problem."""
        kinds = library.parameter_types(self.name) if self.args else []
        if len(self.args) > len(kinds):
            takes = f"at most {len(kinds)}" if kinds else "no"
            message = f"{self.name} takes {takes} SIF parameters, not {list(self.args)}"
            raise ParameterError("args", message)
        for i, (value, kind) in enumerate(zip(self.args, kinds, strict=False), 1):
            if kind == "int" and value % 1 != 0:
                message = f"{self.name}'s SIF parameter {i} must be a whole number, not {value}"
                raise ParameterError("args", message)

    def select(self, params: dict[str, Any]) -> list[dict[str, Any]]:
        params = match_keys(params, [*self.parameters, "exclude", *BY_SIZE], "parameter")
        excluded = _excluded(params.pop("exclude", []))
        if params.keys() & BY_SIZE:
            chosen = _select_by_size(params)
        else:
            given = params.get("name", "")
            chosen = [{"name": name} for name in (given if isinstance(given, list) else [given])]
        chosen = [each for each in chosen if str(each["name"]).upper() not in excluded]
        if not chosen:
            raise ValueError("no S2MPJ problem is selected")
        if len({str(each["name"]).upper() for each in chosen}) < len(chosen):
            raise ParameterError("name", "duplicate S2MPJ problem in the list")
        shared = {key: value for key, value in params.items() if key not in BY_SIZE}
        return [shared | each for each in chosen]

    def member_name(self, params: dict[str, Any]) -> str:
        return str(params["name"])

    def params_of_member(self, name: str) -> dict[str, Any] | None:
        with contextlib.suppress(ModuleNotFoundError, KeyError):
            return {"name": catalogue()[name.upper()]["problem_name"]}
        return None

    def libraries(self, oracle: str) -> tuple[str, ...]:
        return ("optiprofiler", "casadi") if oracle == "fast" else ("optiprofiler",)

    @cached_property
    def default_size(self) -> int:
        if not self.name:
            raise ParameterError("name", "s2mpj needs a problem's name, such as name: ROSENBR")
        if not self.args:
            return int(catalogue()[self.name.upper()]["dim"])
        listed = library.listed_sizes(self.name) if len(self.args) == 1 else {}
        return listed.get(int(self.args[0]) if listed else 0) or self._size_by_loading()

    def check_size(self, n: int) -> None:
        if n != self.default_size:
            message = f"{self.name} has size {self.default_size}, not {n}"
            raise ValueError(f"{message}; its SIF parameters (params: args) set its size")

    def memory(self, n: int) -> int:
        is_dense = importlib.util.find_spec("casadi") is None  # as S2MPJ's own Hessians are
        return 20 * super().memory(n) + is_dense * 8 * 4 * n * n

    def build(self, n: int, seed: int) -> Any:
        return S2MPJProblem(self.name, self.args)

    def _size_by_loading(self) -> int:
        try:
            return library.size_of(self.name, self.args)
        except ImportError:
            raise
        except (MemoryError, OverflowError):
            cause = "it is too large for S2MPJ to build"
        except Exception as error:
            cause = repr(error)
        message = f"{self.name} does not load with args {list(self.args)}: {cause}"
        raise ParameterError("args", message)

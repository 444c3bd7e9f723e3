"""When a solve ends, and what it returns."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .names import ParameterError
from .parameters import Parameters, integer, number, optional, parameter

TOLERANCE = 1e-4
XTOL = 1e-6
MAX_ITERATIONS = 100_000
Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]

COUNTERS = ("nfev", "njev", "nhev", "nhvp")
"""The counts of values, gradients, Hessians and Hessian-vector products."""
NEEDS_F_STAR = "gap_tolerance needs the problem's minimum value, as a number called f_star"


def identical(first: Vector, second: Vector) -> bool:
    """Comparing the first entries is far quicker, and nearly always shows a difference."""
    return bool(first[0] == second[0] and (first == second).all())


@dataclass(frozen=True)
class Limits(Parameters):
    tolerance: float = parameter(TOLERANCE, number(0, low_allowed=True))
    max_iterations: int = parameter(MAX_ITERATIONS, integer(0))
    time_limit: float | None = parameter(None, optional(number(0)))
    max_evaluations: int | None = parameter(None, optional(integer(1)))
    gap_tolerance: float | None = parameter(None, optional(number(0)))
    f_star: float | None = parameter(None, optional(number(-math.inf)))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gap_tolerance and self.f_star is None:
            raise ParameterError("gap_tolerance", NEEDS_F_STAR)


class Status(StrEnum):
    """Why a solve ended. Only a passed stopping test is `CONVERGED`."""

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration_limit"
    EVALUATION_LIMIT = "evaluation_limit"
    TIME_LIMIT = "time_limit"
    LINE_SEARCH_FAILED = "line_search_failed"
    STALLED = "stalled"
    NON_FINITE = "non_finite"
    UNBOUNDED = "unbounded"
    PLATEAU = "plateau"
    DOMAIN_EDGE = "domain_edge"
    STOPPED = "stopped"
    ERROR = "error"


LIMITS = (Status.ITERATION_LIMIT, Status.EVALUATION_LIMIT, Status.TIME_LIMIT)
NO_MINIMUM = (Status.UNBOUNDED, Status.PLATEAU, Status.DOMAIN_EDGE)


class Stop(BaseException):
    """Ends a solve. Not an `Exception`, so that no `except` in between swallows it."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass
class IterationRecord:
    """One iteration: the point that it tested, and the step that followed.

    The last iteration takes no step. The vectors are kept only with ``history="full"``.
    """

    f: float
    grad_norm: float
    time_s: float
    step_length: float | None = None
    newton: bool = False
    x: Vector | None = None
    direction: Vector | None = None
    next_x: Vector | None = None
    nfev: int = 0
    njev: int = 0
    nhev: int = 0
    nhvp: int = 0
    evaluations: int = 0
    """The values, gradients, Hessians and products so far, and their sum."""
    diagnostics: dict[str, float] = field(default_factory=dict)
    """The numbers that a user's function passed to its callback with this point."""


@dataclass(frozen=True)
class Result:
    """What `Solver.solve` returns.

    Attributes
    ----------
    x, f, gradient, grad_norm
        The point that passed the stopping test, or else the lowest that the method had reached.
        The gradient is NaN if a limit came before it was computed there.
    status, message, converged
        Why the solve ended: as a `Status`, in words, and as a bool.
    iterations, newton_steps : int
        As in the paper's tables, `iterations` includes the last, which only detects convergence.
    nfev, njev, nhev, nhvp : int
        The numbers of values, gradients, Hessians and Hessian-vector products.
    history : list or None
        On request, a record of each iteration, with ``f``, ``grad_norm`` and ``time_s``.
    exception : Exception or None
        What the problem raised, if the status is ``error``.
    hessian : array, sparse matrix or None
        The Hessian at `x`, if the solve happened to compute it there.
    """

    x: Vector
    f: float
    gradient: Vector
    grad_norm: float
    status: Status
    message: str
    iterations: int
    newton_steps: int
    nfev: int
    njev: int
    nhev: int
    nhvp: int
    history: list[IterationRecord] | None = None
    exception: Exception | None = None
    hessian: Any = field(default=None, repr=False, compare=False)
    # The rest are internal.
    start_value: float = field(default=math.nan, repr=False)
    start_passes: bool = field(default=False, repr=False)
    hessian_error: float = field(default=0.0, repr=False)
    shortcuts: str = field(default="", repr=False)
    iterations_known: bool = field(default=True, repr=False)
    diagnostics: dict[str, float] = field(default_factory=dict, repr=False)
    least_budget: int | None = field(default=None, repr=False)

    @property
    def converged(self) -> bool:
        return self.status is Status.CONVERGED

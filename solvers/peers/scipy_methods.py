"""SciPy's methods. Their parameters are SciPy's own options, but for those that stop them."""

import math
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import scipy
from packaging.version import Version

from ..contract.names import ParameterError
from ..contract.parameters import FRACTION, POSITIVE, boolean, integer, number, optional, parameter
from ..contract.result import Vector
from .base import NO_LIMIT, Attempt, Peer


@dataclass(frozen=True)
class ScipyMethod(Peer):
    library = "SciPy"
    method: ClassVar[str]
    own_tests_off: ClassVar[dict[str, float]] = {"gtol": 0}
    curvature: ClassVar[str | None] = None
    """The keyword, `hess` or `hessp`, by which the method takes second derivatives."""
    matrices: ClassVar[int] = 0

    def dense_matrices(self, oracle: str) -> int:
        return max(self.matrices, 2 if oracle != "fast" and self.curvature else 0)

    def attempt(self, attempt: Attempt) -> str:
        from scipy.optimize import minimize  # slow to import, and most commands never need it

        chosen = {name: value for name, value in self.parameters.items() if value is not None}
        if self.can_shorten_first_step:
            chosen["initial_trust_radius"] *= attempt.first_step
        try:
            with warnings.catch_warnings(action="ignore"):  # the status tells of any failure
                ended = minimize(
                    x0=attempt.start.x.copy(),
                    method=self.method,
                    callback=lambda x: attempt.test(x),
                    options={"maxiter": NO_LIMIT, **self.own_tests_off, **chosen},
                    **self.functions(attempt),
                )
        except (ValueError, ArithmeticError, UnboundLocalError) as error:
            if _raised_by_problem(error):
                raise
            return f"{type(error).__name__}: {error}"
        return str(ended.message)

    def functions(self, attempt: Attempt) -> dict[str, Any]:
        def after_value(derivative: Callable[[Vector], Vector]) -> Callable[[Vector], Vector]:
            """Some ask for a derivative first, and the value shows whether there is one."""
            return lambda x: (attempt.value(x), derivative(x))[1]

        gradient, hessian = after_value(attempt.gradient), after_value(attempt.hessian)
        second = {"hess": hessian, "hessp": lambda x, v: attempt.at(x).hessian_vector(v)}
        curvature = {self.curvature: second[self.curvature]} if self.curvature else {}
        return {"fun": attempt.value, "jac": gradient, **curvature}


def _raised_by_problem(error: Exception) -> bool:
    """Rather than by SciPy itself."""
    frames = traceback.walk_tb(error.__traceback__)
    modules = (frame.f_globals.get("__package__") for frame, _ in frames)
    return any(module and module.endswith("solvers.evaluation") for module in modules)


@dataclass(frozen=True)
class _Wolfe(ScipyMethod):
    c1: float = parameter(1e-4, FRACTION)
    c2: float = parameter(0.9, FRACTION)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.c1 >= self.c2:
            raise ParameterError("c1", f"c1 must be below c2, not {self.c1:g} and {self.c2:g}")


@dataclass(frozen=True)
class Cg(_Wolfe):
    """SciPy's nonlinear conjugate gradients."""

    method = "CG"
    c2: float = parameter(0.4, FRACTION)


@dataclass(frozen=True)
class Bfgs(_Wolfe):
    """SciPy's BFGS."""

    method, matrices = "BFGS", 7


@dataclass(frozen=True)
class NewtonCg(_Wolfe):
    """SciPy's truncated Newton method with a line search."""

    method, curvature = "Newton-CG", "hessp"
    own_tests_off: ClassVar[dict[str, float]] = {"xtol": 0}


@dataclass(frozen=True)
class LBfgsB(ScipyMethod):
    """SciPy's limited-memory BFGS."""

    method = "L-BFGS-B"
    own_tests_off: ClassVar[dict[str, float]] = {"gtol": 0, "ftol": 0, "maxfun": NO_LIMIT}
    maxcor: int = parameter(10, integer(1, 10_000))
    maxls: int = parameter(100, integer(1, NO_LIMIT))

    def functions(self, attempt: Attempt) -> dict[str, Any]:
        def value(x: Vector) -> float:
            """Its line search quits at +∞, but backs away from a value that is merely high."""
            found, here = attempt.value(x), attempt.iterate
            decrease = abs(float(here.gradient @ (x - here.x)))
            return found if found < math.inf else here.value + decrease + 1e-8 * abs(here.value)

        return super().functions(attempt) | {"fun": value}


@dataclass(frozen=True)
class _TrustRegion(ScipyMethod):
    can_shorten_first_step = True
    initial_trust_radius: float = parameter(1.0, POSITIVE)
    max_trust_radius: float = parameter(1e20, POSITIVE)  # SciPy's 1000 is too short for some
    eta: float = parameter(0.15, number(0, 0.25, low_allowed=True))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.initial_trust_radius >= self.max_trust_radius:
            message = "initial_trust_radius must be below max_trust_radius"
            raise ParameterError("initial_trust_radius", message)


@dataclass(frozen=True)
class TrustExact(_TrustRegion):
    """SciPy's trust-region method with exact subproblems."""

    method, curvature, matrices = "trust-exact", "hess", 8
    subproblem_maxiter: int | None = parameter(None, optional(integer(1)))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.subproblem_maxiter and Version(scipy.__version__).release < (1, 17):
            message = f"subproblem_maxiter needs SciPy 1.17 or later, not {scipy.__version__}"
            raise ParameterError("subproblem_maxiter", message)


@dataclass(frozen=True)
class TrustKrylov(_TrustRegion):
    """SciPy's trust-region method with Lanczos subproblems."""

    method, curvature = "trust-krylov", "hessp"
    inexact: bool = parameter(True, boolean)


@dataclass(frozen=True)
class TrustNcg(_TrustRegion):
    """SciPy's trust-region method with conjugate gradients."""

    method, curvature = "trust-ncg", "hessp"


SCIPY_METHODS = {
    f"scipy:{kind.method}": kind()
    for kind in (TrustExact, TrustKrylov, TrustNcg, NewtonCg, Cg, Bfgs, LBfgsB)
}

"""SciPy's methods as solvers: held to our stopping test, and counted by our evaluator."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np

from ..contract.curvature import densify
from ..contract.parameters import fixed
from ..contract.result import Status, Stop, Vector
from ..evaluation.evaluator import Point
from ..loop.driver import Driver
from ..loop.solver import Solver

NEVER = 2**31 - 1


@dataclass(frozen=True)
class ScipyMethod(Solver):
    """One pass is one of SciPy's iterations, plus the first, which tests the start."""

    method: str = fixed()
    own_tests_off: dict[str, float] = fixed()
    curvature: str | None = fixed(None)
    """The keyword, `hess` or `hessp`, by which the method takes second derivatives."""
    matrices: int = fixed(0)

    def dense_matrices(self, oracle: str) -> int:
        return max(self.matrices, 2 if oracle == "plain" and self.curvature else 0)

    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        from scipy.optimize import minimize  # slow to import, and most commands never need it

        # SciPy asks by coordinates, and returns to its iterate after each rejected trial.
        @lru_cache(maxsize=4)
        def recent(coordinates: bytes) -> Point:
            return x if coordinates == x.x.tobytes() else x.at(np.frombuffer(coordinates))

        def at(coordinates: Vector) -> Point:
            return recent(coordinates.tobytes())

        def value(coordinates: Vector) -> float:
            # SciPy shortens a step that meets inf, but is often lost after NaN.
            found = at(coordinates).value
            return found if math.isfinite(found) else math.inf

        second: dict[str, Any] = {
            "hess": lambda y: densify(at(y).hessian),
            "hessp": lambda y, vector: at(y).hessian_vector(vector),
        }
        driver.test(x)
        with warnings.catch_warnings(action="ignore"):  # the status tells of any failure
            ended = minimize(
                value,
                x.x.copy(),
                method=self.method,
                jac=lambda y: at(y).gradient.copy(),
                callback=lambda y: driver.test(at(y)),
                options={"maxiter": NEVER, **self.own_tests_off},
                **({self.curvature: second[self.curvature]} if self.curvature else {}),
            )
        raise Stop(Status.LINE_SEARCH_FAILED, f"SciPy gave up: {ended.message}")


SCIPY_METHODS = {
    f"scipy:{solver.method}": solver
    for solver in (
        ScipyMethod("trust-exact", {"gtol": 0}, "hess", matrices=8),
        ScipyMethod("trust-krylov", {"gtol": 0}, "hessp"),
        ScipyMethod("Newton-CG", {"xtol": 0}, "hessp"),
        ScipyMethod("BFGS", {"gtol": 0}, matrices=7),
        ScipyMethod("L-BFGS-B", {"gtol": 0, "ftol": 0, "maxfun": NEVER}),
    )
}

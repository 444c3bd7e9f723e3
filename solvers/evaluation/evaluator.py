"""The one counting, caching layer between every solver and every problem."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import dnrm2
from scipy.sparse.linalg import LinearOperator

from ..contract import curvature
from ..contract.caching import computed_once
from ..contract.oracle import FromScratch, LineValues, Local, Structured, identical
from ..contract.result import Status, Stop, Vector
from . import differences
from .user_functions import UserLocal, as_vector

ORACLES = ("fast", "plain")


def locator(problem: Any) -> Callable[[Vector], Local]:
    return problem.at if isinstance(problem, Structured) else partial(UserLocal, problem)


class Evaluator:
    """Makes the `Point`s of one solve, and holds their counts and the deadline."""

    def __init__(self, problem: Any, oracle: str = "fast", time_limit: float | None = None) -> None:
        self._locate = locator(problem)
        self.newton_direction = curvature.newton_direction
        if oracle == "plain":
            self._locate = partial(FromScratch, self._locate)
            self.newton_direction = curvature.spectral_direction
        self.counts = dict.fromkeys(("nfev", "njev", "nhev", "nhvp"), 0)
        self.started = time.perf_counter()
        self._time_limit = time_limit or math.inf

    def at(self, x: Vector) -> "Point":
        x.flags.writeable = False  # a point's cached answers would go stale
        return Point(self._locate(x), self)

    def charge(self, count: str) -> None:
        self.check_time()
        self.counts[count] += 1

    def check_time(self) -> None:
        if time.perf_counter() - self.started > self._time_limit:
            raise Stop(Status.TIME_LIMIT, f"the time limit of {self._time_limit:g} s was reached")


class Point:
    """A point `x` whose value and derivatives are computed on first use, once."""

    def __init__(self, local: Local, evaluator: Evaluator) -> None:
        self.x = local.x
        self._local = local
        self._evaluator = evaluator
        self._value_on_line: float | None = None

    def at(self, x: ArrayLike) -> "Point":
        """Another point of the same problem."""
        return self._evaluator.at(as_vector("the new point", x, self.x.size))

    @computed_once
    def value(self) -> float:
        if self._value_on_line is not None:
            return self._local.refine(self._value_on_line)
        self._evaluator.charge("nfev")
        return self._local.value()

    @computed_once
    def gradient(self) -> Vector:
        self._evaluator.charge("njev")
        gradient = self._local.gradient()
        if gradient is None:
            gradient = differences.partial_derivatives(lambda x: self._near(x).value, self.x)
        gradient.flags.writeable = False
        return gradient

    @computed_once
    def grad_norm(self) -> float:
        squared = float(self.gradient @ self.gradient)
        # BLAS scales as it sums, which matters only where the squares overflow or underflow.
        return float(dnrm2(self.gradient)) if squared in (0, math.inf) else math.sqrt(squared)

    @computed_once
    def hessian(self) -> curvature.Hessian:
        """A dense array, a sparse matrix or a `LinearOperator`."""
        if self._local.offers_hessian:
            self._evaluator.charge("nhev")
            return self._local.hessian()
        return LinearOperator((self.x.size,) * 2, matvec=self.hessian_vector, dtype=np.float64)

    def hessian_vector(self, vector: Vector) -> Vector:
        if self._local.offers_hessian_vector:
            self._evaluator.charge("nhvp")
            return self._local.hessian_vector(vector)
        if self._local.offers_hessian:
            return np.asarray(self.hessian @ vector)
        return differences.directional_derivative(lambda x: self.at(x).gradient, self.x, vector)

    def newton_direction(self, zeta: float) -> Vector | None:
        """−H⁻¹g if λmin(H) ≥ ζ, else None."""
        if self._local.offers_newton_direction:
            self._evaluator.charge("nhev")
            direction = self._local.newton_direction(self.gradient, zeta)
        else:
            direction = self._evaluator.newton_direction(self.hessian, self.gradient, zeta)
        return direction if direction is not None and np.isfinite(direction).all() else None

    def extrapolate(self, previous: "Point", weight: float) -> "Point":
        """The point x + weight·(x − previous)."""
        if weight == 0 or previous is self:
            return self
        point = self._near(self.x + weight * (self.x - previous.x))
        if point is not self:
            point._local.inherit(self._local, previous._local, weight)
        return point

    def _near(self, x: Vector) -> "Point":
        """The point `x`, which is this one if the move was lost to rounding."""
        return self if identical(x, self.x) else self._evaluator.at(x)


class Line:
    """The objective along origin + τ·direction."""

    def __init__(self, origin: Point, direction: Vector) -> None:
        self._origin = origin
        self._direction = direction
        self._bound = origin._local.line_bound(direction)
        self._trial: Point | None = origin
        self._length, self._value = 0.0, math.nan

    @computed_once
    def _shortcut(self) -> LineValues | None:
        return self._origin._local.line(self._direction)

    def value(self, length: float, low_enough: float = -math.inf) -> float:
        """φ at τ = `length`, or a cheap upper bound on it if that is already `low_enough`."""
        if self._bound is not None and (bound := self._bound(length)) <= low_enough:
            value = bound
        elif self._shortcut is not None:
            value = self._shortcut(length)
        else:
            x = self._origin.x + length * self._direction
            if self._trial is None or not identical(x, self._trial.x):
                self._trial = self._origin._near(x)
            return self._trial.value
        self._origin._evaluator.charge("nfev")
        self._trial, self._length, self._value = None, length, value
        return value

    def last_point(self) -> Point:
        """The point whose value was asked for last."""
        if self._trial is None:
            self._trial = self._origin._near(self._origin.x + self._length * self._direction)
            if self._trial is not self._origin:
                self._trial._value_on_line = self._value
        return self._trial

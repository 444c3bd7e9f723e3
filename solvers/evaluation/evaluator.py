"""The one counting, caching layer between every solver and every problem."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg.blas import dnrm2
from scipy.sparse.linalg import LinearOperator

from ..contract import curvature
from ..contract.oracle import DenseOracle, PointOracle, StructuredProblem, computed_once
from ..contract.result import COUNTERS, Limits, Status, Stop, Vector, identical
from .differences import Differences
from .solver_guards import ProcessGuard, StopGuard
from .user_functions import OutsideDomain, UserProblem, as_vector, require_both_triangles

ORACLES = {  # each with its way to the Newton direction, where the problem offers none
    "fast": curvature.newton_direction,
    "dense": curvature.dense_direction,
    "plain": curvature.spectral_direction,
}


def as_structured(problem: Any) -> StructuredProblem:
    return problem if isinstance(problem, StructuredProblem) else UserProblem(problem)


class Evaluator:
    """Makes the `Point`s of one solve, and holds their counts and budgets."""

    def __init__(
        self,
        problem: Any,
        oracle: str = "fast",
        limits: Limits | None = None,
    ) -> None:
        limits = limits or Limits()
        at = as_structured(problem).for_oracle(oracle).at
        self.oracle_at = at if oracle == "fast" else partial(DenseOracle, at)
        self.newton_direction = ORACLES[oracle]
        self.counts = dict.fromkeys(COUNTERS, 0)
        self.shortcuts: set[str] = set()
        """Those of the problem's that the solve has used."""
        self.differences = Differences()
        self.domain_error: BaseException | None = None
        """The last exception at a trial point, which was treated as leaving the domain."""
        self.started = time.perf_counter()
        self._time_limit = limits.time_limit
        self._budget = self._left = limits.max_evaluations or -1  # −1 never counts down to 0
        self._uncounted_thread: int | None = None
        self._uncounted: list[str] = []
        self.process_guard, self.stop_guard = ProcessGuard(), StopGuard()

    def __deepcopy__(self, memo: object) -> Self:
        """A solver may copy a `Point`, whose evaluations must still be counted here."""
        return self

    def start(self, x: Vector) -> "Point":
        point = self.at(x)
        point._is_start = True
        return point

    def at(self, x: Vector) -> "Point":
        x.setflags(write=False)  # a point's cached answers would go stale
        return Point(self.oracle_at(x), self)

    def count(self, counter: str) -> None:
        if self.process_guard.is_in_child:
            return self.process_guard.note_use_in_child()
        if self._time_limit:
            self.check_time()
        if self._uncounted_thread and self._uncounted_thread == threading.get_ident():
            return self._uncounted.append(counter)
        if self._left == 0:
            message = f"all {self._budget:,} evaluations are spent"
            self.stop_guard.throw(Stop(Status.EVALUATION_LIMIT, message))
        self._left -= 1
        self.counts[counter] += 1

    @property
    def spent(self) -> int:
        return self._budget - self._left

    @contextmanager
    def uncounted(self) -> Iterator[list[str]]:
        """For evaluations that we make for our own purposes. Yields the counter of each."""
        self._uncounted_thread, self._uncounted = threading.get_ident(), []
        try:
            yield self._uncounted
        finally:
            self._uncounted_thread = None

    def check_time(self) -> None:
        if self._time_limit and time.perf_counter() - self.started > self._time_limit:
            message = f"the time limit of {self._time_limit:g} s was reached"
            self.stop_guard.throw(Stop(Status.TIME_LIMIT, message))


class Point:
    """A point of a problem, as solvers and approximate steps receive it.

    Attributes
    ----------
    x : ndarray
        The coordinates, which are read-only. ``at(coordinates)`` makes another point.
    value, gradient, grad_norm, hessian
        Each is computed and counted on first use, once.
    """

    gradient_error: float | None = None
    """For a gradient taken by differences, about how far off it may be."""
    gradient_errors: Vector | None = None
    """The same for each entry."""
    noise = hessian_error = 0.0
    """What differences have shown of the error of φ, and the relative one of a Hessian."""
    is_rough = False
    """Whether the gradient came from forward differences."""
    _central: "Point | None" = None
    _is_start = False
    _value_on_line: float | None = None

    def __init__(self, oracle: PointOracle, evaluator: Evaluator) -> None:
        self.x = oracle.x
        self._oracle = oracle
        self._evaluator = evaluator

    def at(self, x: ArrayLike) -> "Point":
        """Another point of the same problem."""
        return self._evaluator.at(as_vector("the new point", x, self.x.size))

    @computed_once
    def value(self) -> float:
        if self._value_on_line is not None:
            return self._oracle.refine(self._value_on_line)
        self._evaluator.count("nfev")
        try:
            return self._oracle.value()
        except OutsideDomain as outside:
            error = self._evaluator.domain_error = outside.cause
        if self._is_start:
            raise error
        return math.nan

    @computed_once
    def gradient(self) -> Vector:
        gradient = self._supplied_gradient()
        if gradient is None:
            differences, value = self._evaluator.differences, self.value
            gradient, self.gradient_errors = differences.gradient(self._value_near, value, self.x)
            self.gradient_error = float(dnrm2(self.gradient_errors))
            self.is_rough = differences.is_rough
            self.noise = differences.axes.noise if differences.axes and not self.is_rough else 0.0
        gradient.setflags(write=False)
        return gradient

    def _supplied_gradient(self) -> Vector | None:
        self._evaluator.count("njev")
        try:
            return self._oracle.gradient()
        except OutsideDomain as outside:
            error = outside.cause
        except Exception as other:  # such as a failed assertion that x is in the domain
            error = other
        if self._is_start or math.isfinite(self.value):  # inside the domain, so it is a real error
            raise error
        return np.full(self.x.size, math.nan)

    def allow_forward_differences(self) -> None:
        """For the gradients of later points."""
        self._evaluator.differences.is_rough = True

    def with_central_differences(self) -> "Point":
        """This point anew, if its gradient came from forward differences. They are then over."""
        self._evaluator.differences.is_rough = False
        if not self.is_rough:
            return self
        if self._central is None:
            self._central = self._evaluator.at(self.x)
            self._central.__dict__["value"] = self.value
        return self._central

    def _value_near(self, x: Vector) -> float:
        return self._near(x).value

    @property
    def has_value(self) -> bool:
        """Whether the value has already been computed."""
        return "value" in self.__dict__

    @property
    def known_value(self) -> float:
        """The value, or the line search's bound on it, if that costs nothing. Otherwise NaN."""
        value = self.__dict__.get("value", self._value_on_line)
        return math.nan if value is None else value

    @property
    def has_gradient(self) -> bool:
        return "gradient" in self.__dict__

    @computed_once
    def grad_norm(self) -> float:
        squared = float(self.gradient.dot(self.gradient))
        # BLAS scales as it sums, which matters only where the squares overflow or underflow.
        return float(dnrm2(self.gradient)) if squared in (0, math.inf) else math.sqrt(squared)

    @computed_once
    def hessian(self) -> curvature.Hessian:
        """A dense array, a sparse matrix or a `LinearOperator`."""
        if self._oracle.offers_hessian:
            self._evaluator.count("nhev")
            return self._oracle.hessian()
        return LinearOperator((self.x.size,) * 2, matvec=self.hessian_vector, dtype=np.float64)

    @computed_once
    def dense_hessian(self) -> Vector:
        if self.offers_curvature:
            matrix = curvature.densify(self.hessian)
            if isinstance(self.hessian, LinearOperator):
                require_both_triangles(matrix, self.x, self._evaluator.oracle_at)
            return matrix
        differences, gradient = self._evaluator.differences, self.gradient
        if self.gradient_errors is None:
            found = differences.hessian_of_gradient(
                self._value_near, self._gradient_near, gradient, self.x
            )
        else:
            found = differences.hessian(self._value_near, self.value, self.x)
        matrix, self.hessian_error = found
        return matrix

    @computed_once
    def hessian_matrix(self) -> curvature.Hessian:
        """Dense, or in compressed columns if it is large and given as a sparse matrix."""
        is_sparse = self.x.size > curvature.MAX_DENSE_SIZE and sparse.issparse(self.hessian)
        return self.hessian.tocsc() if is_sparse else self.dense_hessian

    @property
    def known_hessian(self) -> curvature.Hessian | None:
        """`hessian_matrix`, if it has already been computed."""
        return self.__dict__.get("hessian_matrix")

    def hessian_vector(self, vector: Vector) -> Vector:
        vector = vector.ravel()  # a LinearOperator may pass a column
        if self._oracle.offers_hessian_vector:
            self._evaluator.count("nhvp")
            return self._oracle.hessian_vector(vector)
        if self._oracle.offers_hessian:
            return np.asarray(self.hessian @ vector)
        differences, gradient = self._evaluator.differences, self.gradient
        if self.gradient_errors is not None:
            return differences.product_of_values(self._value_near, self.x, vector)
        choice = differences.product(self._gradient_near, gradient, self.x, vector)
        return np.asarray(choice.stencil.slope)

    def _gradient_near(self, x: Vector) -> Vector:
        return self._evaluator.at(x).gradient

    def newton_direction(self, zeta: float) -> Vector | None:
        """−H⁻¹g if λmin(H) ≥ ζ, else None."""
        if self._oracle.offers_newton_direction:
            self._evaluator.count("nhev")
            self._evaluator.shortcuts.add("newton_direction")
            direction = self._oracle.newton_direction(self.gradient, zeta)
        else:
            is_small = self.x.size <= curvature.MAX_DENSE_SIZE
            hessian = self.dense_hessian if is_small else self.hessian
            direction = self._evaluator.newton_direction(hessian, self.gradient, zeta)
        return direction if direction is not None and np.isfinite(direction).all() else None

    @property
    def offers_curvature(self) -> bool:
        """Whether the problem supplies a Hessian or products with it."""
        return self._oracle.offers_hessian or self._oracle.offers_hessian_vector

    @property
    def prefers_products(self) -> bool:
        """Whether products are offered, or the Hessian is only an operator."""
        return self._oracle.offers_hessian_vector or isinstance(self.hessian, LinearOperator)

    def moved(self, step: Vector) -> "Point":
        return self._near(self.x + step)

    def extrapolate(self, previous: "Point", weight: float) -> "Point":
        """The point x + weight·(x − previous)."""
        if weight == 0 or previous is self:
            return self
        point = self._near(self.x + weight * (self.x - previous.x))
        if point is not self:
            point._oracle.inherit(self._oracle, previous._oracle, weight)
        return point

    def _near(self, x: Vector) -> "Point":
        """The point `x`, which is this one if the move was lost to rounding."""
        return self if identical(x, self.x) else self._evaluator.at(x)


class Line:
    """The objective along origin + τ·direction."""

    def __init__(self, origin: Point, direction: Vector) -> None:
        self._origin = origin
        self._direction = direction
        self._bound = origin._oracle.line_bound(direction)
        self._trial: Point | None = origin
        self._length, self._value = 0.0, math.nan

    @computed_once
    def _shortcut(self) -> Callable[[float], float] | None:
        return self._origin._oracle.line(self._direction)

    def value(self, length: float, low_enough: float = -math.inf) -> float:
        """φ at τ = `length`, or a cheap upper bound on it if that is already `low_enough`."""
        if self._bound is not None and (bound := self._bound(length)) <= low_enough:
            value = bound
        elif self._shortcut is not None:
            try:
                value = self._shortcut(length)
            except OutsideDomain as outside:
                value, self._origin._evaluator.domain_error = math.nan, outside.cause
        else:
            x = self._origin.x + length * self._direction
            if self._trial is None or not identical(x, self._trial.x):
                self._trial = self._origin._near(x)
            return self._trial.value
        self._origin._evaluator.count("nfev")
        self._origin._evaluator.shortcuts.add("line")
        self._trial, self._length, self._value = None, length, value
        return value

    def last_point(self) -> Point:
        """The point whose value was asked for last."""
        if self._trial is None:
            self._trial = self._origin._near(self._origin.x + self._length * self._direction)
            if self._trial is not self._origin:
                self._trial._value_on_line = self._value
        return self._trial

"""Models for many variables. They form no dense matrix that the problem did not give.

Each is minimised exactly over a few directions that hold most of the true step.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..contract.curvature import Solve, conjugate_gradients, is_sufficient_descent
from ..contract.result import Vector
from ..evaluation.evaluator import Point
from .cholesky import CholeskyPlanner
from .models import MatrixModel, Model, SubproblemSolver, scaled
from .subproblem import Subproblem

MAX_FORCING_TERM = 0.1
"""The relative residual at which conjugate gradients stop, far from a solution."""
MAX_PROBE_PRODUCTS = 20
"""The search for negative curvature uses at most this many products, and can miss a weak one."""


class _LowRank:
    """Σ wᵢvᵢvᵢᵀ."""

    def __init__(self, n: int) -> None:
        self._vectors, self._weights = np.empty((0, n)), np.empty(0)

    def add(self, vector: Vector, weight: float) -> None:
        self._vectors = np.concatenate([self._vectors, vector[None]])
        self._weights = np.append(self._weights, weight)

    def plus(self, product: Vector, vector: Vector) -> Vector:
        """`product`, and this matrix times `vector`."""
        if self._weights.size == 0:
            return product
        return np.asarray(product + (self._weights * self._vectors.dot(vector)).dot(self._vectors))


def _subspace_solver(model: Model, directions: list[Vector], gradient: Vector) -> SubproblemSolver:
    basis = _orthonormal(directions)
    matrix = basis.dot(np.array([model.times(row) for row in basis]).T)
    matrix, slopes = (matrix + matrix.T) / 2, basis.dot(gradient)
    subproblem = Subproblem(matrix, slopes)

    def solve(radius: float) -> tuple[Vector, float]:
        step = subproblem.solve(radius)
        return step.dot(basis), -float(step.dot(slopes + matrix.dot(step) / 2))

    return solve


def _orthonormal(directions: list[Vector]) -> Vector:
    """As rows. A direction that adds nothing beyond rounding is left out."""
    basis, rank = np.zeros((len(directions), directions[0].size)), 0
    for direction in directions:
        before = math.sqrt(direction.dot(direction))
        for _ in range(2 if rank else 0):  # twice is enough
            direction = direction - basis[:rank].dot(direction).dot(basis[:rank])
        if 1e-13 * before < (after := math.sqrt(direction.dot(direction))) < math.inf:
            basis[rank], rank = direction / after, rank + 1
    return basis[: max(rank, 1)]


def probe_vector(n: int) -> Vector:
    """A fixed vector that shares no symmetry with a problem, as a gradient may."""
    return np.arange(1.0, n + 1) ** 2 * 0.6180339887498949 % 1 - 0.5


class FactoredModel(MatrixModel):
    """For a matrix H. It keeps (B + μI)⁻¹ beside B, for about the least μ that H needs."""

    def __init__(self, point: Point, sizes: Vector, planner: CholeskyPlanner) -> None:
        super().__init__(point, sizes)
        hessian = scaled(point.hessian_matrix, sizes)
        if not np.isfinite(hessian.data if sparse.issparse(hessian) else hessian).all():
            hessian = sparse.csc_array(hessian.shape)
        self.hessian, self._factor = hessian, planner.of(hessian)
        self._solve: Solve | None = None
        self._updates, self._inverse_updates = _LowRank(point.x.size), _LowRank(point.x.size)
        self._negative_curvature: list[Vector] = []  # or little curvature

    def newton_direction(self, zeta: float) -> Vector | None:
        self._solve = self._factor(0.0)
        if self._solve is None or self._factor(-math.nextafter(zeta, 0)) is None:
            return None
        return self._solve(-self.gradient)

    def times(self, vector: Vector) -> Vector:
        return self._updates.plus(self.hessian @ vector, vector)

    def _inverse_times(self, vector: Vector) -> Vector:
        self._solve = self._solve or self._shifted_factor()
        return self._inverse_updates.plus(self._solve(vector), vector)

    def _add(self, vector: Vector, weight: float) -> None:
        self._updates.add(vector, weight)
        image = self._inverse_times(vector)
        if (pivot := 1 + weight * float(vector.dot(image))) > 0:  # Sherman and Morrison's formula
            self._inverse_updates.add(image, -weight / pivot)
        else:
            self._negative_curvature[1:] = [image]

    def subproblem_at(self, x: Point) -> SubproblemSolver:
        gradient = self.gradient_at(x)
        newton = self._inverse_times(-gradient)
        exact: list[SubproblemSolver] = []

        def solve(radius: float) -> tuple[Vector, float]:
            if not self._negative_curvature and newton.dot(newton) <= radius * radius:
                return newton, -float(newton.dot(gradient)) / 2
            if not exact:
                directions = [newton, gradient, *self._negative_curvature]
                exact.append(_subspace_solver(self, directions, gradient))
            return exact[0](radius)

        return solve

    def _shifted_factor(self) -> Solve:
        """Within a factor of 4, unless a shift that is small beside the gradient will do."""
        diagonal = self.hessian.diagonal()
        small = 1e-3 * float(np.linalg.norm(self.gradient)) / self.long_step()
        high = low = max(-2 * diagonal.min(), small, 1e-14 * abs(diagonal).max(), 1e-100)
        while (solve := self._factor(high)) is None:
            low, high = high, high * 16
        while high > 4.01 * low:
            if (found := self._factor(middle := math.sqrt(low) * math.sqrt(high))) is None:
                low = middle
            else:
                solve, high = found, middle
        lowest = probe_vector(diagonal.size)
        for _ in range(3):  # inverse iteration, for negative curvature that g does not point along
            lowest = high * solve(lowest)
        self._negative_curvature.insert(0, lowest)
        return solve


class KrylovModel(Model):
    """For Hessian-vector products alone. It is never updated, since a new one costs no more."""

    def __init__(self, point: Point, sizes: Vector) -> None:
        super().__init__(point, sizes)
        self._negative_curvature: Vector | None = None

    def times(self, vector: Vector) -> Vector:
        return self.sizes * self.point.hessian_vector(self.sizes * vector)

    def _truncated_cg(self, x: Point, zeta: float) -> tuple[Vector, Vector | None]:
        """Loosely far from a solution, and tightly enough near one to keep a superlinear rate."""
        accuracy = min(MAX_FORCING_TERM, math.sqrt(x.grad_norm))
        gradient = self.gradient_at(x)
        return conjugate_gradients(self.times, gradient, zeta, accuracy, self.long_step())

    def newton_direction(self, zeta: float) -> Vector | None:
        direction, low_curvature = self._truncated_cg(self.point, zeta)
        is_safe = low_curvature is None and is_sufficient_descent(self.gradient, direction, zeta)
        return direction if is_safe else None

    def subproblem_at(self, x: Point) -> SubproblemSolver:
        known = self._negative_curvature
        found = self._truncated_cg(x, 0.0) if known is None else [known]
        gradient = self.gradient_at(x)
        return _subspace_solver(self, [gradient, *(v for v in found if v is not None)], gradient)

    def has_negative_curvature(self, tolerance: float) -> bool:
        return self._probe(lambda v: self.point.hessian_vector(v) + tolerance * v, 1 / self.sizes)

    def has_relative_negative_curvature(self, share: float) -> bool:
        """The same for the scaled Hessian, with a tolerance relative to its typical curvature."""
        probe = probe_vector(self.sizes.size)
        tolerance = share * float(np.linalg.norm(self.times(probe)) / np.linalg.norm(probe))
        return tolerance > 0 and self._probe(lambda v: self.times(v) + tolerance * v, 1.0)

    def _probe(self, times: Callable[[Vector], Vector], to_scaled: Vector | float) -> bool:
        start = probe_vector(self.sizes.size)
        _, direction = conjugate_gradients(times, start, 0.0, 1e-3, max_products=MAX_PROBE_PRODUCTS)
        self._negative_curvature = None if direction is None else to_scaled * direction
        return direction is not None

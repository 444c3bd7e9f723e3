"""Models for many variables. They form no dense matrix that the problem did not give.

A factored one is minimised exactly over a few directions that hold most of the true step.
"""

import math
from functools import cache

import numpy as np
from scipy import sparse

from ..contract.curvature import LEAST_EIGENVALUE, Solve, conjugate_gradients, is_sufficient_descent
from ..contract.result import Vector
from ..evaluation.evaluator import Point
from .cholesky import CholeskyPlanner
from .models import TINY, MatrixModel, Model, SubproblemSolver, scaled
from .quasi_newton import InverseHessian
from .subproblem import Subproblem

MAX_FORCING_TERM = 0.1
"""The largest relative residual of conjugate gradients (Kelley's constant forcing term, 1995)."""
SHIFT_GROWTH = 16.0
"""Of a shift that proves too small. To refine it further cost more Hessians on the large track."""


class _LowRank:
    """Σ wᵢvᵢvᵢᵀ."""

    def __init__(self, n: int) -> None:
        self._vectors, self._weights = np.empty((0, n)), np.empty(0)

    def add(self, vector: Vector, weight: float) -> None:
        self._vectors = np.concatenate([self._vectors, vector[None]])
        self._weights = np.append(self._weights, weight)

    def plus(self, product: Vector, vector: Vector) -> Vector:
        """`product`, and this matrix times `vector`."""
        return np.asarray(product + (self._weights * self._vectors.dot(vector)).dot(self._vectors))


def _subspace_solver(model: Model, directions: list[Vector], gradient: Vector) -> SubproblemSolver:
    basis = np.linalg.qr(np.nan_to_num(directions, posinf=0, neginf=0).T)[0].T  # orthonormal rows
    matrix = basis.dot(np.array([model.times(row) for row in basis]).T)
    matrix, slopes = (matrix + matrix.T) / 2, basis.dot(gradient)
    subproblem = Subproblem(matrix, slopes)

    def solve(radius: float) -> tuple[Vector, float]:
        step = subproblem.solve(radius)
        return step.dot(basis), -float(step.dot(slopes + matrix.dot(step) / 2))

    return solve


class FactoredModel(MatrixModel):
    """For a matrix H. It keeps (B + μI)⁻¹ beside B, where μ makes H + μI definite."""

    def __init__(self, point: Point, sizes: Vector, planner: CholeskyPlanner) -> None:
        super().__init__(point, sizes)
        hessian = scaled(point.hessian_matrix, sizes)
        if not np.isfinite(hessian.data if sparse.issparse(hessian) else hessian).all():
            hessian = sparse.csc_array(hessian.shape)
        self.hessian, self._factor = hessian, planner.of(hessian)
        self._solve: Solve | None = None
        self._updates, self._inverse_updates = _LowRank(point.x.size), _LowRank(point.x.size)
        self._is_shifted = False
        self._negative_curvature: list[Vector] = []  # the last that an update has added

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
            self._negative_curvature = [image]

    def subproblem_at(self, x: Point) -> SubproblemSolver:
        gradient = self.gradient_at(x)
        newton = self._inverse_times(-gradient)
        is_minimum = not (self._is_shifted or self._negative_curvature)
        directions = [newton, gradient, *self._negative_curvature]
        in_subspace = cache(lambda: _subspace_solver(self, directions, gradient))

        def solve(radius: float) -> tuple[Vector, float]:
            if is_minimum and newton.dot(newton) <= radius * radius:
                return newton, -float(newton.dot(gradient)) / 2
            return in_subspace()(radius)

        return solve

    def _shifted_factor(self) -> Solve:
        diagonal = self.hessian.diagonal()
        shift = max(-2 * diagonal.min(), LEAST_EIGENVALUE * abs(diagonal).max(), TINY)
        while (solve := self._factor(shift)) is None:
            shift *= SHIFT_GROWTH
        self._is_shifted = True
        return solve


class KrylovModel(Model):
    """For Hessian-vector products alone. It is never updated, since a new one costs no more."""

    def __init__(self, point: Point, inverse: InverseHessian) -> None:
        super().__init__(point, inverse.sizes)
        self._inverse = inverse

    def precondition(self, vector: Vector) -> Vector:
        """Multiplies by the quasi-Newton steps' estimate of the inverse."""
        if self._inverse.is_empty:
            return vector
        return -self._inverse.direction(vector / self.sizes) / self.sizes

    def times(self, vector: Vector) -> Vector:
        return self.sizes * self.point.hessian_vector(self.sizes * vector)

    def newton_direction(self, zeta: float) -> Vector | None:
        """Loosely far from a solution, and tightly enough near one to keep a superlinear rate."""
        accuracy = min(MAX_FORCING_TERM, math.sqrt(self.point.grad_norm))
        step, low = conjugate_gradients(self.times, self.gradient, zeta, accuracy, self.long_step())
        return step if low is None and is_sufficient_descent(self.gradient, step, zeta) else None

"""Quadratic models of φ, each built on the Hessian at one point and corrected step by step.

A model works in scaled variables, xᵢ divided by its size. With the sizes on the diagonal of D, its
gradients are Dg and its Hessian is DHD, and the steps that it takes and gives are scaled too.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..contract.curvature import dense_direction
from ..contract.result import Vector
from ..evaluation.evaluator import Point
from ..loop.stopping import ROUNDING
from .subproblem import Subproblem

NOISE = 1e-10
"""Below this share of |φ| a change is read from slopes. That solves 8 more CUTEst tuning runs."""
TINY = 1e-100
"""Stands in for a zero that is divided by. Its square does not underflow."""
SubproblemSolver = Callable[[float], tuple[Vector, float]]
"""radius ↦ a step within it, and the decrease that the model predicts."""

SR1_SAFETY = 1e-8
"""Nocedal and Wright's r in (6.26)."""
GOLDEN_RATIO = (5**0.5 - 1) / 2


def least_change(x: Point) -> float:
    """The least change of φ that counts, given its rounding and any noise that differences show."""
    return max(ROUNDING * abs(x.value), x.noise)


def probe_vector(n: int) -> Vector:
    """A fixed vector that shares no symmetry with a problem, as a gradient may."""
    return np.arange(1.0, n + 1) ** 2 * GOLDEN_RATIO % 1 - 0.5


def slope_error(x: Point, step: Vector) -> float:
    """How far off a differenced gradient may be about the change of φ over `step`."""
    return 0.0 if x.gradient_errors is None else float(x.gradient_errors.dot(abs(step)))


def scaled(matrix: Any, sizes: Vector) -> Any:
    """DHD, for a dense H or one in compressed columns, whose pattern is kept."""
    if isinstance(matrix, np.ndarray):
        return matrix * sizes * sizes[:, None]
    factors = sizes[matrix.indices] * np.repeat(sizes, np.diff(matrix.indptr))
    return sparse.csc_array((matrix.data * factors, matrix.indices, matrix.indptr), matrix.shape)


class Model(ABC):
    is_definite = True
    """False once the Hessian has failed Algorithm 1's test, or shown a saddle."""
    is_updated = False

    def __init__(self, point: Point, sizes: Vector) -> None:
        self.point, self.sizes = point, sizes
        self.gradient = self.gradient_at(point)

    def gradient_at(self, x: Point) -> Vector:
        return self.sizes * x.gradient

    def long_step(self) -> float:
        """The length of a step that changes every variable by its size."""
        return math.sqrt(self.sizes.size)

    @abstractmethod
    def newton_direction(self, zeta: float) -> Vector | None:
        """Step 2 of Algorithm 1, at the model's own point."""

    @abstractmethod
    def times(self, vector: Vector) -> Vector: ...


class MatrixModel(Model):
    """The Hessian is a matrix, so it is tested in full, and updates cost no evaluation."""

    hessian: Any
    """DHD, without the updates."""

    def update(self, s: Vector, y: Vector, factor: float = 1.0) -> None:
        """The symmetric rank-one update, which unlike BFGS's can keep negative curvature.

        With `factor` = 1 the model then maps s to y.
        """
        residual = y - self.times(s)
        size = float(residual.dot(s))
        if SR1_SAFETY * math.sqrt(residual.dot(residual) * s.dot(s)) < abs(size) < math.inf:
            self._add(residual, factor / size)
            self.is_updated = True

    @abstractmethod
    def subproblem_at(self, x: Point) -> SubproblemSolver: ...

    @abstractmethod
    def _add(self, vector: Vector, weight: float) -> None:
        """B ← B + weight·vvᵀ."""


class DenseModel(MatrixModel):
    def __init__(self, point: Point, sizes: Vector) -> None:
        super().__init__(point, sizes)
        hessian = scaled(point.dense_hessian, sizes)
        self.hessian = hessian if np.isfinite(hessian).all() else np.zeros_like(hessian)
        self._matrix = self.hessian

    def newton_direction(self, zeta: float) -> Vector | None:
        return dense_direction(self.hessian, self.gradient, zeta)

    def times(self, vector: Vector) -> Vector:
        product: Vector = self._matrix.dot(vector)
        return product

    def subproblem_at(self, x: Point) -> SubproblemSolver:
        gradient, matrix = self.gradient_at(x), self._matrix
        subproblem = Subproblem(matrix, gradient)

        def solve(radius: float) -> tuple[Vector, float]:
            step = subproblem.solve(radius)
            return step, -float(step.dot(gradient)) - float(step.dot(matrix.dot(step))) / 2

        return solve

    def _add(self, vector: Vector, weight: float) -> None:
        self._matrix = self._matrix + (weight * vector)[:, None] * vector

"""Models for many variables. They form no dense matrix that the problem did not give.

Each is minimised exactly over a few directions that hold most of the true step.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ..contract.curvature import conjugate_gradients, is_steep
from ..contract.result import Vector
from ..evaluation.evaluator import Point
from .factoring import Factoring, Solve, has_curvature_below
from .models import MatrixModel, Model, Steps, scale_of
from .subproblem import Subproblem

LOOSEST = 0.1
"""The relative residual at which conjugate gradients stop, far from a solution."""
PROBES = 20
"""Products spent on a look for negative curvature. A faint one can escape it."""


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


def _over(model: Model, directions: list[Vector], gradient: Vector) -> Steps:
    basis = _orthonormal(directions)
    matrix = basis.dot(np.array([model.times(row) for row in basis]).T)
    matrix, slopes = (matrix + matrix.T) / 2, basis.dot(gradient)
    subproblem = Subproblem(matrix, slopes)

    def within(radius: float) -> tuple[Vector, float]:
        step = subproblem.solve(radius)
        return step.dot(basis), -float(step.dot(slopes + matrix.dot(step) / 2))

    return within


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


def _unspecial(n: int) -> Vector:
    """A fixed vector that shares no symmetry with a problem, as a gradient may."""
    return np.arange(1.0, n + 1) ** 2 * 0.6180339887498949 % 1 - 0.5


class FactoredModel(MatrixModel):
    """For a matrix H. It keeps (B + μI)⁻¹ beside B, for about the least μ that H needs."""

    def __init__(self, point: Point, factoring: Factoring) -> None:
        super().__init__(point)
        hessian: Any = point.hessian
        hessian = hessian.tocsc() if sparse.issparse(hessian) else hessian
        if not np.isfinite(hessian.data if sparse.issparse(hessian) else hessian).all():
            hessian = sparse.csc_array(hessian.shape)
        self._hessian, self._factor = hessian, factoring.of(hessian)
        self._solve: Solve | None = None
        self._updates, self._inverse_updates = _LowRank(point.x.size), _LowRank(point.x.size)
        self._downhill: list[Vector] = []  # directions of little or negative curvature

    def newton_direction(self, zeta: float) -> Vector | None:
        self._solve = self._factor(0.0)
        if self._solve is None or self._factor(-math.nextafter(zeta, 0)) is None:
            return None
        return self._solve(-self.point.gradient)

    def times(self, vector: Vector) -> Vector:
        return self._updates.plus(self._hessian @ vector, vector)

    def _inverse_times(self, vector: Vector) -> Vector:
        self._solve = self._solve or self._least_shifted()
        return self._inverse_updates.plus(self._solve(vector), vector)

    def _add(self, vector: Vector, weight: float) -> None:
        self._updates.add(vector, weight)
        image = self._inverse_times(vector)
        if (pivot := 1 + weight * float(vector.dot(image))) > 0:  # Sherman and Morrison's formula
            self._inverse_updates.add(image, -weight / pivot)
        else:
            self._downhill[1:] = [image]

    def steps_from(self, x: Point) -> Steps:
        newton = self._inverse_times(-x.gradient)
        exact: list[Steps] = []

        def within(radius: float) -> tuple[Vector, float]:
            if not self._downhill and newton.dot(newton) <= radius * radius:
                return newton, -float(newton.dot(x.gradient)) / 2
            if not exact:
                exact.append(_over(self, [newton, x.gradient, *self._downhill], x.gradient))
            return exact[0](radius)

        return within

    def _least_shifted(self) -> Solve:
        """Within a factor of 4, unless a shift that is small beside the gradient will do."""
        diagonal, point = self._hessian.diagonal(), self.point
        small = 1e-3 * point.grad_norm / scale_of(point)
        high = low = max(-2 * diagonal.min(), small, 1e-14 * abs(diagonal).max(), 1e-100)
        while (solve := self._factor(high)) is None:
            low, high = high, high * 16
        while high > 4.01 * low:
            if (found := self._factor(middle := math.sqrt(low) * math.sqrt(high))) is None:
                low = middle
            else:
                solve, high = found, middle
        lowest = _unspecial(diagonal.size)
        for _ in range(3):  # inverse iteration, for negative curvature that g does not point along
            lowest = high * solve(lowest)
        self._downhill.insert(0, lowest)
        return solve

    def curves_down(self, by: float) -> bool:
        return has_curvature_below(self._hessian, by)


class KrylovModel(Model):
    """For products alone. They cost as much at an old point as at a new one, so it stays as is."""

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        self._downhill: Vector | None = None

    def times(self, vector: Vector) -> Vector:
        return self.point.hessian_vector(vector)

    def _towards_newton(self, x: Point, zeta: float) -> tuple[Vector, Vector | None]:
        """Loosely far from a solution, and tightly enough near one to keep a superlinear rate."""
        accuracy = min(LOOSEST, math.sqrt(x.grad_norm))
        return conjugate_gradients(self.times, x.gradient, zeta, accuracy, scale_of(x))

    def newton_direction(self, zeta: float) -> Vector | None:
        direction, flat = self._towards_newton(self.point, zeta)
        return (
            direction if flat is None and is_steep(self.point.gradient, direction, zeta) else None
        )

    def steps_from(self, x: Point) -> Steps:
        found = [self._downhill] if self._downhill is not None else self._towards_newton(x, 0.0)
        return _over(self, [x.gradient, *(v for v in found if v is not None)], x.gradient)

    def curves_down(self, by: float) -> bool:
        probe = _unspecial(self.point.x.size)
        _, self._downhill = conjugate_gradients(
            lambda v: self.times(v) + by * v, probe, 0.0, 1e-3, most_products=PROBES
        )
        return self._downhill is not None

"""Chooses and builds the model that suits a problem's size and derivatives."""

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ..contract.curvature import MAX_DENSE_SIZE
from ..contract.result import Vector
from ..evaluation.evaluator import Point
from .cholesky import CholeskyPlanner
from .large_models import FactoredModel, KrylovModel
from .models import DenseModel, Model
from .quasi_newton import QuasiNewtonSteps
from .scaling import Scaling

ALWAYS_DIFFERENCED_SIZE, MAX_DIFFERENCED_SIZE = 20, 2000
"""Between these sizes a whole Hessian is differenced only if the solve has already cost as much."""


def _has_only_products(x: Point) -> bool:
    is_large = x.x.size > MAX_DENSE_SIZE
    return is_large and (x.prefers_products or isinstance(x.hessian, LinearOperator))


def unscaled_model(x: Point) -> Model:
    ones = np.ones(x.x.size)
    return KrylovModel(x, ones) if _has_only_products(x) else _matrix_model(x, ones)


def _matrix_model(x: Point, sizes: Vector, planner: CholeskyPlanner | None = None) -> Model:
    if x.x.size <= MAX_DENSE_SIZE:
        return DenseModel(x, sizes)
    return FactoredModel(x, sizes, planner or CholeskyPlanner())


class ModelBuilder:
    def __init__(self, scaling: Scaling, quasi_newton: QuasiNewtonSteps) -> None:
        self._scaling, self._quasi_newton = scaling, quasi_newton
        self._planner = CholeskyPlanner()
        self.latest: Model | None = None

    def at(self, x: Point) -> Model:
        if self.latest is not None and self.latest.point is x and not self.latest.is_updated:
            return self.latest
        if self._uses_products(x):
            self._scaling.update(x.x, x.gradient, None)
            self.latest = KrylovModel(x, self._quasi_newton.inverse.sizes)
        else:
            self._scaling.update(x.x, x.gradient, x.hessian_matrix)
            self.latest = _matrix_model(x, self._scaling.sizes, self._planner)
        return self.latest

    def forget_sizes(self) -> None:
        self._scaling.forget()
        self.latest = None

    def _uses_products(self, x: Point) -> bool:
        if x.offers_curvature:
            return _has_only_products(x)
        n = x.x.size
        is_affordable = 2 * n <= self._quasi_newton.taken and n <= MAX_DIFFERENCED_SIZE
        return n > ALWAYS_DIFFERENCED_SIZE and not is_affordable

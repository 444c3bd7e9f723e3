"""Chooses and builds the model that suits a problem's size and derivatives."""

from ..contract.curvature import MAX_DENSE_SIZE
from ..evaluation.evaluator import Point
from .cholesky import CholeskyPlanner
from .large_models import FactoredModel, KrylovModel
from .models import DenseModel, Model
from .quasi_newton import QuasiNewtonSteps
from .scaling import Scaling

ALWAYS_DIFFERENCED_SIZE, MAX_DIFFERENCED_SIZE = 20, 2000
"""Between these sizes a whole Hessian is differenced only if the solve has already cost as much."""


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
            sizes, small = self._scaling.sizes, x.x.size <= MAX_DENSE_SIZE
            self.latest = DenseModel(x, sizes) if small else FactoredModel(x, sizes, self._planner)
        return self.latest

    def forget_sizes(self) -> None:
        self._scaling.forget()
        self.latest = None

    def _uses_products(self, x: Point) -> bool:
        n = x.x.size
        if x.offers_curvature:
            return n > MAX_DENSE_SIZE and x.prefers_products
        is_affordable = 2 * n <= self._quasi_newton.taken and n <= MAX_DIFFERENCED_SIZE
        return n > ALWAYS_DIFFERENCED_SIZE and not is_affordable

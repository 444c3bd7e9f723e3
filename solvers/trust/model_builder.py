"""Chooses and builds the model that suits a problem's size and derivatives."""

from ..contract.curvature import MAX_DENSE_SIZE
from ..evaluation.evaluator import Point
from .cholesky import CholeskyPlanner
from .large_models import FactoredModel, KrylovModel
from .models import DenseModel, Model
from .quasi_newton import InverseHessian
from .scaling import Scaling, first_sizes

MAX_SIZE_FROM_GRADIENTS, MAX_SIZE_FROM_VALUES = 20, 100
"""The most variables for which a whole Hessian is differenced, and not only products with it. From
values a product costs 4n of them, and a limit of 20 took 18 times BFGS's calls on one energy."""


class ModelBuilder:
    def __init__(self, start: Point, first_length: float) -> None:
        self._scaling = Scaling(start.x)
        self.inverse = InverseHessian(first_sizes(start), first_length)
        self._planner = CholeskyPlanner()
        self.latest: Model | None = None

    def at(self, x: Point) -> Model:
        if self.latest is not None and self.latest.point is x and not self.latest.is_updated:
            return self.latest
        if self._uses_products(x):
            self.latest = KrylovModel(x, self.inverse)
        else:
            self._scaling.update(x)
            sizes, small = self._scaling.sizes, x.x.size <= MAX_DENSE_SIZE
            self.latest = DenseModel(x, sizes) if small else FactoredModel(x, sizes, self._planner)
        return self.latest

    def _uses_products(self, x: Point) -> bool:
        n = x.x.size
        if x.offers_curvature:
            return n > MAX_DENSE_SIZE and x.prefers_products
        return n > (MAX_SIZE_FROM_GRADIENTS if x.gradient_error is None else MAX_SIZE_FROM_VALUES)

"""The steps that `trust_newton`'s loop takes, and the state that they share in one solve."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.linalg.blas import dnrm2

from ..contract.result import Vector
from ..evaluation.evaluator import Point
from ..loop.line_search import LineSearchResult, armijo
from .line_search import Accept, first_newton_search
from .model_builder import ModelBuilder
from .models import MatrixModel
from .quasi_newton import QuasiNewtonSteps
from .region import TrustRegion

OPENING_STEPS, MIN_OPENING_STEPS = 50, 500
"""Quasi-Newton steps end after 50n + 500, in case they crawl. Ending at a fifth cost 2% more."""
STEPS_PER_SOLVE = 3
"""Times `steps`: quasi-Newton steps between solves by conjugate gradients, as MSQRTBLS needs."""


class Steps:
    def __init__(
        self, models: ModelBuilder, region: TrustRegion, steps: int, accept: Accept
    ) -> None:
        self.models, self.region, self._steps = models, region, steps
        self._quasi_newton = QuasiNewtonSteps(models.inverse, accept)
        self._is_first = True

    def opening(self, x: Point) -> Iterator[Point]:
        """With no Hessian, quasi-Newton steps come first."""
        if not x.offers_curvature:
            x.allow_forward_differences()
            limit = MIN_OPENING_STEPS + OPENING_STEPS * x.x.size
            yield from islice(self._quasi_newton(x), limit)

    def approximate(self, x: Point) -> Iterator[Point]:
        """From the end of a Newton step: trust-region steps if its Hessian was a matrix."""
        model = self.models.latest
        assert model is not None
        step = (x.x - model.point.x) / model.sizes
        self.region.radius = max(self.region.radius, math.sqrt(step.dot(step)))
        if isinstance(model, MatrixModel):
            # The secant gives the mean curvature over the step. That began at an exact Hessian, so
            # twice the correction gives the curvature at its end.
            model.update(step, model.gradient_at(x) - model.gradient, factor=2.0)
            yield from islice(self.region.descend(model, x), self._steps)
        else:
            self.models.inverse.update(x.x - model.point.x, x.gradient - model.point.gradient)
            yield from islice(self._quasi_newton(x), STEPS_PER_SOLVE * self._steps)

    def newton_direction(self, x_hat: Point, zeta: float) -> Vector | None:
        """ζ bounds the scaled Hessian relative to the scaled gradient, so φ's unit cancels."""
        model = self.models.at(x_hat)
        direction = model.newton_direction(zeta * dnrm2(model.gradient) / model.long_step())
        model.is_definite = direction is not None
        return None if direction is None else model.sizes * direction

    def cauchy_step(self, x_hat: Point) -> Vector:
        """Steepest descent in scaled variables, as far as the model allows."""
        model = self.models.at(x_hat)
        if not (slope := dnrm2(model.gradient)):
            return -x_hat.gradient
        unit = model.gradient / slope
        length = max(self.region.radius, self.region.initial_radius)
        if self._is_first:
            length = model.long_step()
        if (curvature := float(unit.dot(model.times(unit)))) > 0:
            length = min(length, slope / curvature)
        return np.asarray(-length * model.sizes * unit)

    def line_search(
        self, x: Point, direction: Vector, sigma: float, beta: float
    ) -> LineSearchResult:
        """Armijo's. The first one starts within the radius, and its step gives the next radius."""
        is_first, self._is_first = self._is_first, False
        if not (is_first and direction.any()):
            return armijo(x, direction, sigma=sigma, beta=beta)
        model = self.models.at(x)
        step = direction / model.sizes
        size, curvature = dnrm2(step), float(step.dot(model.times(step)))
        length = self.region.radius / size
        search = first_newton_search(x, direction, length, curvature, sigma, beta)
        if search.found:
            self.region.radius = search.length * size
        return search

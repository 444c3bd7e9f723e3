"""The steps that `trust_newton`'s loop takes, and the state that they share in one solve."""

import math

import numpy as np
from scipy.linalg.blas import dnrm2

from ..contract.result import Vector
from ..evaluation.evaluator import Point
from ..loop.stopping import passes_gradient_test
from .model_builder import ALWAYS_DIFFERENCED_SIZE, ModelBuilder
from .models import NOISE, MatrixModel, Model
from .quasi_newton import InverseHessian, QuasiNewtonSteps
from .region import TrustRegion, TrustRegionParameters
from .scaling import Scaling
from .step_test import StepTest

QUASI_NEWTON_STEPS_PER_VARIABLE, MIN_QUASI_NEWTON_STEPS = 10, 100
"""After so many, quasi-Newton steps are taken to be too slow, and Hessians are differenced."""
CONCAVITY = 0.01
"""Negative curvature of this share of the Hessian's diagonal counts, however small both are."""


class Steps:
    def __init__(
        self,
        start: Point,
        parameters: TrustRegionParameters,
        steps: int,
        tolerance: float,
        xtol: float | None,
    ) -> None:
        self._start, self._tolerance, self._steps = start, tolerance, steps
        # The races count values. A user's own gradient may fail, or hang, where the value is bad.
        values_first = xtol is not None or start.gradient_error is not None
        self._region = TrustRegion(parameters, start.x.size, self._is_solved, values_first)
        scaling = Scaling(start.x)
        inverse = InverseHessian(scaling.sizes, parameters.initial_radius)
        self._quasi_newton = QuasiNewtonSteps(inverse, tolerance, self._is_solved)
        self._models = ModelBuilder(scaling, self._quasi_newton)
        self.test = StepTest(xtol, tolerance, start, scaling, self._models) if xtol else None
        """None under the gradient test."""

    def opening_quasi_newton_steps(self, x: Point) -> tuple[Point, bool]:
        """One iteration's worth, and whether it is time to difference a Hessian."""
        n, quasi_newton = x.x.size, self._quasi_newton
        x = quasi_newton(x, min(max(n, self._steps), 3 * self._steps))
        limit = MIN_QUASI_NEWTON_STEPS + QUASI_NEWTON_STEPS_PER_VARIABLE * n
        return x, quasi_newton.has_ended or quasi_newton.taken >= limit

    def _is_solved(self, x: Point, step: Vector) -> bool:
        if self.test is None:
            return x.grad_norm <= self._tolerance
        self.test.observe(x)
        return self.test.is_likely_to_pass(x, step)

    def approximate_step(self, x: Point) -> Point:
        """Trust-region steps on the Hessian that the last iteration computed."""
        if self.test or not passes_gradient_test(x, self._tolerance):
            x = self._descend(x).with_precise_differences()
        return self._leave_saddle(x) if not self.test and x.grad_norm <= self._tolerance else x

    def restart_from(self, x: Point) -> Point:
        self._region.reset()
        return x.with_precise_differences()

    def _descend(self, x: Point) -> Point:
        if (model := self._models.latest) is None:
            return x
        step = (x.x - model.point.x) / model.sizes  # the line search's
        self._region.radius = max(self._region.radius, math.sqrt(step.dot(step)))
        if not isinstance(model, MatrixModel):
            return self._descend_without_matrix(model, x)
        # The secant gives the mean curvature over the step. That began at an exact Hessian, so
        # twice the correction gives the curvature at its end.
        model.update(step, model.gradient_at(x) - model.gradient, factor=2.0)
        return self._region.descend(model, x, self._steps)

    def _descend_without_matrix(self, model: Model, x: Point) -> Point:
        """Quasi-Newton steps are cheaper than solves by conjugate gradients, while they work."""
        self._quasi_newton.inverse.update(x.x - model.point.x, x.gradient - model.point.gradient)
        reached = self._quasi_newton(x, 3 * self._steps)
        is_clear_gain = reached.value < x.value - NOISE * abs(x.value)
        if is_clear_gain or (self.test is None and reached.grad_norm <= self._tolerance):
            return reached
        return self._region.descend(model, reached, 1)

    def _leave_saddle(self, x: Point) -> Point:
        """`x` passes the gradient test. Seek negative curvature, if there is a sign of any."""
        last = self._models.latest
        if isinstance(last, MatrixModel):
            may_be_saddle = not last.is_definite and self._is_indefinite(last)
        else:
            may_be_saddle = x.offers_curvature or _kept_a_symmetry(self._start, x)
        if may_be_saddle and self._is_indefinite(model := self._models.at(x)):
            return self._region.leave_saddle(model)
        return x

    def _is_indefinite(self, model: Model) -> bool:
        if isinstance(model, MatrixModel) and model.has_relative_negative_curvature(CONCAVITY):
            return True
        return model.has_negative_curvature(math.sqrt(self._tolerance))

    def newton_direction(self, x_hat: Point, zeta: float) -> Vector | None:
        """ζ bounds the scaled Hessian relative to the scaled gradient, so φ's unit cancels."""
        model = self._models.at(x_hat)
        direction = model.newton_direction(zeta * dnrm2(model.gradient) / model.long_step())
        model.is_definite = direction is not None
        return None if direction is None else model.sizes * direction

    def cauchy_step(self, x_hat: Point) -> Vector:
        """Steepest descent in scaled variables, as far as the model allows."""
        model = self._models.at(x_hat)
        if not (slope := dnrm2(model.gradient)):
            return -x_hat.gradient
        unit, length = model.gradient / slope, self._region.radius
        if (curvature := float(unit.dot(model.times(unit)))) > 0:
            length = min(length, slope / curvature)
        return np.asarray(-length * model.sizes * unit)


def _kept_a_symmetry(start: Point, end: Point) -> bool:
    """Whether every slope has stayed exactly zero. Among few variables: any, or two are equal.

    Descent ends at a saddle only if a symmetry holds it there. Without such a sign the search for
    negative curvature is left out, since its differences would cost as much as many a solve.
    """
    is_held = (start.gradient == 0) & (end.gradient == 0)
    if is_held.size > ALWAYS_DIFFERENCED_SIZE:
        return bool(is_held.all())
    pairs = set(zip(abs(start.x), abs(end.x).astype(np.float32), strict=True))
    return bool(is_held.any()) or len(pairs) < is_held.size

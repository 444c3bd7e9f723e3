"""The gradient test, except at a point where the Hessian shows a saddle."""

import math

import numpy as np
from scipy.linalg.blas import dnrm2

from ..contract.result import XTOL, Status
from ..evaluation.evaluator import Point
from ..loop.line_search import LineSearchResult
from ..loop.stopping import GO_ON, NO_PROGRESS, Verdict, gradient_test
from .model_builder import MAX_SIZE_FROM_GRADIENTS
from .models import MatrixModel, least_change
from .newton_error import newton_error
from .probes import along_negative_curvature
from .stopping import HessianTest


class GradientTestWithoutSaddles(HessianTest):
    def is_likely_to_pass(self, x: Point, step: LineSearchResult | None) -> bool:
        return x.grad_norm <= self._tolerance

    def examine(self, x: Point) -> Verdict:
        verdict = gradient_test(x, self._tolerance)
        if verdict.status is Status.CONVERGED and self._may_be_saddle(x):
            verdict = self._unless_saddle(x, verdict)
        if verdict.status or verdict.point:
            return verdict
        if self._stall.has_stalled_at(x):
            return NO_PROGRESS
        return Verdict(self._flatter(x)) if self._stall.idle else GO_ON

    def _unless_saddle(self, x: Point, success: Verdict) -> Verdict:
        """On a plateau, a curvature can be clearly negative and yet too small to change φ."""
        if not (negative := newton_error(model := self.models.at(x)).clear_negative):
            return success
        model.is_definite = False
        lower = along_negative_curvature(x, negative, least_change(x))
        length = dnrm2(negative.direction)
        is_small = -negative.curvature / length / length < math.sqrt(self._tolerance)
        return success if is_small and not lower else Verdict(lower)

    def _flatter(self, x: Point) -> Point | None:
        """Cancellation can hide any decrease of φ, so a tiny Newton step is judged by its slope."""
        model = self.models.at(x)
        step = newton_error(model, seeks_saddle=False).step
        if not (abs(step) <= XTOL * model.sizes).all():
            return None
        trial = x.moved(step)
        return trial if math.isfinite(trial.value) and trial.grad_norm < x.grad_norm / 2 else None

    def _may_be_saddle(self, x: Point) -> bool:
        """A Hessian is a large part of a short solve's cost, so it takes a sign of a saddle."""
        last = self.models.latest
        if last and not last.is_definite and newton_error(last).clear_negative:
            return True
        is_unseen = not isinstance(last, MatrixModel)
        return is_unseen and (x.offers_curvature or _kept_a_symmetry(self._start, x))


def _kept_a_symmetry(start: Point, end: Point) -> bool:
    """Whether every slope has stayed exactly zero. Among few variables: any, or two are equal.

    Descent ends at a saddle only if a symmetry holds it there. Differences keep no exact zero.
    """
    is_held = (start.gradient == 0) & ((end.gradient == 0) | (end.gradient_error is not None))
    if is_held.size > MAX_SIZE_FROM_GRADIENTS:
        return bool(is_held.all())
    pairs = set(zip(abs(start.x), abs(end.x).astype(np.float32), strict=True))
    return bool(is_held.any()) or len(pairs) < is_held.size

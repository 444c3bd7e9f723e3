"""A stopping test that does not depend on the units of φ or of any variable."""

import math

import numpy as np

from ..contract.result import Mask, Status, Vector
from ..evaluation.evaluator import Point
from ..loop.driver import Driver
from .large_models import KrylovModel, probe_vector
from .model_builder import ModelBuilder
from .models import Model
from .newton_error import MAX_NOISE, newton_error
from .plateau import FLAT, changes_over_sizes, probe, widened
from .rounding import NOISE, ROUNDING
from .scaling import Scaling
from .stall import StallDetector

ZERO = 1e-9
"""A variable below this share of its largest size is measured against that share, not itself."""
STALLED_ZERO, STALLED_SLACK = 1e-2, 10.0
"""Once the iterations have stalled: that share, and the factor by which xtol is relaxed."""
SMALL_SLOPE = 1e-4
"""Over the variables' sizes, a slope is small below this share of |φ|, or of the start's."""


class StepTest:
    """Passes where the Hessian is positive definite, and the Newton step is below xtol·|xᵢ|.

    The solve then goes on to the gradient test, for as long as that gets nearer. A singular
    minimum or a plateau never passes, so it is examined once the iterations stall. If it is no
    minimum, the driver ends the solve as it does any that makes no progress.
    """

    def __init__(
        self, xtol: float, start: Point, driver: Driver, scaling: Scaling, models: ModelBuilder
    ) -> None:
        self._xtol, self._start, self._driver = xtol, start, driver
        self._scaling, self._models = scaling, models
        self._stall = StallDetector(start, driver.tolerance)
        self._best: Point | None = None  # of those that passed, the one with the least gradient
        self.restart: Point | None = None
        """A point beyond a stall, from which the next iteration should go on."""
        self._has_followed_valley = self._has_renewed_sizes = False

    def keep_if_stationary(self, x: Point) -> None:
        """A budget that suffices for the gradient test should not end in a failure."""
        message = "the gradient test passed, but a limit came before the step test"
        self._driver.answer_at_limit = (x, message) if self._is_stationary(x) else None

    def _is_stationary(self, x: Point) -> bool:
        return self._driver.passes_gradient_test(x) and self._has_small_slope(x)

    def _has_small_slope(self, x: Point) -> bool:
        slope = (abs(x.gradient) * self._sizes(x, STALLED_ZERO)).max()
        start = self._start
        usual = max(abs(start.gradient * start.x).max(), abs(start.value), abs(x.value))
        return bool(slope <= SMALL_SLOPE * usual)

    def is_likely_to_pass(self, x: Point, step: Vector) -> bool:
        """Judged by the last step, which costs no Hessian."""
        if x.grad_norm > self._driver.tolerance:
            return False
        return bool((abs(step) <= 0.1 * self._xtol * self._sizes(x, ZERO)).all())

    def __call__(self, x: Point) -> None:
        self.keep_if_stationary(x)
        model, sizes, driver = self._models.at(x), self._sizes(x, ZERO), self._driver
        self.restart, driver.remark = None, ""
        newton = newton_error(model, sizes)
        error = math.inf if newton is None else float((newton.step / sizes).max())
        is_definite = newton is not None and newton.undetermined is None
        is_definite = is_definite and not self._has_unused_variable(model)
        # A variable such as a date is large beside the changes that matter, which φ then shows.
        small_decrease = self._xtol * (abs(x.value) + abs(self._start.value - x.value))
        is_near = newton is not None and error <= self._xtol and newton.decrease <= small_decrease
        if is_near and is_definite and self._is_minimum(model):
            if driver.passes_gradient_test(x):
                driver.stop(x, Status.CONVERGED, "the step test and the gradient test passed")
            if self._best is None or x.grad_norm < self._best.grad_norm:
                self._best = x
                driver.fall_back_on(x, _without_gradient_test(x))
        least_move = 0.0 if is_definite else self._xtol * self._sizes(x, STALLED_ZERO)
        if self._stall.has_stalled(x, error, least_move):
            if self._best is not None:
                driver.stop(self._best, Status.CONVERGED, _without_gradient_test(self._best))
            self._examine(model)
            if self.restart is not None:
                self._stall.reset()

    def _sizes(self, x: Point, zero: float) -> Vector:
        return np.maximum(abs(x.x), zero * self._scaling.largest)

    def _has_unused_variable(self, model: Model) -> bool:
        """Conjugate gradients never explore one, so it takes a product of its own."""
        is_held = (self._start.gradient == 0) & (model.point.gradient == 0)
        if not (isinstance(model, KrylovModel) and is_held.any()):
            return False
        return not model.times(is_held * probe_vector(is_held.size))[is_held].all()

    def _is_minimum(self, model: Model) -> bool:
        """Given that the Newton step is short. At a kink that is due to a false curvature."""
        x = model.point
        if not self._has_small_slope(x):
            step = 1e-3 * self._sizes(x, STALLED_ZERO) * np.sign(probe_vector(x.x.size))
            predicted = float((step / model.sizes).dot(model.times(step / model.sizes))) / 2
            if x.moved(step).value - x.value < 0.1 * predicted:
                return False
        return not _is_hidden_saddle(model)

    def _examine(self, model: Model) -> None:
        """Ends the solve if `model.point` is a minimum as far as can be told."""
        x, driver = model.point, self._driver
        sizes = self._sizes(x, STALLED_ZERO)
        changes = changes_over_sizes(model, sizes)
        noise = max(self._stall.noise(x), ROUNDING**2 * changes.max())  # the second, if φ is 0
        flat = (changes <= FLAT * noise) & self._has_no_slope(x, sizes)
        sizes = widened(x, flat, sizes, noise)
        sizes = np.maximum(sizes, STALLED_ZERO * (flat & self._scaling.began_at_zero))
        self.restart, plateau = probe(x, flat, sizes, noise)
        if self.restart is not None or not self._is_minimum(model):
            return
        newton = newton_error(model, sizes, held=flat)
        undetermined = None if newton is None else newton.undetermined
        if undetermined is not None and not self._has_followed_valley:
            self.restart = self._along_valley(model, undetermined, sizes)
            if self.restart is not None:
                return
        unsettled = ~flat if newton is None else newton.step > STALLED_SLACK * self._xtol * sizes
        if unsettled.any() and not self._has_renewed_sizes:  # a far too large start leaves its size
            self._has_renewed_sizes, self.restart = True, x
            self._models.forget_sizes()
            return
        driver.remark = _remark(plateau, undetermined, unsettled)
        if not unsettled.any():
            driver.stop(x, Status.CONVERGED, "the step test passed within rounding")
        if self._is_stationary(x):
            driver.stop(x, Status.CONVERGED, "the gradient test passed, but not the step test")

    def _along_valley(self, model: Model, undetermined: Mask, sizes: Vector) -> Point | None:
        """A valley of equal values may turn into a saddle further on, so it is followed once.

        That parts two terms of a fit that have merged, with large weights of opposite signs.
        """
        self._has_followed_valley = True
        x, newton = model.point, newton_error(model, sizes, held=~undetermined)
        move = None if newton is None else newton.to_least_norm
        if move is None or (abs(move) <= 0.1 * sizes).all():
            return None
        other = x.moved(move)
        return other if -math.inf < other.value <= x.value + NOISE * abs(x.value) else None

    def _has_no_slope(self, x: Point, sizes: Vector) -> Mask:
        """Beside a huge constant in φ every variable looks flat, though its slope may be real."""
        slopes = abs(x.gradient) + (0.0 if x.gradient_errors is None else x.gradient_errors)
        steepest = (abs(self._start.gradient) * self._scaling.largest).max()
        return np.asarray((slopes <= self._driver.tolerance) | (slopes * sizes <= NOISE * steepest))


def _is_hidden_saddle(model: Model) -> bool:
    """Conjugate gradients miss negative curvature if a symmetry keeps the gradient clear of it."""
    if not isinstance(model, KrylovModel):
        return False
    x = model.point
    is_symmetric = not x.gradient.all() or np.unique(abs(x.x)).size < x.x.size
    is_worth_the_cost = x.offers_curvature or is_symmetric
    return is_worth_the_cost and model.has_relative_negative_curvature(MAX_NOISE)


def _without_gradient_test(x: Point) -> str:
    norm = max(x.grad_norm, x.gradient_error or 0)
    return f"the step test passed; the gradient, about {norm:.0e}, stayed above the tolerance"


def _remark(plateau: Mask, undetermined: Mask | None, unsettled: Mask) -> str:
    remark = ""
    if plateau.any():
        remark = f"; this is a plateau, on which {_names(plateau)} cannot be determined"
    if undetermined is not None:
        return f"{remark}; the Hessian is singular, so {_names(undetermined)} may not be determined"
    return f"{remark}; {_names(unsettled)} may not be determined" if unsettled.any() else remark


def _names(chosen: Mask) -> str:
    names = [f"x[{i}]" for i in np.flatnonzero(chosen)]
    if len(names) > 10:
        names[9:] = [f"{len(names) - 9} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

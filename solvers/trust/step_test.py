"""A stopping test that judges a point by its own Hessian, whatever the units of φ and of x."""

import math

import numpy as np

from ..contract.result import Mask, Status, Vector
from ..evaluation.evaluator import Point
from ..loop.progress import ROUNDING
from ..loop.stopping import GO_ON, Verdict, passes_gradient_test
from .gradient_test import kept_a_symmetry
from .model_builder import ModelBuilder
from .models import NOISE, MatrixModel, slope_error
from .newton_error import NewtonError, newton_error
from .precision import Precision, precision_at
from .probes import along_flat_axes, along_negative_curvature, measured_noise
from .stall import STALLED, Stall

PATIENCE = 2
"""Hessians without progress. One is too few, since the first only corrects the radius."""
MARGIN = 10.0
"""One digit. A step or an error is clearly above or below a bound if it differs by this factor."""
START_SHARE = 1e-3
"""A variable keeps this share of its start as its size. Otherwise x⁴ takes 400 steps."""
SMALL_SLOPE = 1e-4
"""At a limit, the share of the start's slope that is small in any units: the usual tolerance."""
FAST_FALL = 100.0
"""Newton steps converge while each lowers the predicted decrease by this factor: a digit of x."""
MAX_NAMES = 10
"""Of variables in a message, which then fits on two lines."""


class StepTest:
    """Passes where the Hessian is positive definite, and the Newton step is below xtol·|xᵢ|.

    Where φ is too flat or too noisy for that, it passes if the step would gain less than φ's noise.
    The solve then goes on to the gradient test, for as long as that gets nearer.
    """

    def __init__(self, xtol: float, tolerance: float, start: Point, models: ModelBuilder) -> None:
        self._xtol, self._tolerance, self._models = xtol, tolerance, models
        self._start, self._start_sizes = start, np.where(start.x == 0, 1.0, abs(start.x))
        self._stall = Stall(PATIENCE)
        self._least_decrease, self._has_followed_valley = math.inf, False
        self._passed = GO_ON  # the last success, while the solve goes on to the gradient test
        self._refuted: Point | None = None  # the last point that proved to be no minimum

    def is_likely_to_pass(self, x: Point, step: Vector | None) -> bool:
        """Judged by the last step, which costs no Hessian."""
        if step is None or (x.gradient_error is None and x.grad_norm > self._tolerance):
            return False
        sizes = np.maximum(abs(x.x), START_SHARE * self._start_sizes)
        is_short = (MARGIN * abs(step) <= self._xtol * sizes).all()
        return bool(is_short or abs(step).dot(abs(x.gradient)) <= ROUNDING * abs(x.value))

    def at_limit(self, x: Point) -> Verdict:
        """A limit that suffices for the gradient test is a success, if no sign is against it."""
        if self._passed.status:
            return self._passed
        if x is self._refuted or not passes_gradient_test(x, self._tolerance):
            return GO_ON
        last = self._models.latest
        is_matrix = isinstance(last, MatrixModel)
        if last and (newton_error(last).negative if is_matrix else not last.is_definite):
            return GO_ON
        sizes = np.maximum(abs(x.x), self._start_sizes)
        slope, first = (abs(each.gradient * sizes).max() for each in (x, self._start))
        if slope > SMALL_SLOPE * first or kept_a_symmetry(self._start, x):
            return GO_ON
        message = "the gradient test passed, but a limit came before the step test"
        return Verdict(x, Status.CONVERGED, message)

    def __call__(self, x: Point) -> Verdict:
        has_stalled = self._stall.has_come_at(x)
        verdict = self._examine(x)
        if not has_stalled or verdict.point:
            return verdict
        return self._passed if self._passed.status else STALLED

    def _examine(self, x: Point) -> Verdict:
        model = self._models.at(x)
        precision = precision_at(model, self._xtol)
        if zero := self._with_zeros(x, precision):
            return Verdict(zero)
        if not (precision.is_near or self._stall.has_come):
            return GO_ON
        lower, plateau = along_flat_axes(x, precision)
        seeks_saddle = x.offers_curvature or _is_symmetric(x)
        newton = newton_error(model, precision.held(plateau), seeks_saddle)
        # The curvature that holds a variable in place may hide a negative one.
        negative = newton_error(model).negative if lower or plateau.any() else newton.negative
        if negative and (other := along_negative_curvature(x, negative, precision.noise)):
            lower = lower if lower and lower.value < other.value else other
        if lower or newton.clear_negative:
            self._passed, self._refuted = GO_ON, x
            return Verdict(lower)

        is_converging = FAST_FALL * newton.decrease < self._least_decrease
        can_improve = is_converging and slope_error(x, newton.step) < newton.decrease
        self._least_decrease = min(self._least_decrease, newton.decrease)
        if words := self._success(x, precision, newton, plateau, can_improve):
            if further := self._along_valley(x, precision, newton):
                return Verdict(further)
            self._passed = Verdict(x, Status.CONVERGED, words + _remark(precision, newton, plateau))
            can_get_nearer = MARGIN * (x.gradient_error or 0) <= min(self._tolerance, x.grad_norm)
            if x.grad_norm <= self._tolerance or self._stall.has_come or not can_get_nearer:
                return self._passed
        # So near a minimum the Newton step is better than φ can tell, and needs no line search.
        trial = x.moved(newton.step) if is_converging else x
        highest = x.value + max(precision.noise, NOISE * abs(x.value))
        return Verdict(trial) if trial is not x and -math.inf < trial.value <= highest else GO_ON

    def _success(
        self, x: Point, precision: Precision, newton: NewtonError, plateau: Mask, can_improve: bool
    ) -> str:
        """In what sense `x` is a minimum, if in any."""
        is_stationary = passes_gradient_test(x, self._tolerance)
        is_singular = newton.undetermined is not None or precision.held(plateau).any()
        is_short = (abs(newton.step) <= precision.allowed_steps).all()
        if is_short and not is_singular and newton.decrease <= precision.allowed_decrease:
            if is_stationary:
                return "the step test and the gradient test passed"
            if not precision.flat.any():
                size = f"about {max(x.grad_norm, x.gradient_error or 0):.0e}"
                return f"the step test passed; the gradient, {size}, stayed above the tolerance"
        noise = precision.noise
        if self._stall.has_come and newton.decrease > noise:
            noise = measured_noise(x, newton.step, MARGIN * self._xtol * precision.reach)
        is_hidden = newton.decrease <= noise and (is_short or not can_improve)
        if is_hidden and (is_stationary or not plateau.all()):  # a huge constant hides every slope
            return "the step test passed within rounding"
        if self._stall.has_come and precision.is_near and is_stationary:  # as at NIST's Lanczos1
            return "the gradient test passed, but not the step test"
        return ""

    def _with_zeros(self, x: Point, precision: Precision) -> Point | None:
        """Steps towards the minimum of x⁴ never become short beside x. So zero itself is tried."""
        zero = x.moved(-x.x * (abs(x.x) <= self._xtol * self._start_sizes))
        return zero if -math.inf < zero.value < x.value - precision.noise else None

    def _along_valley(self, x: Point, precision: Precision, newton: NewtonError) -> Point | None:
        """A valley of equal values may turn into a saddle further on, so it is followed once.

        That parts terms that have merged, with large weights of opposite signs, as in Lanczos3.
        """
        move = newton.to_least_norm
        if self._has_followed_valley or move is None or (x.x * (x.x + move) >= 0).all():
            return None
        self._has_followed_valley = True
        # A small move may be the Hessian's error, so those variables are held.
        held = precision.curvatures / ROUNDING * (MARGIN * abs(move) <= abs(x.x))
        if (move := newton_error(self._models.at(x), held).to_least_norm) is None:
            return None
        other = x.moved(move)
        return other if -math.inf < other.value <= x.value + self._xtol * abs(x.value) else None


def _is_symmetric(x: Point) -> bool:
    """A symmetry can keep the gradient, and so all the steps, clear of negative curvature."""
    return not x.gradient.all() or np.unique(abs(x.x)).size < x.x.size


def _remark(precision: Precision, newton: NewtonError, plateau: Mask) -> str:
    remark = ""
    if plateau.any():
        remark = f"; this is a plateau, on which {_names(plateau)} cannot be determined"
    if (named := newton.undetermined) is not None:
        return f"{remark}; the Hessian is singular, so {_names(named)} may not be determined"
    named = ~precision.flat & (abs(newton.step) > MARGIN * precision.allowed_steps)
    return f"{remark}; {_names(named)} may not be determined" if named.any() else remark


def _names(chosen: Mask) -> str:
    names = [f"x[{i}]" for i in np.flatnonzero(chosen)]
    if len(names) > MAX_NAMES:
        names[MAX_NAMES - 1 :] = [f"{len(names) - MAX_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

"""A stopping test that judges a point by its own Hessian, whatever the units of φ and of x."""

import math

import numpy as np

from ..contract.result import TOLERANCE, Mask, Status
from ..evaluation.evaluator import Point
from ..loop.line_search import LineSearchResult
from ..loop.stopping import GO_ON, NO_PROGRESS, ROUNDING, Verdict
from .infinity import Path
from .model_builder import ModelBuilder
from .models import NOISE, slope_error
from .newton_error import NewtonError, newton_error
from .precision import Precision, precision_at
from .probes import (
    along_flat_axes,
    along_negative_curvature,
    beyond_newton_step,
    is_against_edge,
    measured_noise,
)
from .stopping import HessianTest

MARGIN = 10.0
"""One digit. A step or an error is clearly above or below a bound if it differs by this factor."""
FAST_FALL = 100.0
"""Newton steps converge while each lowers the predicted decrease by this factor: a digit of x."""
MAX_NAMES = 10
"""Of variables in a message, which then fits on two lines."""

AT_EDGE = Verdict(None, Status.DOMAIN_EDGE, "x is at the edge of the objective's domain")


class StepTest(HessianTest):
    """Passes where the Newton step is negligible, and φ's values around the point confirm it.

    The solve then goes on until the gradient test passes too, or the steps stall.
    """

    patience = 2  # one is too few, since the first Hessian only corrects the radius

    def __init__(self, start: Point, tolerance: float, models: ModelBuilder, xtol: float) -> None:
        super().__init__(start, tolerance, models)
        self._xtol, self._path = xtol, Path(start.x)
        self._was_short = False
        self._least_decrease = math.inf
        self._has_followed_valley = self._has_gone_beyond = False
        self._passed = GO_ON  # the last success, while the solve goes on to the gradient test

    def __call__(self, x: Point, step: LineSearchResult | None) -> Verdict:
        if step:
            self._path.add(x, step)
            moves = abs(step.length * step.direction)
            self._was_short = bool((MARGIN * moves <= self._xtol * self._path.sizes(x)).all())
        return super().__call__(x, step)

    def is_likely_to_pass(self, x: Point, step: LineSearchResult | None) -> bool:
        """Judged by the last step, which costs no Hessian."""
        # This is not the caller's tolerance, so that a tighter one only adds steps at the end.
        if step is None or (x.gradient_error is None and x.grad_norm > TOLERANCE):
            return False
        gain = abs(step.length * step.direction).dot(abs(x.gradient))
        return self._was_short or bool(gain <= ROUNDING * abs(x.value))

    def examine(self, x: Point) -> Verdict:
        has_stalled = self._stall.has_stalled_at(x)
        model = self.models.at(x)
        precision = precision_at(model, self._xtol)
        if zero := self._with_zeros(x, precision):
            return Verdict(zero)
        if self._was_short and not precision.is_near and is_against_edge(x):
            return AT_EDGE
        if not (precision.is_near or has_stalled):
            return GO_ON

        lower, plateau, is_at_edge = along_flat_axes(x, precision, self._path.start_sizes)
        seeks_saddle = x.offers_curvature or _is_symmetric(x)
        newton = newton_error(model, precision.held(plateau), seeks_saddle)
        # The curvature that holds a variable in place may hide a negative one.
        negative = newton_error(model).negative if lower or plateau.any() else newton.negative
        if negative and (other := along_negative_curvature(x, negative, precision.noise)):
            lower = lower if lower and lower.value < other.value else other
        if lower or newton.clear_negative:
            self._passed = GO_ON
        if lower:
            return Verdict(lower)

        is_converging = FAST_FALL * newton.decrease < self._least_decrease
        can_improve = is_converging and slope_error(x, newton.step) < newton.decrease
        self._least_decrease = min(self._least_decrease, newton.decrease)
        if has_stalled and newton.decrease > precision.noise:
            noise = measured_noise(x, newton.step, MARGIN * self._xtol * precision.reach)
            precision = precision._replace(noise=max(noise, precision.noise))
        is_negligible = _is_negligible(x, newton, precision, can_improve)
        if is_negligible or has_stalled:
            verdict = AT_EDGE if is_at_edge else self._check_values(x, precision, newton, plateau)
            if verdict is not GO_ON:
                self._passed = GO_ON
                return verdict
        if is_negligible:
            self._remember_success(x, precision, newton)
            if has_stalled or self._has_least_gradient(x, precision):
                return self._passed

        # So near a minimum the Newton step is better than φ can tell, and needs no line search.
        trial = x.moved(newton.step) if is_converging and not newton.clear_negative else x
        highest = x.value + max(precision.noise, NOISE * abs(x.value))
        if trial is not x and -math.inf < trial.value <= highest:
            return Verdict(trial)
        if not has_stalled:
            return GO_ON
        return self._passed if self._passed.status else NO_PROGRESS

    def _remember_success(self, x: Point, precision: Precision, newton: NewtonError) -> None:
        best = self._passed.point
        if not best or x.grad_norm < best.grad_norm or x.value < best.value - precision.noise:
            self._passed = Verdict(x, Status.CONVERGED, _success_message(newton))

    def _has_least_gradient(self, x: Point, precision: Precision) -> bool:
        """Within the tolerance, or as small as its own error and the rounding of x allow."""
        rounding = np.linalg.norm(precision.curvatures * np.spacing(x.x)) / 2
        return bool(x.grad_norm <= max(self._tolerance, MARGIN * (x.gradient_error or 0), rounding))

    def _check_values(
        self, x: Point, precision: Precision, newton: NewtonError, plateau: Mask
    ) -> Verdict:
        """A failure or a better point, if φ's values show that `x` is no minimum."""
        beyond = beyond_newton_step(x, newton, precision)
        if not math.isfinite(beyond.value):
            return AT_EDGE
        is_lower = beyond.value < x.value - MARGIN * max(precision.noise, newton.decrease)
        if is_lower and not self._has_gone_beyond:  # a second time, it may be a run to infinity
            self._has_gone_beyond = True
            return Verdict(beyond)
        if further := self._along_valley(x, precision, newton):
            return Verdict(further)
        is_stuck = plateau.any() and (abs(x.x) <= abs(self._start.x))[plateau].all()
        outwards = None
        if not (is_stuck or newton.clear_negative):
            outwards = self._path.run_to_infinity(self.models.at(x), precision, newton)
        if outwards is not None:
            names = _names(MARGIN * abs(outwards) > self._path.sizes(x))
            message = f"the objective falls or stays level towards infinity in {names}"
            return Verdict(None, Status.UNBOUNDED, message)
        if plateau.any():
            message = f"a plateau: {_names(plateau)} cannot change the objective beyond rounding"
            return Verdict(None, Status.PLATEAU, message)
        return Verdict(beyond) if is_lower else GO_ON

    def _with_zeros(self, x: Point, precision: Precision) -> Point | None:
        """Steps towards the minimum of x⁴ never become short beside x. So zero itself is tried."""
        zero = x.moved(-x.x * (abs(x.x) <= self._xtol * self._path.start_sizes))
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
        if (move := newton_error(self.models.at(x), held).to_least_norm) is None:
            return None
        other = x.moved(move)
        return other if -math.inf < other.value <= x.value + self._xtol * abs(x.value) else None


def _is_symmetric(x: Point) -> bool:
    """A symmetry can keep the gradient, and so all the steps, clear of negative curvature."""
    return not x.gradient.all() or np.unique(abs(x.x)).size < x.x.size


def _is_negligible(x: Point, newton: NewtonError, precision: Precision, can_improve: bool) -> bool:
    """Whether the Newton step is below xtol·|xᵢ|, or would gain less than φ's own error."""
    if newton.clear_negative:
        return False
    is_short = (abs(newton.step) <= precision.allowed_steps).all()
    # A singular Hessian may understate the decrease, but an exact fit has none left.
    is_reliable = newton.undetermined is None or abs(x.value) <= precision.allowed_decrease
    if is_short and is_reliable and newton.decrease <= precision.allowed_decrease:
        return True
    return newton.decrease <= precision.noise and bool(is_short or not can_improve)


def _success_message(newton: NewtonError) -> str:
    if newton.undetermined is None:
        return "the step test passed"
    names = _names(newton.undetermined)
    return f"the step test passed; the Hessian is singular, so {names} may not be determined"


def _names(chosen: Mask) -> str:
    names = [f"x[{i}]" for i in np.flatnonzero(chosen)]
    if len(names) > MAX_NAMES:
        names[MAX_NAMES - 1 :] = [f"{len(names) - MAX_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

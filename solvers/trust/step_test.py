"""A stopping test that does not depend on the units of φ or of any variable."""

import math

import numpy as np

from ..contract.result import LIMITS, Mask, Status, Vector
from ..evaluation.evaluator import Point
from ..loop.stopping import GO_ON, Verdict, passes_gradient_test
from .large_models import KrylovModel, probe_vector
from .model_builder import ModelBuilder
from .models import NOISE, ROUNDING, Model
from .newton_error import MAX_NOISE, newton_error
from .plateau import FLAT, changes_over_sizes, probe, widened
from .scaling import Scaling

ZERO = 1e-9
"""A variable below this share of its largest size is measured against that share, not itself."""
STALLED_ZERO, STALLED_SLACK = 1e-2, 10.0
"""Once the iterations have stalled: that share, and the factor by which xtol is relaxed."""
SMALL_SLOPE = 1e-4
"""Over the variables' sizes, a slope is small below this share of |φ|, or of the start's."""
MAX_IDLE_ITERATIONS = 2
NEGLIGIBLE = 1e-30
"""A decrease is none if it is below this share of |φ| where the gradient test first passed. That
ends the descent of exp(−x), which would otherwise go on until it underflows."""


class StepTest:
    """Passes where the Hessian is positive definite, and the Newton step is below xtol·|xᵢ|.

    The solve then goes on to the gradient test, for as long as that gets nearer. A singular
    minimum or a plateau never passes, so it is examined once the iterations stall. If it is no
    minimum, the driver ends the solve as it does any that makes no progress.
    """

    def __init__(
        self, xtol: float, tolerance: float, start: Point, scaling: Scaling, models: ModelBuilder
    ) -> None:
        self._xtol, self._tolerance, self._start = xtol, tolerance, start
        self._scaling, self._models = scaling, models
        self._stall = _StallDetector(start, tolerance)
        self._best: Point | None = None  # of those that passed, the one with the least gradient
        self._stationary: Point | None = None  # the latest point, if it passes the gradient test
        self._remark = ""
        self._has_followed_valley = self._has_renewed_sizes = False

    def observe(self, x: Point) -> Verdict:
        """The part of the test that needs no Hessian, and so cannot end a solve."""
        self._stationary = x if self._is_stationary(x) else None
        return GO_ON

    def final_verdict(self, status: Status, message: str) -> tuple[Point | None, Status, str]:
        """For a solve that has ended in this way. An earlier point may undo a failure."""
        point = None
        if status not in (Status.CONVERGED, Status.STOPPED) and self._best:
            point, message = self._best, _without_gradient_test(self._best)
        elif status in LIMITS and self._stationary:
            point = self._stationary
            message = "the gradient test passed, but a limit came before the step test"
        return point, Status.CONVERGED if point else status, message + self._remark

    def _is_stationary(self, x: Point) -> bool:
        return passes_gradient_test(x, self._tolerance) and self._has_small_slope(x)

    def _has_small_slope(self, x: Point) -> bool:
        slope = (abs(x.gradient) * self._sizes(x, STALLED_ZERO)).max()
        start = self._start
        usual = max(abs(start.gradient * start.x).max(), abs(start.value), abs(x.value))
        return bool(slope <= SMALL_SLOPE * usual)

    def is_likely_to_pass(self, x: Point, step: Vector) -> bool:
        """Judged by the last step, which costs no Hessian."""
        if x.grad_norm > self._tolerance:
            return False
        return bool((abs(step) <= 0.1 * self._xtol * self._sizes(x, ZERO)).all())

    def __call__(self, x: Point) -> Verdict:
        self.observe(x)
        model, sizes = self._models.at(x), self._sizes(x, ZERO)
        self._remark = ""
        newton = newton_error(model, sizes)
        error = math.inf if newton is None else float((newton.step / sizes).max())
        is_definite = newton is not None and newton.undetermined is None
        is_definite = is_definite and not self._has_unused_variable(model)
        # A variable such as a date is large beside the changes that matter, which φ then shows.
        small_decrease = self._xtol * (abs(x.value) + abs(self._start.value - x.value))
        is_near = newton is not None and error <= self._xtol and newton.decrease <= small_decrease
        if is_near and is_definite and self._is_minimum(model):
            if passes_gradient_test(x, self._tolerance):
                return Verdict(x, Status.CONVERGED, "the step test and the gradient test passed")
            if self._best is None or x.grad_norm < self._best.grad_norm:
                self._best = x
        least_move = 0.0 if is_definite else self._xtol * self._sizes(x, STALLED_ZERO)
        if not self._stall.has_stalled(x, error, least_move):
            return GO_ON
        if self._best is not None:
            return Verdict(self._best, Status.CONVERGED, _without_gradient_test(self._best))
        if (verdict := self._examine(model)).point is not None:
            self._stall.reset()
        return verdict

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

    def _examine(self, model: Model) -> Verdict:
        """After a stall: a minimum as far as can be told, or perhaps a point beyond the stall."""
        x = model.point
        sizes = self._sizes(x, STALLED_ZERO)
        changes = changes_over_sizes(model, sizes)
        noise = max(self._stall.noise(x), ROUNDING**2 * changes.max())  # the second, if φ is 0
        flat = (changes <= FLAT * noise) & self._has_no_slope(x, sizes)
        sizes = widened(x, flat, sizes, noise)
        sizes = np.maximum(sizes, STALLED_ZERO * (flat & self._scaling.began_at_zero))
        lower, plateau = probe(x, flat, sizes, noise)
        if lower is not None or not self._is_minimum(model):
            return Verdict(lower)
        newton = newton_error(model, sizes, held=flat)
        undetermined = None if newton is None else newton.undetermined
        if undetermined is not None and (further := self._along_valley(model, undetermined, sizes)):
            return Verdict(further)
        unsettled = ~flat if newton is None else newton.step > STALLED_SLACK * self._xtol * sizes
        if unsettled.any() and not self._has_renewed_sizes:  # a far too large start leaves its size
            self._has_renewed_sizes = True
            self._models.forget_sizes()
            return Verdict(x)
        self._remark = _remark(plateau, undetermined, unsettled)
        if not unsettled.any():
            return Verdict(x, Status.CONVERGED, "the step test passed within rounding")
        if self._is_stationary(x):
            return Verdict(x, Status.CONVERGED, "the gradient test passed, but not the step test")
        return GO_ON

    def _along_valley(self, model: Model, undetermined: Mask, sizes: Vector) -> Point | None:
        """A valley of equal values may turn into a saddle further on, so it is followed once.

        That parts two terms of a fit that have merged, with large weights of opposite signs.
        """
        if self._has_followed_valley:
            return None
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
        return np.asarray((slopes <= self._tolerance) | (slopes * sizes <= NOISE * steepest))


class _StallDetector:
    """Progress is a lower φ, half the Newton step, or half a gradient above the tolerance."""

    def __init__(self, start: Point, tolerance: float) -> None:
        self._tolerance, self._last = tolerance, start
        self._idle = 0
        self._lowest, self._least_norm, self._least_error = math.inf, math.inf, math.inf
        self._negligible: float | None = None

    def reset(self) -> None:
        self._idle = -1  # the next iteration only moves to the new point

    def noise(self, x: Point) -> float:
        """The largest change of φ that counts as none."""
        return max(ROUNDING * abs(x.value), self._negligible or 0.0)

    def has_stalled(self, x: Point, error: float, least_move: Vector | float) -> bool:
        """`error` is the relative size of the Newton step.

        Rounding of a singular Hessian can leave a crawl that never ends. So unless φ has halved,
        its decrease counts only if some variable has moved by more than `least_move`.
        """
        if self._negligible is None and x.grad_norm <= self._tolerance:
            self._negligible = NEGLIGIBLE * abs(x.value)
        last, self._last = self._last, x
        has_moved = abs(x.value) <= abs(last.value) / 2 or (abs(x.x - last.x) > least_move).any()
        if x.value < self._lowest - self.noise(x) and (has_moved or self._lowest == math.inf):
            self._idle, self._least_norm, self._least_error = 0, x.grad_norm, error
        else:
            is_flatter = max(x.grad_norm, self._tolerance / 2) < self._least_norm / 2
            self._idle = 0 if is_flatter or error < self._least_error / 2 else self._idle + 1
            self._least_norm = min(self._least_norm, x.grad_norm)
            self._least_error = min(self._least_error, error)
        self._lowest = min(self._lowest, x.value)
        return self._idle >= MAX_IDLE_ITERATIONS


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

"""What a stopping test is, the paper's gradient test, the gap test, and the test for a stall."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..contract.result import Status
from ..evaluation.evaluator import Point
from .line_search import LineSearchResult

MAX_STALLED_ITERATIONS = 20
"""So many iterations in a row that lower neither φ nor the gradient are a failure."""
ROUNDING = 2.0**-48
"""A relative decrease this small may be noise."""
NO_DESCENT = "no step lowers the objective: the gradient is wrong, or rounding hides the decrease"


class Verdict(NamedTuple):
    """A solve goes on unless there is a `status`."""

    point: Point | None = None
    """With a status, the answer. Without, a better point from which to go on, if there is one."""
    status: Status | None = None
    message: str = ""


StoppingTest = Callable[[Point, LineSearchResult | None], Verdict]
"""It gets each iteration's point, and the step taken since the last, if that is known."""
GO_ON = Verdict()
NO_PROGRESS = Verdict(None, Status.LINE_SEARCH_FAILED, NO_DESCENT)


def passes_gradient_test(point: Point, tolerance: float) -> bool:
    return point.grad_norm <= tolerance and (point.gradient_error or 0) <= tolerance


def gradient_test(point: Point, tolerance: float) -> Verdict:
    if not point.grad_norm <= tolerance:
        return GO_ON
    if passes_gradient_test(point, tolerance):
        return Verdict(point, Status.CONVERGED, "the gradient test passed")
    reason = "the gradient is too uncertain to pass the test"
    return Verdict(point, Status.LINE_SEARCH_FAILED, reason)


def is_below(f: float, minimum: float) -> bool:
    """By more than rounding could explain."""
    return f < minimum - 1e-12 * max(1, abs(minimum))


class GapTest(NamedTuple):
    """Passes where φ is within the tolerance of its known minimum value."""

    f_star: float
    tolerance: float

    def passes(self, point: Point) -> bool:
        if is_below(point.value + self.tolerance, self.f_star):
            found = f"f reaches {point.value:.15g}"
            raise ValueError(f"f_star is too high: it is {self.f_star:.15g}, but {found}")
        return point.value - self.f_star <= self.tolerance


class Stall:
    """Counts the points in a row that bring no progress: no lower φ, and no smaller gradient."""

    def __init__(self, patience: int = MAX_STALLED_ITERATIONS) -> None:
        self._patience, self.idle = patience, 0
        self._lowest = self._last_norm = math.inf

    def has_stalled_at(self, x: Point, decrease: float = 0.0) -> bool:
        """A method with momentum may rise, so the `decrease` of its line search counts too."""
        self.idle += 1
        is_lower = x.value < self._lowest - x.noise or decrease > ROUNDING * abs(self._lowest)
        if is_lower or x.grad_norm < 0.99 * self._last_norm:
            self.idle, self._last_norm = 0, x.grad_norm
            self._lowest = min(self._lowest, x.value)
        return self.idle >= self._patience


class GradientTest:
    """The stopping test of every solver but `trust_newton`. Beside a gap test, it finds stalls."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self._stall = tolerance, Stall()

    def __call__(self, x: Point, step: LineSearchResult | None) -> Verdict:
        verdict = gradient_test(x, self._tolerance)
        # A rival does not show its steps, and judges its own stalls.
        has_stalled = self._stall.has_stalled_at(x, step.decrease if step else math.inf)
        return NO_PROGRESS if has_stalled and not verdict.status else verdict

"""Ends a solve that has stalled or is unbounded, long before the iteration limit would."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from ..contract.result import Status, Stop
from ..evaluation.evaluator import Point
from .bfgs import BfgsSteps
from .line_search import LineSearchResult

MAX_STALLED_ITERATIONS = 20
"""So many iterations in a row that lower neither φ nor the gradient are a failure."""
ROUNDING = 2.0**-48
"""A relative decrease this small may be noise."""
UNBOUNDED_FACTOR = 1e30
"""A decrease of this many times 1 + |φ(x⁰)| is taken to mean that φ has no lower bound."""
WINDOW = 200
"""Iterations between two checks of whether the descent is slowing down."""
LOOK_AHEAD_STEPS = 50
LOOK_AHEAD_FACTOR = 1e9
"""φ is also unbounded if the look-ahead gains this many times the last window's decrease."""
FAR = 1e6
"""Times the largest of 1 and the |x⁰ᵢ|. Beyond this, rounding can hide the slope along a valley."""

NO_BOUND = "the objective appears to have no lower bound"
NO_DESCENT = "no step lowers the objective: the gradient is wrong, or rounding hides the decrease"


def has_run_far(start: Point, end: Point) -> bool:
    """Whether x has grown as it would if φ had no lower bound. φ would then be negative too."""
    return bool(end.value < 0 and abs(end.x).max() > FAR * max(1, abs(start.x).max()))


def falls_on(start: Point, end: Point) -> bool:
    """Whether going as far again would gain at least half as much."""
    return end.moved(end.x - start.x).value < end.value - (start.value - end.value) / 2


class ProgressMonitor:
    """Observes the iterates, and never changes them."""

    def __init__(self, start: Point, tolerance: float) -> None:
        self._tolerance = tolerance
        self._floor = start.value - UNBOUNDED_FACTOR * (1 + abs(start.value))
        self._stalled = 0
        self._lowest_value, self._smallest_norm = start.value, math.inf
        self._window_start, self._last_decrease = start, math.inf
        self._has_looked_ahead = False
        self.look_ahead_context: Callable[[], AbstractContextManager[None]] = nullcontext

    def after_step(self, step: LineSearchResult) -> None:
        is_progress = step.decrease > ROUNDING * abs(self._lowest_value)
        self._stalled = 0 if is_progress else self._stalled + 1

    def after_test(self, point: Point, iterations: int) -> None:
        is_flatter = point.grad_norm < 0.99 * self._smallest_norm
        is_best_yet = point.value < self._lowest_value or is_flatter
        if is_best_yet or self._stalled == 0:
            self._stalled, self._smallest_norm = 0, point.grad_norm
            self._lowest_value = min(self._lowest_value, point.value)
        if self._stalled >= MAX_STALLED_ITERATIONS:
            raise Stop(Status.LINE_SEARCH_FAILED, NO_DESCENT)
        if iterations % WINDOW == 0 and self._is_unbounded(point):
            raise Stop(Status.UNBOUNDED, NO_BOUND)

    def require_bounded(self, point: Point) -> None:
        if point.value < self._floor:
            raise Stop(Status.UNBOUNDED, NO_BOUND)

    def _is_unbounded(self, point: Point) -> bool:
        """Backtracking steps never grow, so on a steady slope look ahead once, by BFGS steps."""
        earlier, self._window_start = self._window_start, point
        decrease, previous_decrease = earlier.value - point.value, self._last_decrease
        self._last_decrease = decrease
        is_linear = math.isclose(earlier.grad_norm, point.grad_norm, rel_tol=1e-6)
        is_steady = point.value < 0 and decrease > 0.9 * previous_decrease
        if self._has_looked_ahead or decrease <= 0 or not (is_linear or is_steady):
            return False
        self._has_looked_ahead = True
        with self.look_ahead_context():
            ahead = BfgsSteps(LOOK_AHEAD_STEPS, self._tolerance)(point)
            is_far_below = point.value - ahead.value > LOOK_AHEAD_FACTOR * decrease
            return is_far_below and ahead.grad_norm > self._tolerance

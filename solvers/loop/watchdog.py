"""Ends the solves that would otherwise creep on to the iteration limit."""

import math

from ..contract.result import Status, Stop
from ..evaluation.evaluator import Point
from .bfgs import BfgsSteps
from .line_search import Step

STALLED_PASSES = 20
"""So many passes in a row that lower neither φ nor the gradient are a failure."""
ROUNDING = 2.0**-48
"""A relative decrease this small may be noise."""
BOTTOMLESS = 1e30
"""A fall of this many times 1 + |φ(x⁰)| is taken to mean that φ has no lower bound."""
WINDOW = 200
"""Passes between two looks at whether the descent is slowing down."""
SCOUTING_STEPS = 50
OUT_OF_REACH = 1e9
"""A fall of this many windows' worth, with no bottom yet, is taken to mean the same."""

NO_DESCENT = "no step lowers the objective: the gradient is wrong, or rounding hides the decrease"


class Watchdog:
    """Watches the iterates, and never changes them."""

    def __init__(self, start: Point, tolerance: float) -> None:
        self._tolerance = tolerance
        self._floor = start.value - BOTTOMLESS * (1 + abs(start.value))
        self._stalled = 0
        self._lowest_value, self._smallest_norm = start.value, math.inf
        self._window_start, self._last_fall = start, math.inf
        self._has_scouted = False

    def after_step(self, step: Step) -> None:
        is_progress = step.decrease > ROUNDING * abs(self._lowest_value)
        self._stalled = 0 if is_progress else self._stalled + 1

    def after_test(self, point: Point, passes: int) -> None:
        is_record = point.value < self._lowest_value or point.grad_norm < 0.99 * self._smallest_norm
        if is_record or self._stalled == 0:
            self._stalled, self._smallest_norm = 0, point.grad_norm
            self._lowest_value = min(self._lowest_value, point.value)
        if self._stalled >= STALLED_PASSES:
            raise Stop(Status.LINE_SEARCH_FAILED, NO_DESCENT)
        if point.value < self._floor or (passes % WINDOW == 0 and self._is_endless(point)):
            raise Stop(Status.UNBOUNDED, "the objective appears to have no lower bound")

    def _is_endless(self, point: Point) -> bool:
        """Backtracking steps never grow, so on a steady slope send BFGS ahead, once, to look."""
        earlier, self._window_start = self._window_start, point
        fall, previous_fall = earlier.value - point.value, self._last_fall
        self._last_fall = fall
        is_straight = math.isclose(earlier.grad_norm, point.grad_norm, rel_tol=1e-6)
        is_unslowed = point.value < 0 and fall > 0.9 * previous_fall
        if self._has_scouted or fall <= 0 or not (is_straight or is_unslowed):
            return False
        self._has_scouted = True
        ahead = BfgsSteps(SCOUTING_STEPS, self._tolerance)(point)
        is_far_below = point.value - ahead.value > OUT_OF_REACH * fall
        return is_far_below and ahead.grad_norm > self._tolerance

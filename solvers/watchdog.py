"""Ends the solves that would otherwise creep on to the iteration limit."""

import math

from .evaluator import Point
from .line_search import Step
from .result import Status, Stop

STALLED_PASSES = 20
"""So many steps in a row that lower neither φ nor the gradient are a failure."""
BOTTOMLESS = 1e30
"""A fall of this many times 1 + |φ(x⁰)| is taken as proof that φ has no lower bound."""
SLOPE_WINDOW = 200
"""After so many passes with one gradient norm, look far ahead for a bottom."""

NO_DESCENT = "no step lowers the objective: the gradient is wrong, or rounding hides the decrease"


class Watchdog:
    """Watches the iterates, and never changes them."""

    def __init__(self, start: Point) -> None:
        self._floor = start.value - BOTTOMLESS * (1 + abs(start.value))
        self._stalled = 0
        self._smallest_norm = math.inf
        self._window_start = start

    def after_step(self, step: Step) -> None:
        self._stalled = 0 if step.lowered_value else self._stalled + 1

    def after_test(self, point: Point, passes: int) -> None:
        if self._stalled == 0 or point.grad_norm < 0.99 * self._smallest_norm:
            self._stalled, self._smallest_norm = 0, point.grad_norm
        if self._stalled >= STALLED_PASSES:
            raise Stop(Status.LINE_SEARCH_FAILED, NO_DESCENT)
        if point.value < self._floor or (passes % SLOPE_WINDOW == 0 and self._endless(point)):
            raise Stop(Status.UNBOUNDED, "the objective appears to have no lower bound")

    def _endless(self, point: Point) -> bool:
        """On a constant slope the steps never grow, so follow the slope in their place."""
        earlier, self._window_start = self._window_start, point
        if not math.isclose(earlier.grad_norm, point.grad_norm, rel_tol=1e-6):
            return False
        lowest = point.value
        for exponent in range(2, 60, 2):
            value = point.at(point.x + 10.0**exponent * (point.x - earlier.x)).value
            if not value < lowest:
                return False
            if (lowest := value) < self._floor:
                return True
        return False

"""Ends a solve whose objective has no lower bound, long before the iteration limit would."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from ..evaluation.evaluator import Point
from .bfgs import BfgsSteps

UNBOUNDED_FACTOR = 1e30
"""A decrease of this many times 1 + |φ(x⁰)| is taken to mean that φ has no lower bound."""
WINDOW = 200
"""Iterations between two checks of whether the descent is slowing down."""
LOOK_AHEAD_STEPS = 50
LOOK_AHEAD_FACTOR = 1e9
"""φ is also unbounded if the look-ahead gains this many times the last window's decrease."""


class UnboundedTest:
    """Observes the iterates, and never changes them."""

    def __init__(self, start: Point, tolerance: float) -> None:
        self._tolerance = tolerance
        self._floor = start.value - UNBOUNDED_FACTOR * (1 + abs(start.value))
        self._window_start, self._last_decrease = start, math.inf
        self._has_looked_ahead = False
        self.look_ahead_context: Callable[[], AbstractContextManager[object]] = nullcontext

    def __call__(self, point: Point, iterations: int) -> bool:
        return point.value < self._floor or (iterations % WINDOW == 0 and self._falls_on(point))

    def _falls_on(self, point: Point) -> bool:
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

"""Tells the step test when further iterations would gain nothing."""

import math

from ..contract.result import Vector
from ..evaluation.evaluator import Point
from .rounding import ROUNDING

MAX_IDLE_ITERATIONS = 2
NEGLIGIBLE = 1e-30
"""A decrease is none if it is below this share of |φ| where the gradient test first passed. That
ends the descent of exp(−x), which would otherwise go on until it underflows."""


class StallDetector:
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

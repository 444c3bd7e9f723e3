"""Tells when `trust_newton`'s steps have ceased to gain anything."""

import math

from ..contract.result import Status
from ..evaluation.evaluator import Point
from ..loop.progress import NO_DESCENT
from ..loop.stopping import Verdict
from .models import least_change

STALLED = Verdict(None, Status.LINE_SEARCH_FAILED, NO_DESCENT)


class Stall:
    """Progress is a lower φ or, where rounding hides that, half the gradient."""

    def __init__(self, patience: int) -> None:
        self._patience, self.idle = patience, 0
        self._lowest = self._least_norm = math.inf

    @property
    def has_come(self) -> bool:
        """Whether the last `patience` points have all made no progress."""
        return self.idle >= self._patience

    def has_come_at(self, x: Point) -> bool:
        self.idle += 1
        if x.value < self._lowest - least_change(x):
            self.idle, self._lowest, self._least_norm = 0, x.value, x.grad_norm
        elif x.grad_norm < self._least_norm / 2:
            self.idle, self._least_norm = 0, x.grad_norm
        return self.has_come

"""What `trust_newton`'s two stopping tests share."""

from abc import ABC, abstractmethod

from ..evaluation.evaluator import Point
from ..loop.line_search import LineSearchResult
from ..loop.stopping import MAX_STALLED_ITERATIONS, Stall, Verdict
from .model_builder import ModelBuilder

NOT_EXAMINED = Verdict(message="the point is unlikely to pass")


class HessianTest(ABC):
    """A stopping test that may need a Hessian. So it examines only the points likely to pass."""

    patience = MAX_STALLED_ITERATIONS
    """So many examined points without progress are a stall."""

    def __init__(self, start: Point, tolerance: float, models: ModelBuilder) -> None:
        self._start, self._tolerance, self.models = start, tolerance, models
        self._stall = Stall(self.patience)

    def __call__(self, x: Point, step: LineSearchResult | None) -> Verdict:
        if self.is_likely_to_pass(x, step):
            return self.examine(x.with_central_differences())
        return NOT_EXAMINED

    @abstractmethod
    def is_likely_to_pass(self, x: Point, step: LineSearchResult | None) -> bool: ...

    @abstractmethod
    def examine(self, x: Point) -> Verdict: ...

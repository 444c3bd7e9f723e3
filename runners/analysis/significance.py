"""Whether a difference between two solvers, over problems or over turns, could be chance."""

import itertools
import math
from collections.abc import Set
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import bdtr, stdtrit

from ...solvers.contract.result import Vector
from ..records import Row

SIGNIFICANCE = 0.05
MAX_SUBSETS = 2**12 - 1
MIN_TURNS = 3
TRIMMED_SHARE = 0.2
TIE_FACTOR = 1.1
"""Times known to be within this factor are a tie, since another process may differ by as much."""


@dataclass(frozen=True)
class SignTest:
    wins: int
    losses: int

    @classmethod
    def of(cls, ours: Set[object], theirs: Set[object]) -> Self:
        """From the problems on which each succeeds."""
        return cls(len(ours - theirs), len(theirs - ours))

    @property
    def p(self) -> float:
        """Exact and two-sided: how often a fair coin would split them at least as unevenly."""
        total, fewer = self.wins + self.losses, min(self.wins, self.losses)
        return min(1.0, 2 * float(bdtr(fewer, total, 0.5)))  # scipy.stats takes 0.7 s to import

    @property
    def verdict(self) -> str:
        return _verdict(self.p < SIGNIFICANCE, self.wins > self.losses)


@dataclass(frozen=True)
class CostRatio:
    """A geometric mean over problems, with the interval that inverts the sign-flip test.

    Between equal solvers each log ratio is as likely to have either sign. The means of the subsets
    of problems then divide the line into equally likely parts (Hartigan, 1969), however few the
    problems are. With fewer than six, even the two outer parts together exceed 5%.
    """

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, log_ratios: list[float]) -> Self:
        logs = np.array(log_ratios)
        subsets = _subsets(logs.size)
        means = [-math.inf, *np.sort(subsets @ logs / subsets.sum(axis=1)), math.inf]
        outside = int(SIGNIFICANCE / 2 * (len(subsets) + 1))
        return cls(*map(math.exp, (logs.mean(), means[outside], means[-1 - outside])))

    @property
    def verdict(self) -> str:
        return _verdict(not self.low <= 1 <= self.high, self.mean < 1)


@lru_cache(maxsize=8)
def _subsets(size: int) -> Vector:
    """The nonempty ones, as rows of zeros and ones: all of them, or a fixed random sample."""
    if 2**size - 1 <= MAX_SUBSETS:
        return np.array(list(itertools.product([0.0, 1.0], repeat=size))[1:])
    drawn = np.random.default_rng(0).integers(2, size=(MAX_SUBSETS, size)).astype(float)
    return np.asarray(drawn[drawn.any(axis=1)])


def _verdict(is_significant: bool, is_better: bool) -> str:
    return "level" if not is_significant else "ahead" if is_better else "behind"


@dataclass(frozen=True)
class TimeRatio:
    """On one instance, with a 95% interval that is from 0 to infinity after too few turns."""

    estimate: float
    low: float
    high: float

    @classmethod
    def of(cls, numerator: Row, denominator: Row) -> Self:
        """Tukey and McLaughlin's interval for the trimmed mean of the turns' log ratios.

        It is widened to include the ratio of the times shown, so no verdict contradicts a table.
        """
        shown = numerator.cost("time_s") / denominator.cost("time_s")
        pairs = zip(numerator.turn_times, denominator.turn_times, strict=False)
        logs = np.sort([math.log(above / below) for above, below in pairs])
        if (size := logs.size) < MIN_TURNS:
            return cls(shown, 0.0, math.inf)
        cut = int(TRIMMED_SHARE * size)
        kept = logs[cut : size - cut]
        squares = size * np.clip(logs, kept[0], kept[-1]).var()
        error = math.sqrt(squares / (kept.size * (kept.size - 1)))
        margin = stdtrit(kept.size - 1, 1 - SIGNIFICANCE / 2) * error
        low, high = (math.exp(kept.mean() + shift) for shift in (-margin, margin))
        return cls(shown, min(low, shown), max(high, shown))

    @property
    def is_tie(self) -> bool:
        return self.low >= 1 / TIE_FACTOR and self.high <= TIE_FACTOR

    @property
    def is_too_noisy(self) -> bool:
        return self.low <= 1 <= self.high and not self.is_tie

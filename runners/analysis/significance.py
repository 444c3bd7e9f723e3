"""Whether a difference between two solvers, over problems or over turns, could be chance."""

import math
from collections.abc import Set
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from ..records import Row

SIGNIFICANCE = 0.05
RESAMPLES = 4000
MIN_PROBLEMS = 6
"""With fewer, even a difference on every problem is within chance."""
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
        return min(1.0, float(2 * sum(math.comb(total, k) for k in range(fewer + 1)) / 2**total))

    @property
    def verdict(self) -> str:
        return _verdict(self.p < SIGNIFICANCE, self.wins > self.losses)


@dataclass(frozen=True)
class CostRatio:
    """A geometric mean, with its percentile bootstrap interval over problems."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, log_ratios: list[float]) -> Self:
        logs = np.array(log_ratios)
        if logs.size < MIN_PROBLEMS:
            return cls(math.exp(logs.mean()), 0, math.inf)
        means = np.random.default_rng(0).choice(logs, (RESAMPLES, logs.size)).mean(axis=1)
        ends = np.quantile(means, [SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2])
        return cls(math.exp(logs.mean()), *map(math.exp, ends))

    @property
    def verdict(self) -> str:
        return _verdict(not self.low <= 1 <= self.high, self.mean < 1)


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

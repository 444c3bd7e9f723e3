"""The ratio of two solvers' times on one instance, from the turns that they took side by side."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from ..records.rows import Row
from .significance import SIGNIFICANCE

MIN_TURNS = 3
TRIMMED_SHARE = 0.2
TIE_FACTOR = 1.1
"""Times known to be within this factor are a tie, since another process may differ by as much."""


@dataclass(frozen=True)
class TimeRatio:
    """With its 95% interval, which is from 0 to infinity if there were too few turns."""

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

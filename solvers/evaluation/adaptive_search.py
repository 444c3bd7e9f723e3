"""Chooses the step of a central difference, starting from the one last used and staying near it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..contract.result import Vector
from .step_search import DEFAULT_STEP, MIN_EXPONENT, STEP_RATIO, StepSearch, norm

CURVATURE_ACCURACY = 1e-10
"""An error is negligible below this share of the slope's change over the step."""
MAX_ERROR_GROWTH = 10.0
GROWTH = 4.0
AMPLE, ENOUGH = 1e8, 1e3
"""Multiples of the noise: the rise that ends `curvature_step`, and the least that is accepted."""


class AdaptiveSearch(StepSearch):
    """The steps are `step`·STEP_RATIO^exponent. If `is_precise`, slopes are of fourth order."""

    def __init__(
        self,
        function: Callable[[Vector], Any],
        centre: Any,
        x: Vector,
        direction: Vector,
        step: float,
        is_precise: bool = False,
    ) -> None:
        super().__init__(function, centre, x, direction)
        self._unit, self._is_precise = step / DEFAULT_STEP, is_precise

    def slope(self, exponent: int) -> Any:
        slope = self.difference(exponent).slope
        if not self._is_precise:
            return slope
        finer = self.difference(exponent - 1).slope
        return finer + (finer - slope) / (STEP_RATIO**2 - 1)  # Richardson's extrapolation

    def is_nearly_linear(self, accuracy: float) -> bool:
        this = self.difference(0)
        change = norm(this.upper - this.lower)
        return norm(this.second_difference) + self._noise(0) * this.step < accuracy * change

    def best(self, accuracy: float, max_factor: float) -> tuple[int, float]:
        """The nearest exponent whose relative error is within `accuracy`, or else the best.

        The step grows by at most `max_factor`, and only while its error falls. Also the error.
        """
        longest = math.floor(math.log(max_factor, STEP_RATIO))
        errors: dict[int, float] = {}

        def suffices(exponent: int) -> bool:
            error = errors[exponent] = self._estimate(exponent, longest)
            this = self.difference(exponent)
            change = norm(this.second_difference) / this.step
            return error < max(accuracy * norm(this.slope), CURVATURE_ACCURACY * change)

        first = min(0, longest)
        if self._is_flat(first) and not self._changes_beyond(first, longest):
            return first, self._noise(first) / STEP_RATIO ** (longest - first)
        if suffices(first):
            return first, errors[first]
        coarser, finer = range(first + 1, longest + 1), range(first - 1, first + MIN_EXPONENT, -1)
        is_noisy = self._is_flat(first) or 32 * self._noise(first) > errors[first]
        for exponents in (coarser, finer) if is_noisy else (finer, coarser):
            for exponent in exponents:
                if suffices(exponent):
                    return exponent, errors[exponent]
                least = min(errors.values())
                if exponents is finer and self._noise(exponent) >= least:
                    break  # from here down, rounding alone is worse
                is_worse = errors[exponent] > MAX_ERROR_GROWTH * least
                if exponents is coarser and is_worse and not self._is_lost(exponent, longest):
                    break
        best = min(errors, key=errors.__getitem__)
        if errors[best] == math.inf:  # only the longest steps rise above rounding
            error = norm(self.slope(longest)) + self._noise(longest)
            return (longest, error) if math.isfinite(error) else (best, math.inf)
        return best, errors[best]

    def _changes_beyond(self, exponent: int, longest: int) -> bool:
        """Whether a longer step shows a change on both sides. A plateau shows one at most."""
        longer = map(self.difference, range(exponent + 1, longest + 1))
        centre = self._centre
        return any(np.any((each.lower != centre) & (each.upper != centre)) for each in longer)

    def _is_lost(self, exponent: int, longest: int) -> bool:
        """Whether rounding hides, from the steps that this slope uses, what longer ones show."""
        finest = exponent - 1 - self._is_precise
        return self._is_flat(finest) and self._changes_beyond(finest, longest)

    def _estimate(self, exponent: int, longest: int) -> float:
        """The error of the slope: its rounding, and its distance from that of the next step."""
        if self._is_lost(exponent, longest):
            return math.inf
        this, finer = self.difference(exponent), self.difference(exponent - 1)
        error = self._noise(exponent - self._is_precise)
        error += norm(self.slope(exponent) - self.slope(exponent - 1))
        # Two steps that jump over a narrow feature agree on the slope, but not on the curvature.
        coarse, fine = this.second_difference, STEP_RATIO**2 * finer.second_difference
        if gap := norm(coarse - fine):
            error += gap / (norm(coarse) + norm(fine)) * gap / (2 * STEP_RATIO**2 * this.step)
        return error if math.isfinite(error) else math.inf


def curvature_step(
    value: Callable[[Vector], float], centre: float, x: Vector, i: int, first: float, noise: float
) -> float | None:
    """A step in x[i], of `first` or more, over which φ clearly rises on both sides, about equally.

    That is the scale of a variable near zero, whose own size says nothing. The search ends at the
    first clear change. None on a plateau, or on a slope.
    """
    largest = float(abs(x).max())
    is_near_zero = abs(x[i]) <= max(1.0, 1e-6 * largest)
    longest = 0.1 * max(1.0, largest if is_near_zero else abs(x[i]))
    shift, low, high = np.zeros(x.size), 0.0, 0.0
    while shift[i] < longest and max(-low, high) <= AMPLE * noise:
        shift[i] = min(max(first, GROWTH * shift[i]), longest)
        low, high = sorted(value(x + sign * shift) - centre for sign in (-1, 1))
    is_symmetric = ENOUGH * noise < low and high <= 2 * low < math.inf
    return float(shift[i]) if is_symmetric else None

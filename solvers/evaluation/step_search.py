"""Chooses the step of a central difference, from DEFAULT_STEP · STEP_RATIO^exponent."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..contract.result import Vector

EPSILON = float(np.finfo(np.float64).eps)
DEFAULT_STEP = EPSILON ** (1 / 3)
"""It balances truncation against rounding, for a double that varies on the scale of 1."""
STEP_RATIO, MIN_EXPONENT, MAX_EXPONENT = 4.0, -24, 10
DEFAULT_STEP_ERROR, OTHER_STEP_ERROR = 1e-4, 1e-7
"""The relative error at which the default step is kept, and the one that another must reach.
Where the default step fails, the scale is unknown and may change, so the other needs a margin."""


class Difference(NamedTuple):
    step: float
    slope: Any
    second_difference: Any
    """0 if one side is outside the domain."""
    lower: Any
    upper: Any


class StepSearch:
    """Differences along one direction. `function` may return a number or a vector.

    `centre` is its value at `x`.
    """

    def __init__(
        self, function: Callable[[Vector], Any], centre: Any, x: Vector, direction: Vector
    ) -> None:
        self._function, self._centre = function, centre
        self._x, self._direction = x, direction
        # No variable moves by more than its own share, however large the others are.
        self._largest_entry = int(np.argmax(np.abs(direction) / np.maximum(1.0, np.abs(x))))
        size, share = abs(x[self._largest_entry]), abs(direction[self._largest_entry])
        self._unit = max(1.0, size) / (share or 1.0)
        self._differences: dict[int, Difference] = {}

    def difference(self, exponent: int) -> Difference:
        if exponent not in self._differences:
            self._differences[exponent] = self.difference_at(DEFAULT_STEP * STEP_RATIO**exponent)
        return self._differences[exponent]

    def difference_at(self, relative_step: float) -> Difference:
        shift, i = relative_step * self._unit * self._direction, self._largest_entry
        ahead, behind = self._x + shift, self._x - shift
        step = (ahead[i] - behind[i]) / (2 * self._direction[i]) if shift[i] else np.float64(1)
        upper, lower, centre = self._function(ahead), self._function(behind), self._centre
        if not np.isfinite(lower).all():
            return Difference(step, (upper - centre) / step, 0.0, centre, upper)
        if not np.isfinite(upper).all():
            return Difference(step, (centre - lower) / step, 0.0, lower, centre)
        second_difference = (upper - centre) + (lower - centre)
        return Difference(step, (upper - lower) / (2 * step), second_difference, lower, upper)

    def best_exponent(self, first: int, absolute: float) -> tuple[int, float]:
        """The exponent nearest `first` that is accurate enough, or else the best; and its error."""
        errors: dict[int, float] = {}

        def suffices(exponent: int) -> bool:
            error = errors[exponent] = self._error(exponent)
            size = norm(self.difference(exponent).slope)
            relative = DEFAULT_STEP_ERROR if exponent == first == 0 else OTHER_STEP_ERROR
            return error < math.inf and error <= max(absolute, relative * size)

        if suffices(first):
            return first, errors[first]
        coarser, finer = range(first + 1, MAX_EXPONENT + 1), range(first - 1, MIN_EXPONENT, -1)
        is_noisy = self._is_flat(first) or 8 * self._noise(first) > errors[first]
        for exponents in (coarser, finer) if is_noisy else (finer, coarser):
            for exponent in exponents:
                if suffices(exponent):
                    return exponent, errors[exponent]
                if exponents is finer and self._noise(exponent) > min(errors.values()):
                    break  # from here down, rounding alone is worse
        best = min(errors, key=errors.__getitem__)
        return best, errors[best]

    def _error(self, exponent: int) -> float:
        longer = range(exponent + 1, MAX_EXPONENT + 1)
        if self._is_flat(exponent) and any(map(self._is_monotone, longer)):
            return math.inf  # longer steps show a slope, so this one is lost in rounding
        this, finer = self.difference(exponent), self.difference(exponent - 1)
        # Two steps that jump over a narrow feature agree on the slope, but not on the curvature.
        gap = norm(this.second_difference - STEP_RATIO**2 * finer.second_difference)
        curvature_gap = gap / (2 * STEP_RATIO**2 * this.step)
        error = self._noise(exponent) + norm(this.slope - finer.slope) + curvature_gap
        return error if math.isfinite(error) else math.inf

    def _noise(self, exponent: int) -> float:
        difference = self.difference(exponent)
        least = resolution(difference.lower, self._centre, difference.upper)
        return float(least / (2 * difference.step))

    def _is_flat(self, exponent: int) -> bool:
        difference = self.difference(exponent)
        return not (np.any(difference.slope) or np.any(difference.second_difference))

    def _is_monotone(self, exponent: int) -> bool:
        """Whether the function is higher on one side and lower on the other."""
        difference, centre = self.difference(exponent), self._centre
        signs = np.sign(difference.upper - centre) * np.sign(difference.lower - centre)
        return bool(np.any(signs < 0))


def norm(value: Any) -> float:
    return abs(value) if isinstance(value, float) else float(np.linalg.norm(value))


def resolution(*values: Any) -> float:
    """The smallest change that these values can show, going by the bits that they use."""
    largest = max(map(norm, values))
    if not (isinstance(values[0], float) and 0 < largest < math.inf):
        return EPSILON * largest
    if len(set(values)) == 1:  # a round number says little, beyond that it may be a float32
        is_single = float(np.float32(largest)) == largest
        return largest * (float(np.finfo(np.float32).eps) if is_single else EPSILON)
    return min(_last_bit(value) for value in values if value and math.isfinite(value))


def _last_bit(value: float) -> float:
    mantissa, exponent = math.frexp(value)
    bits = int(mantissa * 2**53)
    return math.ldexp(bits & -bits, exponent - 53)

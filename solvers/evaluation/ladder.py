"""Central differences along one direction, on a ladder of steps, each with its error."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..contract.result import Vector

EPSILON = float(np.finfo(np.float64).eps)
USUAL_STEP = EPSILON ** (1 / 3)
"""Rung 0. It balances truncation against rounding, for a double that varies on the scale of 1."""
RATIO, BOTTOM, TOP = 4.0, -24, 10
PASSABLE, ACCURATE = 1e-4, 1e-7
"""The relative error at which the usual step is kept, and the one that another must reach.
Where the usual step fails, the scale is unknown and may change, so the other needs a margin."""


class Sample(NamedTuple):
    step: float
    slope: Any
    bend: Any
    """The second difference, or 0 if one side is outside the domain."""
    lower: Any
    upper: Any


class Ladder:
    """`function` may return a number or a vector. `centre` is its value at `x`."""

    def __init__(
        self,
        function: Callable[[Vector], Any],
        centre: Any,
        x: Vector,
        direction: Vector,
    ) -> None:
        self._function, self._centre = function, centre
        self._x, self._direction = x, direction
        # No variable moves by more than its own share, however large the others are.
        self._leader = int(np.argmax(np.abs(direction) / np.maximum(1.0, np.abs(x))))
        self._unit = max(1.0, abs(x[self._leader])) / (abs(direction[self._leader]) or 1.0)
        self._samples: dict[int, Sample] = {}

    def sample(self, rung: int) -> Sample:
        if rung not in self._samples:
            self._samples[rung] = self.sample_at(USUAL_STEP * RATIO**rung)
        return self._samples[rung]

    def sample_at(self, relative_step: float) -> Sample:
        shift, i = relative_step * self._unit * self._direction, self._leader
        ahead, behind = self._x + shift, self._x - shift
        step = (ahead[i] - behind[i]) / (2 * self._direction[i]) if shift[i] else np.float64(1)
        upper, lower, centre = self._function(ahead), self._function(behind), self._centre
        if not np.isfinite(lower).all():
            return Sample(step, (upper - centre) / step, 0.0, centre, upper)
        if not np.isfinite(upper).all():
            return Sample(step, (centre - lower) / step, 0.0, lower, centre)
        bend = (upper - centre) + (lower - centre)
        return Sample(step, (upper - lower) / (2 * step), bend, lower, upper)

    def best_rung(self, first: int, absolute: float) -> tuple[int, float]:
        """The rung nearest `first` that is accurate enough, or else the best; and its error."""
        errors: dict[int, float] = {}

        def suffices(rung: int) -> bool:
            error = errors[rung] = self._error(rung)
            size = _norm(self.sample(rung).slope)
            relative = PASSABLE if rung == first == 0 else ACCURATE
            return error < math.inf and error <= max(absolute, relative * size)

        if suffices(first):
            return first, errors[first]
        coarser, finer = range(first + 1, TOP + 1), range(first - 1, BOTTOM, -1)
        is_noisy = self._is_flat(first) or 8 * self._noise(first) > errors[first]
        for rungs in (coarser, finer) if is_noisy else (finer, coarser):
            for rung in rungs:
                if suffices(rung):
                    return rung, errors[rung]
                if rungs is finer and self._noise(rung) > min(errors.values()):
                    break  # from here down, rounding alone is worse
        best = min(errors, key=errors.__getitem__)
        return best, errors[best]

    def _error(self, rung: int) -> float:
        if self._is_flat(rung) and any(map(self._passes_through, range(rung + 1, TOP + 1))):
            return math.inf  # longer steps show a slope, so this one is lost in rounding
        this, finer = self.sample(rung), self.sample(rung - 1)
        # Two steps that both jump over a narrow feature agree on the slope, but not on the bend.
        bends = _norm(this.bend - RATIO**2 * finer.bend) / (2 * RATIO**2 * this.step)
        error = self._noise(rung) + _norm(this.slope - finer.slope) + bends
        return error if math.isfinite(error) else math.inf

    def _noise(self, rung: int) -> float:
        sample = self.sample(rung)
        return float(_resolution(sample.lower, self._centre, sample.upper) / (2 * sample.step))

    def _is_flat(self, rung: int) -> bool:
        sample = self.sample(rung)
        return not (np.any(sample.slope) or np.any(sample.bend))

    def _passes_through(self, rung: int) -> bool:
        """Whether the function is higher on one side and lower on the other."""
        sample, centre = self.sample(rung), self._centre
        return bool(np.any(np.sign(sample.upper - centre) * np.sign(sample.lower - centre) < 0))


def _norm(value: Any) -> float:
    return abs(value) if isinstance(value, float) else float(np.linalg.norm(value))


def _resolution(*values: Any) -> float:
    """The smallest change that these values can show, going by the bits that they use."""
    largest = max(map(_norm, values))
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

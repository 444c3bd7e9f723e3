"""Finds a step over which φ is nearly a parabola, whatever the unit and the precision of φ."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

STEP_RATIO = 4.0
RESOLVED = 0.1
"""A curvature with a larger relative error shows nothing. Noise and kinks give errors above 1."""
JUMP = 3
"""Until the curvature is resolved, the exponent changes by this much. At 1, noisy fits failed."""
LEAST_SHARE = 1e-15
"""Of the first step: about its rounding. It bounds the search at a variable of exactly zero."""


class Stencil(NamedTuple):
    """What a few evaluations within a step to either side show."""

    step: float
    slope: Any
    rise: float
    """The curvature times the step's square."""
    mismatch: float
    """How far the evaluations are from those of a parabola, in the unit of φ."""
    rounding: float
    """The smallest change that they could show."""
    changed_sides: int = 2
    """The number of sides on which φ differs from its value at the centre."""


class Choice(NamedTuple):
    stencil: Stencil
    noise: float
    """The error of its rise, from rounding and from truncation together."""

    @property
    def error(self) -> float:
        """Relative to the curvature."""
        return self.noise / abs(self.stencil.rise) if self.stencil.rise else math.inf


class StepSearch:
    """The steps are `first`·STEP_RATIO^exponent, from `shortest` to `longest`."""

    def __init__(
        self, stencil_at: Callable[[float], Stencil], first: float, shortest: float, longest: float
    ) -> None:
        self._stencil_at, self._first = stencil_at, min(max(first, shortest), longest)
        shortest = min(max(shortest, LEAST_SHARE * self._first), self._first)
        self._lowest = -int(math.log(self._first / shortest, STEP_RATIO))
        self._highest = int(math.log(longest, STEP_RATIO) - math.log(self._first, STEP_RATIO))
        self._stencils: dict[int, Stencil] = {}
        self._least_noise = 0.0

    def best(self, accuracy: float, least_noise: float) -> Choice:
        """The first step found whose error is within `accuracy`, or else the best."""
        self._least_noise = least_noise
        self._choice(0)
        for end, jump in ((self._lowest, -JUMP), (self._highest, JUMP)):
            exponent = 0
            while exponent != end and min(map(self._rank, self._stencils))[0] > 0:
                if jump < 0 and self._is_too_short(exponent):
                    break
                exponent = min(max(exponent + jump, self._lowest), self._highest)
                self._choice(exponent)
        while True:
            best = min(self._stencils, key=self._rank)
            sides = (best + 1, best - 1) if self._is_too_short(best) else (best - 1, best + 1)
            untried = [k for k in sides if self._lowest <= k <= self._highest]
            untried = [k for k in untried if k not in self._stencils]
            if self._choice(best).error <= accuracy or not untried:
                return self._choice(best)
            self._choice(untried[0])

    def _choice(self, exponent: int) -> Choice:
        """A mismatch may be small by chance, but noise is as large at every shorter step."""
        if exponent not in self._stencils:
            self._stencils[exponent] = self._stencil_at(self._first * STEP_RATIO**exponent)
        stencil = self._stencils[exponent]
        mismatch = max(each.mismatch for k, each in self._stencils.items() if k <= exponent)
        return Choice(stencil, mismatch + max(stencil.rounding, self._least_noise))

    def _is_too_short(self, exponent: int) -> bool:
        """Whether rounding explains the mismatch, which counts a rounding error about 32 times."""
        stencil = self._stencils[exponent]
        return stencil.mismatch <= 2 * STEP_RATIO**2 * max(stencil.rounding, self._least_noise)

    def _rank(self, exponent: int) -> tuple[int, float]:
        """By the error of the curvature. Where none is resolved, by that of the slope."""
        choice = self._choice(exponent)
        if choice.error < RESOLVED:
            return 0, choice.error
        has_changed = any(each.changed_sides == 2 for each in self._stencils.values())
        is_lost = has_changed and not choice.stencil.changed_sides  # to rounding: it is no plateau
        if is_lost or not math.isfinite(choice.noise):
            return 2, choice.stencil.step
        return 1, choice.noise / choice.stencil.step

"""Tells a run towards infinity from a minimum, once rounding has ended the descent.

Along a run, φ falls or stays level outwards, and changes inwards. A minimum makes φ rise on both
sides, and a symmetry on neither.
"""

import math

import numpy as np

from ..contract.result import XTOL, Vector
from ..evaluation.differences import LONGEST_STEP
from ..evaluation.evaluator import Point
from ..loop.line_search import LineSearchResult
from .models import NOISE, Model
from .newton_error import CLEAR_EIGENVALUE, NewtonError
from .precision import FLAT, Precision
from .probes import CLEAR

LONG = 0.01
"""A move of this share of a variable is long. Steps along an exponential tail are 3% or more."""
START_SHARE = 1e-3
"""A variable keeps this share of its start as its size. Otherwise x⁴ takes 400 steps."""
INWARD_RATIO = 8.0
KEPT_SHARES = (0.9, *INWARD_RATIO ** -np.arange(1, 40))
"""Of the part of x that has run. They are tried down to 1e-9, or to the start's size."""
MAX_CORRECTIONS = 8
"""Towards a valley's floor. With 3, an exponential fitted to a straight line was a success."""


class Path:
    """What the steps so far show of the sizes of the variables, and of where they are going."""

    def __init__(self, x0: Vector) -> None:
        self.start_sizes = np.where(x0 == 0, 1.0, abs(x0))
        self._last_long_step = np.zeros(x0.size)

    def sizes(self, x: Point) -> Vector:
        return np.maximum(abs(x.x), START_SHARE * self.start_sizes)

    def add(self, x: Point, step: LineSearchResult) -> None:
        if (step.length * abs(step.direction) >= LONG * self.sizes(x)).any():
            self._last_long_step = step.length * step.direction

    def run_to_infinity(
        self, model: Model, precision: Precision, newton: NewtonError
    ) -> Vector | None:
        """Its direction, if there is one. Each likely direction is tried at the length of x."""
        x, noise = model.point, precision.noise
        has_grown = START_SHARE * abs(x.x) > self.start_sizes
        is_weak = precision.flat | (precision.curvatures * x.x * x.x <= XTOL * abs(x.value))
        directions = [x.x * is_weak, x.x * has_grown, self._last_long_step]
        if newton.to_least_norm is not None:
            directions.append(newton.to_least_norm)
        if has_grown.any() and x.value < 0:  # far along a valley, its walls inflate the estimate
            noise = min(noise, -x.value / FLAT)
        least_kept = min(1e-9, (self.start_sizes / self.sizes(x)).min())
        for direction in directions:
            shares = direction / np.copysign(self.sizes(x), x.x)
            if abs(largest := shares[abs(shares).argmax()]) < LONG:
                continue
            outwards: Vector = direction / largest
            if _is_run(x, outwards, noise, least_kept):
                return outwards
            if floor := _valley_floor(model, precision, newton, LONGEST_STEP * outwards):
                has_fallen = floor.value < x.value - CLEAR * noise
                if has_fallen or _is_run(x, (floor.x - x.x) / LONGEST_STEP, noise, least_kept):
                    return outwards
        return None


def _valley_floor(
    model: Model, precision: Precision, newton: NewtonError, step: Vector
) -> Point | None:
    """If `step` goes about along a valley, the point of its floor that is near the step's end."""
    if newton.step_for is None:
        return None
    curvature = (step / model.sizes).dot(model.times(step / model.sizes))
    if not curvature < CLEAR_EIGENVALUE * precision.curvatures.dot(step * step):
        return None
    point, weights = model.point.moved(step), precision.curvatures * step
    for _ in range(MAX_CORRECTIONS):
        if not (math.isfinite(point.value) and math.isfinite(point.grad_norm)):
            return None
        correction = newton.step_for(point.gradient)
        correction -= step * weights.dot(correction) / weights.dot(step)  # it must not go back
        corrected = point.moved(correction)
        if not -math.inf < corrected.value < point.value - precision.noise:
            break
        point = corrected
    return point


def _is_run(x: Point, outwards: Vector, noise: float, least_kept: float) -> bool:
    level = CLEAR * max(NOISE * abs(x.value), noise)
    for share in (1 / CLEAR, LONGEST_STEP, 1):  # far away, a user's function may be slow
        change = x.moved(share * outwards).value - x.value
        if not change <= level:
            return False
    if change < -CLEAR * noise:
        return True
    is_exact = ((outwards == 0) | (outwards == x.x)).all()
    for kept in (share for share in KEPT_SHARES if INWARD_RATIO * share > least_kept):
        # If only the direction of x matters, an error in `outwards` adds a rise of (ε/kept)².
        explained = 0.0 if is_exact else max(change, noise) * INWARD_RATIO**2
        inward = abs(x.at((x.x - outwards) + kept * outwards).value - x.value)
        if not inward <= level:
            return bool(CLEAR * explained < inward < math.inf)
        change = max(change, inward)
    return False

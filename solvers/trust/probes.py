"""Values of φ around a point, which settle what its derivatives cannot."""

import math

import numpy as np

from ..contract.result import Mask, Vector
from ..evaluation.differences import LONGEST_STEP, longest_steps, resolution, unit_vector
from ..evaluation.evaluator import Point
from ..evaluation.step_search import STEP_RATIO
from ..loop.stopping import ROUNDING
from .newton_error import NegativeCurvature, NewtonError
from .precision import Precision

CLEAR = 100.0
"""A change of this many times the noise is no chance. It is the root of `precision.FLAT`."""
SUFFICIENT = 0.1
"""The share of its predicted decrease that a step must gain (Cartis, Gould and Toint's η₁)."""
MAX_PROBED_VARIABLES = 20
"""This bounds the cost on a large problem, to about 900 values."""
INWARDS, OUTWARDS = 0.5 ** np.arange(1, 41), 2.0 ** np.arange(1, 5)
"""Factors for a flat variable. Inwards frees a rate up to 1e12 times too large, and outwards NIST's
Eckerle4. That search is short, since a user's function may be slow or undefined there."""
KINK_SHARE = 1e-3
"""Over this share of the Newton step, a kink changes φ far less than that step would gain."""


def along_negative_curvature(x: Point, negative: NegativeCurvature, noise: float) -> Point | None:
    """A lower point. The first trial is a long one, whatever the variables' sizes have been."""
    direction, curvature, _ = negative
    direction = -direction if x.gradient.dot(direction) > 0 else direction
    length = 1 / float((abs(direction) / np.maximum(abs(x.x), longest_steps(x.x))).max())
    length = max(length, CLEAR * math.sqrt(noise / -curvature))
    while math.inf > (predicted := -curvature * length * length / 2) > noise:
        for trial in (x.moved(sign * length * direction) for sign in (1, -1)):
            if -math.inf < trial.value < x.value - SUFFICIENT * predicted:
                return trial
        length /= STEP_RATIO
    return None


def along_flat_axes(
    x: Point, precision: Precision, start_sizes: Vector
) -> tuple[Point | None, Mask, bool]:
    """A lower point, if one is found; the flat variables in which φ does not rise to both sides;
    and whether the domain ends before it does."""
    noise, reach = precision.noise, precision.reach
    longest = np.maximum(longest_steps(x.x), LONGEST_STEP * start_sizes)
    plateau, is_at_edge = np.zeros(x.x.size, dtype=bool), False
    flat = sorted(np.flatnonzero(precision.flat).tolist(), key=lambda i: -reach[i])
    for i in flat[:MAX_PROBED_VARIABLES]:
        axis = unit_vector(x.x, i)
        points = [_first_change(x, side, reach[i] / 2, longest[i], noise) for side in (-axis, axis)]
        is_at_edge |= not all(math.isfinite(each.value) for each in points)
        plateau[i] = any(each.value - x.value <= CLEAR * noise for each in points)
        for factors in (INWARDS, OUTWARDS) if plateau[i] else ():
            trials = (x.moved((factor - 1) * axis * x.x) for factor in factors)
            points.append(next((t for t in trials if not abs(t.value - x.value) <= noise), x))
        for point in points:
            if -math.inf < point.value < x.value - noise:
                return point, plateau, is_at_edge
    return None, plateau, is_at_edge


def _first_change(x: Point, side: Vector, length: float, longest: float, noise: float) -> Point:
    """A point just far enough for φ to change clearly."""
    while True:
        point = x.moved(length * side)
        if length >= longest or not abs(point.value - x.value) <= CLEAR * noise:
            return point
        length = min(CLEAR * length, longest)


def beyond_newton_step(x: Point, newton: NewtonError, precision: Precision) -> Point:
    """Far enough along it for φ to rise clearly, unless `x` is an inflection, as of x³."""
    if not newton.decrease > 0:
        return x
    length = CLEAR * max(1.0, math.sqrt(precision.noise / newton.decrease))
    longest = LONGEST_STEP / (abs(newton.step) / precision.reach).max()
    return x.moved(min(length, longest) * newton.step)


def is_against_edge(x: Point) -> bool:
    """Whether the domain ends within the last digits of `x`, on the side to which φ falls."""
    return not math.isfinite(x.moved(-CLEAR * ROUNDING * abs(x.x) * np.sign(x.gradient)).value)


def measured_noise(x: Point, newton_step: Vector, negligible: Vector) -> float:
    """How far φ jumps over moves too short for a smooth function to change, as MGH10's does.

    If φ does not change at all, they are lengthened until it does, since it may have few digits.
    """
    i = int(abs(newton_step * x.gradient).argmax())
    move = min(KINK_SHARE * abs(newton_step[i]), negligible[i]) * unit_vector(x.x, i)
    values = {x.value}
    for share in np.logspace(-2, 15, 18):
        if share <= 1 or (len(values) == 1 and (share * move <= longest_steps(x.x)).all()):
            values |= {x.moved(sign * share * move).value for sign in (-1, 1)}
    finite = list(filter(math.isfinite, values))
    return STEP_RATIO * max(max(finite) - min(finite), resolution(*finite))

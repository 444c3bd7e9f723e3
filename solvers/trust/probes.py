"""Values of φ around a point, which settle what its derivatives cannot."""

import math

import numpy as np

from ..contract.result import Mask, Vector
from ..evaluation.adaptive_differences import longest_steps
from ..evaluation.differences import unit_vector
from ..evaluation.evaluator import Point
from ..evaluation.step_search import STEP_RATIO, resolution
from .newton_error import NegativeCurvature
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


def along_flat_axes(x: Point, precision: Precision) -> tuple[Point | None, Mask]:
    """A lower point, if one is found; and those flat variables in which φ does not rise."""
    noise, reach, longest = precision.noise, precision.reach, longest_steps(x.x)
    plateau = np.zeros(x.x.size, dtype=bool)
    flat = sorted(np.flatnonzero(precision.flat).tolist(), key=lambda i: -reach[i])
    for i in flat[:MAX_PROBED_VARIABLES]:
        axis = unit_vector(x.x, i)
        points = _first_clear_pair(x, axis, reach[i] / 2, longest[i], noise)
        plateau[i] = any(each.value - x.value <= CLEAR * noise for each in points)
        for factors in (INWARDS, OUTWARDS) if plateau[i] else ():
            trials = (x.moved((factor - 1) * axis * x.x) for factor in factors)
            points.append(next((t for t in trials if not abs(t.value - x.value) <= noise), x))
        for point in points:
            if -math.inf < point.value < x.value - noise:
                return point, plateau
    return None, plateau


def _first_clear_pair(
    x: Point, axis: Vector, length: float, longest: float, noise: float
) -> list[Point]:
    """A point to each side, just far enough for one of them to change φ."""
    while True:
        pair, length = [x.moved(sign * length * axis) for sign in (-1, 1)], CLEAR * length
        if length > longest or not all(abs(each.value - x.value) <= CLEAR * noise for each in pair):
            return pair


def measured_noise(x: Point, newton_step: Vector, negligible: Vector) -> float:
    """How far φ jumps over moves too short for a smooth function to change, as MGH10's does.

    If φ does not change at all, they are lengthened until it does, since it may have few digits.
    """
    i = int(abs(newton_step * x.gradient).argmax())
    move = min(KINK_SHARE * abs(newton_step[i]), negligible[i]) * unit_vector(x.x, i)
    values = {x.value}
    for share in np.geomspace(1 / CLEAR, CLEAR / KINK_SHARE, 8):
        if share <= 1 or len(values) == 1:
            values |= {x.moved(sign * share * move).value for sign in (-1, 1)}
    finite = list(filter(math.isfinite, values))
    return STEP_RATIO * max(max(finite) - min(finite), resolution(*finite))

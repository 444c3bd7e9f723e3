"""Finds the variables in which φ is flat, and looks along them for a lower value."""

import math
from collections.abc import Iterable

import numpy as np

from ..contract.result import Mask, Vector
from ..evaluation.adaptive_search import curvature_step
from ..evaluation.evaluator import Point
from .large_models import probe_vector
from .models import MatrixModel, Model

FLAT = 1e4
"""φ is flat in a variable whose whole size changes it by less than this times the noise."""
MAX_PROBED_VARIABLES = 20
HALVINGS, DOUBLINGS = 40, 4
"""A rate that is far too large leaves a plateau. The search outwards is short, since a user's
function may be slow or undefined there."""


def changes_over_sizes(model: Model, sizes: Vector) -> Vector:
    """For each variable, about how much the model changes over a step of its size."""
    ratios = sizes / model.sizes
    if isinstance(model, MatrixModel):
        curvatures = model.hessian.diagonal() * ratios
    else:
        curvatures = model.times(ratios * probe_vector(sizes.size))
    return np.asarray(ratios * (abs(model.gradient) + abs(curvatures)))


def widened(x: Point, flat: Mask, sizes: Vector, noise: float) -> Vector:
    """A variable near zero may look flat only because it has never shown its size."""
    sizes = sizes.copy()
    for i in np.flatnonzero(flat)[:MAX_PROBED_VARIABLES]:
        step = curvature_step(lambda z: x.at(z).value, x.value, x.x, i, sizes[i], noise)
        sizes[i] = max(sizes[i], 10 * (step or 0.0))
    return sizes


def probe(x: Point, flat: Mask, sizes: Vector, noise: float) -> tuple[Point | None, Mask]:
    """A lower point, if one is found; and those flat variables in which φ does not rise."""
    plateau = flat.copy()
    for i in np.flatnonzero(flat)[:MAX_PROBED_VARIABLES]:
        value, size = x.x[i], math.copysign(sizes[i], x.x[i])
        outwards = (value + size * (2.0**k - 1) for k in range(1, DOUBLINGS + 1))
        inwards = (value - size * (1 - 0.5**k) for k in range(1, HALVINGS + 1))
        rises_at_once = []
        for values in (inwards, outwards):
            point, tries = _first_change(x, i, values, noise)
            if point is not None and -math.inf < point.value < x.value:
                return point, plateau
            is_clear = point is not None and not abs(point.value - x.value) <= FLAT * noise
            rises_at_once.append(is_clear and tries == 1)
        plateau[i] = not all(rises_at_once)
    return None, plateau


def _first_change(
    x: Point, i: int, values: Iterable[float], noise: float
) -> tuple[Point | None, int]:
    coordinates = x.x.copy()
    for tries, coordinates[i] in enumerate(values, 1):
        if not abs((point := x.at(coordinates)).value - x.value) <= noise:
            return point, tries
    return None, 0

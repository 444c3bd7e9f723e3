"""Finds the scale of a variable that lies near zero, where its own size says nothing."""

import math
from collections.abc import Callable

import numpy as np

from ..contract.result import Vector

GROWTH = 4.0
AMPLE, ENOUGH = 1e8, 1e3
"""Multiples of the noise: the rise that ends the search, and the least that is accepted."""


def curvature_step(
    value: Callable[[Vector], float], centre: float, x: Vector, i: int, first: float, noise: float
) -> float | None:
    """A step in x[i], of `first` or more, over which φ clearly rises on both sides, about equally.

    The search ends at the first clear change. None on a plateau, or on a slope.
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

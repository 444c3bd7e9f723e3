"""The trust-region subproblem, min gᵀs + ½sᵀBs over ‖s‖ ≤ Δ, solved exactly for a dense B."""

import math
import sys

import numpy as np
from scipy.linalg import lapack

from ..contract.result import Vector

BOUNDARY_ACCURACY, MAX_SECULAR_ITERATIONS = 0.01, 50
"""Ten times Moré and Sorensen's accuracy. Newton's method reaches it in a few iterations."""
ROUNDING = 1e-15
"""Relative to the largest eigenvalue, a smaller one is noise, and is taken to be zero."""


class Subproblem:
    """One B and g, for as many radii as are tried. It is factorised only as far as needed."""

    def __init__(self, matrix: Vector, gradient: Vector) -> None:
        self._matrix, self._gradient = matrix, gradient
        factor, newton, failed = lapack.dposv(matrix, -gradient)
        self._newton: tuple[Vector, Vector] | None = None if failed else (factor, newton)
        self._spectrum: tuple[Vector, Vector, Vector] | None = None

    def solve(self, radius: float) -> Vector:
        step = None if self._newton is None else self._by_factors(*self._newton, radius)
        return self._by_eigenvalues(radius) if step is None else step

    def _by_factors(self, factor: Vector, step: Vector, radius: float) -> Vector | None:
        """Moré and Sorensen's iteration. Unlike eigenvalues, factors survive bad scaling."""
        shift = 0.0
        for _ in range(MAX_SECULAR_ITERATIONS):
            length = math.sqrt(step.dot(step))
            if length <= (1 + BOUNDARY_ACCURACY) * radius:
                return step
            half = lapack.dtrtrs(factor, step, trans=1)[0]
            shift += (length / radius - 1) * length * length / half.dot(half)
            shifted = self._matrix.copy()
            shifted.flat[:: step.size + 1] += shift
            factor, step, failed = lapack.dposv(shifted, -self._gradient)
            if failed or not shift < math.inf:
                break
        return None

    def _by_eigenvalues(self, radius: float) -> Vector:
        if self._spectrum is None:
            eigenvalues, vectors, _ = lapack.dsyevd(self._matrix)
            self._spectrum = eigenvalues, vectors, self._gradient.dot(vectors)
        eigenvalues, vectors, slopes = self._spectrum
        step: Vector = vectors.dot(_in_eigenbasis(eigenvalues, slopes, radius))
        return step


def _in_eigenbasis(eigenvalues: Vector, slopes: Vector, radius: float) -> Vector:
    """s = −g/(λ + μ), for the least μ ≥ max(0, −λmin) that keeps it within the radius."""
    lowest = float(eigenvalues[0])
    noise = ROUNDING * max(-lowest, float(eigenvalues[-1])) + sys.float_info.min
    gaps = eigenvalues - min(lowest, 0.0)
    # Along a flat direction a slope is noise too, unless it is most of the gradient.
    is_noise = lowest <= noise and 2 * slopes[0] * slopes[0] <= slopes.dot(slopes)
    # Newton's method on 1/‖s‖ − 1/Δ rises to the root from this lower bound, and never passes it.
    shift = max(float((abs(slopes) / radius - gaps).max()), noise if is_noise else 0.0)
    for _ in range(MAX_SECULAR_ITERATIONS):
        shifted = gaps + shift
        step = slopes / shifted
        length = math.sqrt(step.dot(step))
        if not length > (1 + BOUNDARY_ACCURACY) * radius:
            break
        shift += (length / radius - 1) * length * length / step.dot(step / shifted)
    if lowest < -noise and length < (1 - BOUNDARY_ACCURACY) * radius:
        # The hard case: g has no part along the most negative curvature, so add a step along it.
        rest = length * length - step[0] * step[0]
        step[0] = math.copysign(math.sqrt(radius * radius - rest), slopes[0])
    return np.negative(step)

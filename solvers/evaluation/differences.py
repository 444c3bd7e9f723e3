"""The derivatives that a problem does not supply, with a step for each variable.

Choosing a step costs at least a second difference. So a solve keeps its steps until a
variable or the gradient has changed in size.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..contract.result import Vector
from .step_search import StepSearch

Function = Callable[[Vector], Any]

NEGLIGIBLE_CURVATURE = 1e-8
VARIABLE_CHANGE, GRADIENT_CHANGE = 4.0, 100.0
"""Steps are chosen anew once a variable has changed, or the gradient fallen, by these factors."""


class GradientByDifferences:
    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._exponents: dict[int, int] = {}
        self._chosen_at: Vector | None = None
        self._recheck_below = math.inf
        self.error = 0.0
        """A bound on the error of the last gradient whose steps were checked."""

    def product(self, gradient: Function, centre: Vector, x: Vector, vector: Vector) -> Vector:
        """Differences of differences are too noisy to choose steps by, so these are reused."""
        axis = axis_of(vector)
        finest = min(self._exponents.values(), default=0)
        exponent = finest if axis is None else self._exponents.get(axis, 0)
        return np.asarray(StepSearch(gradient, centre, x, vector).difference(exponent).slope)

    def with_known_steps(self, value: Function, centre: float, x: Vector) -> Vector:
        searches = (StepSearch(value, centre, x, unit_vector(x, i)) for i in range(x.size))
        found = (each.difference(self._exponents.get(i, 0)) for i, each in enumerate(searches))
        return np.array([difference.slope for difference in found])

    def checked(self, value: Function, centre: float, x: Vector) -> Vector:
        """A gradient small enough to pass the test always comes with a fresh `error`."""
        if not math.isfinite(centre):
            return np.full(x.size, math.nan)
        if self._chosen_at is not None and not rescaled(self._chosen_at, x).any():
            gradient = self.with_known_steps(value, centre, x)
            if self._recheck_below < np.linalg.norm(gradient) < math.inf:
                return gradient
        gradient, errors = np.empty(x.size), np.empty(x.size)
        share = 0.25 * self._tolerance / math.sqrt(x.size)
        for i in range(x.size):
            search = StepSearch(value, centre, x, unit_vector(x, i))
            self._exponents[i], errors[i] = search.best_exponent(self._exponents.get(i, 0), share)
            gradient[i] = search.difference(self._exponents[i]).slope
        self._chosen_at, self.error = x, float(np.linalg.norm(errors))
        norm = float(np.linalg.norm(gradient))
        self._recheck_below = max(self._tolerance, norm / GRADIENT_CHANGE)
        return gradient


class ProductsByDifferences:
    """Hessian-vector products, from the gradient. Each axis has a step, and all else shares one."""

    def __init__(self) -> None:
        self._exponents: dict[int | None, int] = {}
        self._chosen_at: dict[int | None, Vector] = {}

    def product(self, gradient: Function, centre: Vector, x: Vector, vector: Vector) -> Vector:
        search, axis = StepSearch(gradient, centre, x, vector), axis_of(vector)
        earlier = self._chosen_at.get(axis)
        if earlier is None or (earlier is not x if axis is None else rescaled(earlier, x)[axis]):
            negligible = NEGLIGIBLE_CURVATURE * float(np.linalg.norm(vector))
            first = self._exponents.get(axis, 0)
            self._exponents[axis], _ = search.best_exponent(first, negligible)
            self._chosen_at[axis] = x
        return np.asarray(search.difference(self._exponents[axis]).slope)


def axis_of(vector: Vector) -> int | None:
    moved = np.flatnonzero(vector)
    return int(moved[0]) if moved.size == 1 else None


def unit_vector(x: Vector, i: int) -> Vector:
    unit = np.zeros(x.size)
    unit[i] = 1.0
    return unit


def rescaled(before: Vector, after: Vector) -> Any:
    old, new = abs(before), abs(after)
    return (new > VARIABLE_CHANGE * old) | (old > VARIABLE_CHANGE * new)

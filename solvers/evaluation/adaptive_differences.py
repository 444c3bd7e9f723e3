"""Differences whose steps follow the size of each variable, whatever its unit.

`trust_newton` uses these. The paper's solvers keep those of `differences`, and so their iterates.
"""

import math

import numpy as np

from ..contract.result import Vector
from .adaptive_search import AMPLE, AdaptiveSearch, curvature_step
from .differences import GRADIENT_CHANGE, Function, axis_of, rescaled, unit_vector
from .step_search import DEFAULT_STEP, EPSILON, STEP_RATIO

GRADIENT_ACCURACY, PRODUCT_ACCURACY = 1e-6, 1e-7
PRECISE_STEP_FACTOR = STEP_RATIO**3
"""About how much longer the best step is for a difference of fourth order."""
LINEARITY = 1e-4
"""A step needs no search if the gradient's second difference is below this share of its first."""


def _first_steps(x: Vector) -> Vector:
    return np.asarray(DEFAULT_STEP * np.where(abs(x) < 1e-150, 1.0, abs(x)))


def _longest_steps(x: Vector) -> Vector:
    return 0.1 * np.maximum(1.0, abs(x))


class AdaptiveDifferences:
    """Central differences of values: of second order at first, and of fourth once `refine`d."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self.products = _AdaptiveProducts()
        self._steps = self._chosen_at = np.empty(0)  # set at the first point
        self._curvature_steps: Vector | float = 0.0
        self.errors = np.empty(0)
        """For each entry, a bound on its error when its step was last chosen."""
        self._is_precise = False
        self._recheck_below = math.inf

    @property
    def error(self) -> float:
        return float(np.linalg.norm(self.errors))

    def refine(self) -> None:
        """The next gradient chooses its steps anew. It and all later ones are of fourth order."""
        if not self._is_precise:
            longest = _longest_steps(self._chosen_at)
            self._steps = np.minimum(PRECISE_STEP_FACTOR * self._steps, longest)
        self._is_precise, self._recheck_below = True, math.inf

    def checked(self, value: Function, centre: float, x: Vector) -> Vector:
        """Steps are chosen anew for a variable that has changed, and once the gradient falls."""
        if not math.isfinite(centre):
            return np.full(x.size, math.nan)
        if self._steps.size == 0:
            self._steps, self._chosen_at, self.errors = _first_steps(x), x, np.zeros(x.size)
        searches = [self._search(value, centre, x, i, self._is_precise) for i in range(x.size)]
        gradient = np.array([search.slope(0) for search in searches])
        is_due = not self._recheck_below < np.linalg.norm(gradient) < math.inf
        due = is_due | rescaled(self._chosen_at, x)
        self.errors = self.errors.copy()
        longest = np.maximum(_longest_steps(x), self._curvature_steps)
        accuracy = 0.0 if self._is_precise else GRADIENT_ACCURACY
        for i in np.flatnonzero(due):
            exponent, self.errors[i] = searches[i].best(accuracy, longest[i] / self._steps[i])
            gradient[i] = searches[i].slope(exponent)
            self._steps[i] *= STEP_RATIO**exponent
        self._chosen_at = np.where(due, x, self._chosen_at)
        if is_due:
            norm = float(np.linalg.norm(gradient))
            self._recheck_below = max(self._tolerance, norm / GRADIENT_CHANGE)
        return gradient

    def _search(
        self, value: Function, centre: float, x: Vector, i: int, is_precise: bool
    ) -> AdaptiveSearch:
        return AdaptiveSearch(value, centre, x, unit_vector(x, i), self._steps[i], is_precise)

    def with_known_steps(self, value: Function, centre: float, x: Vector) -> Vector:
        exponent = -1 if self._is_precise else 0
        searches = (self._search(value, centre, x, i, False) for i in range(x.size))
        return np.array([search.slope(exponent) for search in searches])

    def product(self, gradient: Function, centre: Vector, x: Vector, vector: Vector) -> Vector:
        """Differences of differences are too noisy to choose steps by, so these are reused."""
        step = _length_within(self._steps, vector)
        return np.asarray(AdaptiveSearch(gradient, centre, x, vector, step).slope(0))

    def hessian(self, value: Function, centre: float, x: Vector) -> Vector:
        """By second differences at two step lengths, with Richardson's extrapolation."""
        steps = self._steps_for_hessian(value, centre, x)
        coarse, fine = (_second_differences(value, centre, x, steps / k) for k in (1, STEP_RATIO))
        extrapolated = fine + (fine - coarse) / (STEP_RATIO**2 - 1)
        return np.where(np.isfinite(extrapolated), extrapolated, fine)

    def _steps_for_hessian(self, value: Function, centre: float, x: Vector) -> Vector:
        """The gradient's steps suit a slope. Near zero they may be far off for a curvature."""
        steps, noise = self._steps.copy(), EPSILON * abs(centre)
        rises = np.array([abs(value(x + s) + value(x - s) - 2 * centre) for s in np.diag(steps)])
        for i in np.flatnonzero(rises < AMPLE * noise).tolist():
            steps[i] = curvature_step(value, centre, x, i, steps[i], noise) or steps[i]
        self._curvature_steps = np.maximum(self._curvature_steps, steps * (steps > self._steps))
        # One huge rise would drown the others in the mixed differences.
        usual = max(1e-4 * abs(centre), rises[rises > 0].min(initial=math.inf))
        is_too_long = (steps > abs(x)) & (1e4 * usual < rises) & np.isfinite(rises)
        shortened = np.maximum(steps * np.sqrt(usual / rises), 1e-3 * abs(x))
        return np.where(is_too_long, shortened, steps)


def _second_differences(value: Function, centre: float, x: Vector, steps: Vector) -> Vector:
    steps = (x + steps) - x  # as rounded

    def along(shift: Vector) -> float:
        return float((value(x + shift) - centre) + (value(x - shift) - centre))

    shifts = np.diag(steps)
    matrix = np.diag([along(shift) for shift in shifts])
    for i, j in zip(*np.triu_indices(x.size, 1), strict=True):
        mixed = along(shifts[i] + shifts[j]) - matrix[i, i] - matrix[j, j]
        matrix[i, j] = matrix[j, i] = mixed / 2
    return matrix / steps / steps[:, None]


class _AdaptiveProducts:
    """Hessian-vector products, from the gradient. Each axis has a step, and all else shares one."""

    def __init__(self) -> None:
        self._factors: dict[int | None, float] = {}
        self._chosen_at: dict[int | None, Vector] = {}

    def product(self, gradient: Function, centre: Vector, x: Vector, vector: Vector) -> Vector:
        axis, sizes = axis_of(vector), abs(x)
        if axis is None:  # an entry that happens to be near zero must not shorten the whole step
            sizes = np.maximum(sizes, 0.01 * np.median(sizes))
        default = _first_steps(sizes)
        unit = _length_within(default, vector)
        step = unit * self._factors.get(axis, 1.0)
        # Weighted by the sizes, the gradient's entries all have the unit of φ.
        search = AdaptiveSearch(lambda z: default * gradient(z), default * centre, x, vector, step)
        exponent, earlier = 0, self._chosen_at.get(axis)
        if earlier is None or (earlier is not x if axis is None else rescaled(earlier, x)[axis]):
            if not search.is_nearly_linear(LINEARITY):
                max_factor = _length_within(_longest_steps(x), vector) / step
                exponent, _ = search.best(PRODUCT_ACCURACY, max_factor)
            self._factors[axis], self._chosen_at[axis] = step * STEP_RATIO**exponent / unit, x
        return np.asarray(search.slope(exponent) / default)


def _length_within(steps: Vector, vector: Vector) -> float:
    """The longest multiple of `vector` that moves no variable by more than its step."""
    return 1 / float((abs(vector) / steps).max() or 1.0)

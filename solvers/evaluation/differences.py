"""Finite differences, whose steps follow the scale of each variable, whatever its unit."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..contract.result import Mask, Vector
from .step_search import RESOLVED, STEP_RATIO, Choice, Stencil, StepSearch

Function = Callable[[Vector], Any]

EPSILON = float(np.finfo(np.float64).eps)
DEFAULT_STEP = EPSILON ** (1 / 3)
"""As a share of the variable. It balances truncation against rounding in a first difference."""
CURVATURE_STEP = 1.2e-4
"""The same for a second difference."""
VALUE_ACCURACY, GRADIENT_ACCURACY = 1e-6, 1e-3
"""The relative mismatch at which a step is kept. Each is 50 times or more what the first step gives
on a well-scaled function, so that there is seldom a search."""
LONGEST_STEP = 0.1
"""As a share of the variable. Further away, a user's function may be slow or undefined."""
NEAR_ZERO = 1e-6
"""A variable below this share of the largest, the usual `xtol`, may be a zero on that scale."""
UNEVEN = 100.0
"""A rise this many times the least one costs a mixed difference two digits."""
MAX_MISMATCH, MAX_SHORTENINGS, SINGLE_PRECISION = 0.02, 6, 1e-5
"""A step is too long if φ's rise differs by this share from what the gradients show, and by more
than the error of a float32 sum. The shortenings find a feature of 1e-11 of the variable."""
MIXED_TRUNCATION = 8.0
"""A step along two axes at once may have this many times the truncation error of one."""
PLAIN_HESSIANS = 2
"""A solve that needs more is ill-conditioned, as NIST's Bennett5 is. The rest are extrapolated."""
LEAST_SIZE = 1e-150
"""A smaller variable is taken for zero, since the square of its step would underflow."""


def longest_steps(x: Vector) -> Vector:
    """The size of a variable near zero says nothing, so it borrows the largest one's, or 1."""
    largest = max(1.0, float(abs(x).max()))
    is_small = abs(x) <= max(1, NEAR_ZERO * largest)
    return np.asarray(LONGEST_STEP * np.where(is_small, largest, abs(x)))


def unit_vector(x: Vector, i: int) -> Vector:
    unit = np.zeros(x.size)
    unit[i] = 1.0
    return unit


def resolution(*values: float) -> float:
    """The smallest change that these finite values can show, going by the bits that they use."""
    if len(set(values)) > 1:
        return min(_last_bit(value) for value in values if value)
    size = abs(values[0])  # a round number says little, beyond that it may be a float32
    is_single = float(np.float32(size)) == size
    return size * (float(np.finfo(np.float32).eps) if is_single else EPSILON)


def _last_bit(value: float) -> float:
    mantissa, exponent = math.frexp(value)
    bits = int(mantissa * 2**53)
    return math.ldexp(bits & -bits, exponent - 53)


def _sizes(x: Vector) -> Vector:
    return np.where(abs(x) < LEAST_SIZE, 1.0, abs(x))


class Axes(NamedTuple):
    """What central differences have shown along each axis through `x`."""

    x: Vector
    value: float
    steps: Vector
    slopes: Vector
    rises: Vector
    noises: Vector
    errors: Vector
    """Of each curvature, relative to itself."""

    @property
    def is_resolved(self) -> Mask:
        return np.asarray(self.errors < RESOLVED)

    @property
    def noise(self) -> float:
        """Of φ itself, where that has kept a step from the usual accuracy."""
        is_noisy = self.is_resolved & (self.errors > VALUE_ACCURACY)
        # A curvature that is too small to resolve drowns in the rounding of the largest rise.
        floor = EPSILON * abs(self.rises * self.is_resolved).max() * (not self.is_resolved.all())
        return float(self.noises[is_noisy].max(initial=floor))


class Differences:
    """Gradients are central, and of fourth order. While `is_rough`, they are forward instead."""

    def __init__(self) -> None:
        self.is_rough, self._hessians = False, 0
        self.axes: Axes | None = None
        """At the last point whose gradient was central."""

    def gradient(self, value: Function, centre: float, x: Vector) -> tuple[Vector, Vector]:
        """Also the error of each entry."""
        if not math.isfinite(centre):
            return np.full(x.size, math.nan), np.zeros(x.size)
        if self.is_rough and self.axes is not None:
            return self._forward(value, centre, x)
        axes = self._search_axes(value, centre, x)
        return axes.slopes.copy(), axes.noises / axes.steps

    def _likely_steps(self, x: Vector) -> Vector:
        """The last steps, as shares of the variables. A long one stays only if noise needs it."""
        if (last := self.axes) is None:
            return CURVATURE_STEP * _sizes(x)
        shares = np.minimum(last.steps / abs(last.x), CURVATURE_STEP)
        needed = last.steps * np.minimum(np.sqrt(last.errors) / CURVATURE_STEP, 1)
        return np.maximum(shares * abs(x), np.maximum(needed, LEAST_SIZE))

    def _forward(self, value: Function, centre: float, x: Vector) -> tuple[Vector, Vector]:
        """The best step is the one over which the curvature changes φ by its noise."""
        last = self.axes
        assert last is not None
        shares = np.sqrt(np.clip(last.errors, CURVATURE_STEP**2, STEP_RATIO**-2))
        steps = (x + shares * self._likely_steps(x)) - x
        steps = np.maximum(steps, np.spacing(abs(x)))
        slopes = [_one_sided(value, centre, x, i, step) for i, step in enumerate(steps)]
        errors = abs(last.rises) / last.steps**2 * steps / 2 + EPSILON * abs(centre) / steps
        return np.array(slopes), errors

    def _search_axes(self, value: Function, centre: float, x: Vector) -> Axes:
        if self.axes is not None and self.axes.x is x:
            return self.axes
        shortest, longest = STEP_RATIO**2 * np.spacing(abs(x)), longest_steps(x)
        noise, usual = EPSILON * abs(centre), CURVATURE_STEP * abs(x)

        def search_from(i: int, step: float) -> StepSearch:
            stencil_at = _stencils(value, centre, x, i)
            return StepSearch(stencil_at, step, shortest[i], longest[i])

        searches = list(map(search_from, range(x.size), self._likely_steps(x)))
        chosen = [search.best(VALUE_ACCURACY, noise) for search in searches]
        # A mixed difference drowns in the rounding of the larger of its two rises. So shorten the
        # steps that rise needlessly far, and then lengthen those that rise too little.
        rises = np.abs([each.stencil.rise if each.error < RESOLVED else np.nan for each in chosen])
        enough = max(CURVATURE_STEP**2 * abs(centre), np.fmin.reduce(rises))
        for i in np.flatnonzero(rises > UNEVEN * enough).tolist():
            step = chosen[i].stencil.step
            if (shorter := max(step * math.sqrt(enough / rises[i]), usual[i])) < step / STEP_RATIO:
                searches[i], rises[i] = search_from(i, shorter), rises[i] * (shorter / step) ** 2
        noise += EPSILON * np.fmax.reduce(rises, initial=0.0)
        accuracy = max(each.error if each.error < RESOLVED else 0 for each in chosen)
        chosen = [search.best(max(accuracy, VALUE_ACCURACY), noise) for search in searches]
        rows = [(*each.stencil[:3], _noise(each), each.error) for each in chosen]
        self.axes = Axes(x, centre, *np.array(rows).T)
        return self.axes

    def hessian(self, value: Function, centre: float, x: Vector) -> tuple[Vector, float]:
        """By second differences. Also the relative error of its entries."""
        axes = self._search_axes(value, centre, x)
        matrix = _second_differences(value, axes)
        error = axes.errors[axes.is_resolved].max(initial=0.0)
        self._hessians += 1
        if self._hessians <= PLAIN_HESSIANS or (axes.errors > VALUE_ACCURACY).any():
            return matrix, max(error, MIXED_TRUNCATION * min(error, VALUE_ACCURACY))
        steps = (abs(x) + axes.steps / STEP_RATIO) - abs(x)
        rises = np.array([value(x + s) + value(x - s) - 2 * centre for s in np.diag(steps)])
        fine = _second_differences(value, axes._replace(steps=steps, rises=rises))
        return fine + (fine - matrix) / (STEP_RATIO**2 - 1), error

    def product_of_values(self, value: Function, x: Vector, vector: Vector) -> Vector:
        """Differences of differences are too noisy to choose steps by, so those are reused."""
        assert self.axes is not None
        step, product = _length_within(self.axes.steps, vector), np.empty(x.size)
        ahead, behind = x + step * vector, x - step * vector
        for i, length in enumerate(self.axes.steps):
            s = length * unit_vector(x, i)
            mixed = (value(ahead + s) - value(ahead - s)) - (value(behind + s) - value(behind - s))
            product[i] = mixed / (2 * length) / (2 * step)
        return product

    def product(
        self,
        gradient: Function,
        centre: Vector,
        x: Vector,
        vector: Vector,
        first: float = 0.0,
        longest: float = math.inf,
    ) -> Choice:
        """From a supplied gradient. The Hessian times `vector` is the stencil's slope."""

        def stencil_at(step: float) -> Stencil:
            upper, lower = gradient(x + step * vector), gradient(x - step * vector)
            rise = step * float(vector.dot(upper - lower)) / 2
            mismatch = step * abs(float(vector.dot((upper - centre) + (lower - centre))))
            mismatch = mismatch if math.isfinite(mismatch) else math.inf
            rounding = EPSILON * step * float(abs(vector).dot(abs(centre)))
            return Stencil(step, (upper - lower) / (2 * step), rise, mismatch, rounding)

        size = _length_within(_sizes(x), vector)
        shortest = STEP_RATIO**2 * EPSILON * size * bool(x[vector != 0].any())
        longest = min(longest, _length_within(longest_steps(x), vector))
        # Variables near zero must not make the step so short that a large one loses it to rounding.
        least = DEFAULT_STEP**2 * abs(vector).dot(abs(x)) / (vector.dot(vector) or 1.0)
        search = StepSearch(stencil_at, max(DEFAULT_STEP * size, least, first), shortest, longest)
        return search.best(GRADIENT_ACCURACY, least_noise=0.0)

    def hessian_of_gradient(
        self, value: Function, gradient: Function, centre: Vector, x: Vector
    ) -> tuple[Vector, float]:
        """Also the relative error of its entries, which their asymmetry shows."""
        chosen = [self.product(gradient, centre, x, unit) for unit in np.eye(x.size)]
        # The step of a variable near zero changes the gradient by little more than its rounding.
        rises = np.abs([each.stencil.rise if each.error < RESOLVED else np.inf for each in chosen])
        usual = np.median(rises)
        for i in np.flatnonzero((UNEVEN**2 * rises < usual) & (usual < np.inf)).tolist():
            step = chosen[i].stencil.step * math.sqrt(usual / rises[i])
            chosen[i] = self.product(gradient, centre, x, unit_vector(x, i), step)
        is_suspect = _misses_feature(value, centre, x, dict(enumerate(chosen)))
        for i in range(x.size) if is_suspect else ():
            for _ in range(MAX_SHORTENINGS):
                if not _misses_feature(value, centre, x, {i: chosen[i]}):
                    break
                step = chosen[i].stencil.step / STEP_RATIO**2
                chosen[i] = self.product(gradient, centre, x, unit_vector(x, i), longest=step)
        matrix = np.array([each.stencil.slope for each in chosen])
        errors = np.array([each.error for each in chosen])
        weights = np.where(errors < RESOLVED, abs(matrix.diagonal()) ** -0.5, 0.0)
        asymmetry = (abs(matrix - matrix.T) * weights * weights[:, None]).max()
        noise = errors[(errors > GRADIENT_ACCURACY) & (errors < RESOLVED)].max(initial=0.0)
        return (matrix + matrix.T) / 2, float(max(asymmetry, noise, DEFAULT_STEP**2))


def _misses_feature(
    value: Function, gradient: Vector, x: Vector, columns: dict[int, Choice]
) -> bool:
    """Gradients on both sides of a narrow feature can miss it, but a value cannot."""
    steps, change = np.zeros(x.size), np.zeros(x.size)
    allowed = SINGLE_PRECISION * abs(value(x))
    for i, (stencil, noise) in columns.items():
        steps[i] = stencil.step
        change += stencil.step * stencil.slope
        allowed += MAX_MISMATCH * abs(stencil.rise) + noise
    mismatch = abs(value(x + steps) - value(x) - (gradient + change / 2).dot(steps))
    return bool(allowed < mismatch < math.inf)


def _noise(choice: Choice) -> float:
    """A mismatch within the usual accuracy is truncation, which extrapolation removes."""
    return choice.stencil.rounding if choice.error <= VALUE_ACCURACY else choice.noise / STEP_RATIO


def _one_sided(value: Function, centre: float, x: Vector, i: int, step: float) -> float:
    """Forward, or backward at the edge of the domain."""
    shift = step * unit_vector(x, i)
    change = value(x + shift) - centre
    return float((change if math.isfinite(change) else centre - value(x - shift)) / step)


def _stencils(value: Function, centre: float, x: Vector, i: int) -> Callable[[float], Stencil]:
    @cache  # a stencil's inner pair is the next one's outer pair
    def pair(step: float) -> tuple[float, float, float]:
        step = (abs(x[i]) + step) - abs(x[i])  # as rounded
        shift = step * unit_vector(x, i)
        return step, value(x + shift), value(x - shift)

    def stencil_at(length: float) -> Stencil:
        (step, upper, lower), (inner, above, below) = pair(length), pair(length / STEP_RATIO)
        rise, square = (upper - centre) + (lower - centre), (step / inner) ** 2
        mismatch = abs(rise - square * ((above - centre) + (below - centre)))
        if not math.isfinite(mismatch):  # it leaves the domain on one side at least
            if math.isfinite(upper + above):
                return _stencil_at_edge(step, inner, centre, above, upper)
            return _stencil_at_edge(-step, -inner, centre, below, lower)
        coarse, fine = (upper - lower) / (2 * step), (above - below) / (2 * inner)
        slope = fine + (fine - coarse) / (square - 1)  # Richardson's extrapolation
        if cubic := abs(fine - coarse) * step:  # as large as the rise where two pieces of φ join
            mismatch += cubic * (cubic / max(abs(rise), cubic))
        rounding = resolution(lower, below, centre, above, upper)
        return Stencil(step, slope, rise, mismatch, rounding, (upper != centre) + (lower != centre))

    return stencil_at


def _stencil_at_edge(step: float, inner: float, centre: float, near: float, far: float) -> Stencil:
    """From one side alone, which is taken to show no curvature. The steps have that side's sign."""
    coarse, fine = (far - centre) / step, (near - centre) / inner
    mismatch = abs((coarse - fine) * step)
    if not math.isfinite(mismatch):
        return Stencil(abs(step), fine, 0.0, math.inf, 0.0, 0)
    rounding = resolution(centre, near, far)
    return Stencil(abs(step), fine, 0.0, mismatch, rounding, 2 * (far != centre))


def _second_differences(value: Function, axes: Axes) -> Vector:
    x, steps, rises, shifts = axes.x, axes.steps, axes.rises, np.diag(axes.steps)
    matrix, is_long = np.diag(rises * axes.is_resolved), steps > VALUE_ACCURACY**0.5 * abs(x)

    def rise(shift: Vector) -> float:
        return float((value(x + shift) - axes.value) + (value(x - shift) - axes.value))

    for i, j in zip(*np.triu_indices(x.size, 1), strict=True):
        if is_long[i] and is_long[j]:  # two more values cancel a term x²y², which no axis shows
            mixed = (rise(shifts[i] + shifts[j]) - rise(shifts[i] - shifts[j])) / 4
        else:
            mixed = (rise(shifts[i] + shifts[j]) - rises[i] - rises[j]) / 2
        is_rounding = abs(mixed) <= STEP_RATIO * (axes.noises[i] + axes.noises[j])
        matrix[i, j] = matrix[j, i] = 0.0 if is_rounding else mixed
    return np.asarray(matrix / steps / steps[:, None])


def _length_within(steps: Vector, vector: Vector) -> float:
    """The longest multiple of `vector` that moves no variable by more than its step."""
    return 1 / float((abs(vector) / steps).max() or 1.0)

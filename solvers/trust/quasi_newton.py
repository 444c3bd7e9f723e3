"""Quasi-Newton steps, which `trust_newton` takes when it has no Hessian matrix."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack
from scipy.linalg.blas import dnrm2

from ..contract.result import Vector
from ..evaluation.evaluator import Line, Point
from .models import NOISE, ROUNDING

MIN_PAIRS, MAX_PAIRS, MAX_STORED_ENTRIES = 10, 100, 1_000_000
MAX_SELF_SCALING = 10.0
PREFERENCE_FOR_SIZES = 1.0
"""By how much the sum of −log cos² must favour equal sizes before they are used."""
IsSolved = Callable[[Point, Vector], bool]
"""Whether a point, reached by this step, is likely to pass the stopping test."""

WOLFE_C1, WOLFE_C2 = 1e-4, 0.9
MAX_TRIALS = 30
EXTRAPOLATION = 4.0
MAX_IDLE_STEPS = 20
"""So many steps in a row that neither lower φ nor halve the gradient are a stall."""
MAX_SECANT_CORRECTION = 4.0


class InverseHessian:
    """L-BFGS in the compact form of Byrd, Nocedal and Schnabel (1994), on a diagonal matrix γD².

    D holds the sizes of the variables, or ones. A random start has sizes that mean nothing, and
    would cost up to a hundred times the steps. So D is whichever of the two has made the steps s
    more nearly parallel to the changes y of the gradient.
    """

    def __init__(self, sizes: Vector, first_length: float) -> None:
        self._first_length = first_length
        self._memory = min(max(MAX_STORED_ENTRIES // sizes.size, MIN_PAIRS), MAX_PAIRS)
        self._candidates = np.array([sizes, np.full(sizes.size, np.exp(np.log(sizes).mean()))])
        self._misfits = np.array([0.0, PREFERENCE_FOR_SIZES])
        self.sizes = sizes
        self.forget()

    def forget(self) -> None:
        self._s, self._y = np.empty((2, 0, self.sizes.size))
        self._products = np.empty((0, 0))  # the upper triangle of SYᵀ
        self._weights = np.empty(0)  # its diagonal, times the self-scaling since
        self._gamma = 1.0

    def direction(self, gradient: Vector) -> Vector:
        """−Hg. With no pairs yet, steepest descent in the scaled variables, of `first_length`."""
        sizes = self.sizes
        if not self._weights.size:
            slopes = sizes * gradient
            return np.asarray(-sizes * (self._first_length * slopes / dnrm2(slopes)))
        first = lapack.dtrtrs(self._products, self._s.dot(gradient))[0]
        inner = self._gamma * sizes * (sizes * (gradient - first.dot(self._y)))
        remainder = self._weights * first - self._y.dot(inner)
        second = lapack.dtrtrs(self._products, remainder, trans=1)[0]
        return np.asarray(-inner - second.dot(self._s))

    def update(self, s: Vector, y: Vector, predicted_curvature: float = 0.0) -> None:
        """`predicted_curvature` is sᵀH⁻¹s, if that is known."""
        curvature = float(s.dot(y))
        if not 0 < curvature < math.inf:  # H must stay positive definite
            return
        # BFGS is slow to correct an H that is too small, so that is scaled up (Al-Baali, 1998).
        is_first, is_full = self._weights.size == 0, self._weights.size == self._memory
        factor = min(max(predicted_curvature / curvature, 1.0), MAX_SELF_SCALING)
        along_y = factor * self._gamma * np.square(dnrm2(self.sizes * y))
        self._choose_sizes(s, y)
        length = np.float64(dnrm2(self.sizes * y))
        self._gamma = (curvature if is_first or is_full else along_y) / length / length

        kept = slice(int(is_full), None)
        self._s, self._y = np.vstack([self._s[kept], s]), np.vstack([self._y[kept], y])
        self._weights = np.append(factor * self._weights[kept], curvature)
        products = np.zeros((self._weights.size,) * 2, order="F")
        products[:-1, :-1], products[:, -1] = self._products[kept, kept], self._s.dot(y)
        self._products = products

    def _choose_sizes(self, s: Vector, y: Vector) -> None:
        lengths = [dnrm2(s / sizes) * dnrm2(y * sizes) for sizes in self._candidates]
        self._misfits += 2 * np.log(lengths)  # −log cos², up to a term that both share
        self.sizes = self._candidates[self._misfits.argmin()]


class QuasiNewtonSteps:
    """Limited-memory BFGS with a weak Wolfe line search. It keeps its model from call to call."""

    def __init__(self, inverse: InverseHessian, tolerance: float, is_solved: IsSolved) -> None:
        self.inverse = inverse
        self._tolerance, self._is_solved = tolerance, is_solved
        self.taken = 0
        self.has_ended = False
        """Whether the last call ended early, at a likely solution or in a stall."""
        self._idle, self._lowest, self._smallest_norm = 0, math.inf, math.inf

    def __call__(self, x: Point, steps: int) -> Point:
        self.has_ended = True
        for _ in range(steps):
            direction = self.inverse.direction(x.gradient)
            if (found := _wolfe(x, direction)) is None:
                self.inverse.forget()
                return x
            previous, (x, length) = x, found
            step = x.x - previous.x
            predicted_curvature = -length * float(step.dot(previous.gradient))
            self.inverse.update(step, _gradient_change(previous, x, step), predicted_curvature)
            self.taken += 1
            if self._is_solved(x, step) or self._has_stalled(x):
                return x
        self.has_ended = False
        return x

    def _has_stalled(self, x: Point) -> bool:
        self._idle += 1
        is_lower = x.value < self._lowest - ROUNDING * abs(x.value)
        if is_lower or max(x.grad_norm, self._tolerance / 2) < self._smallest_norm / 2:
            self._idle, self._smallest_norm = 0, x.grad_norm
            self._lowest = min(self._lowest, x.value)
        return self._idle >= MAX_IDLE_STEPS


def _gradient_change(before: Point, after: Point, step: Vector) -> Vector:
    """y, rescaled so that sᵀy is the curvature at the step's end and not its mean over the step.

    That curvature is the cubic's through both values and both slopes (Biggs, 1971).
    """
    change = after.gradient - before.gradient
    curvature = float(step.dot(change))
    if not curvature > NOISE * abs(before.value):
        return change
    slopes = float(step.dot(before.gradient + after.gradient))
    factor = 1 + (6 * (before.value - after.value) + 3 * slopes) / curvature
    return change * min(max(factor, 1 / MAX_SECANT_CORRECTION), MAX_SECANT_CORRECTION)


def _wolfe(x: Point, direction: Vector) -> tuple[Point, float] | None:
    """A point that meets the weak Wolfe conditions, or at least the first; and its step length.

    The gradient is asked for only where the value has passed. Where rounding hides the decrease
    in φ, the slopes decide in its place, as in Hager and Zhang's approximate Wolfe conditions.
    """
    slope = float(x.gradient.dot(direction))
    if not -math.inf < slope < 0:
        return None
    noise = NOISE * abs(x.value)
    line, length, rise = _first_trial(x, direction, slope, noise)
    too_short, too_long, best = 0.0, math.inf, None
    for _ in range(MAX_TRIALS):
        is_hidden = -length * slope < noise and abs(rise) <= noise
        if is_hidden or -math.inf < rise <= WOLFE_C1 * length * slope:
            point = line.last_point()
            if point is x or not math.isfinite(point.grad_norm):
                break
            end_slope = float(point.gradient.dot(direction))
            if end_slope < WOLFE_C2 * slope:
                best, too_short = (point, length), length
            elif is_hidden and end_slope > -slope:
                too_long, rise = length, length * (slope + end_slope) / 2
            else:
                return point, length
        else:
            too_long = length
        if too_long == math.inf:
            length *= EXTRAPOLATION
        elif too_short > 0:
            length = (too_short + too_long) / 2
        else:
            factor = _parabola_minimum(length * slope, rise) if math.isfinite(rise) else 0.0
            length *= min(max(factor, 0.1), 0.5)
        rise = line.value(length) - x.value
    return best


def _first_trial(
    x: Point, direction: Vector, slope: float, noise: float
) -> tuple[Line, float, float]:
    """Its line, step length and rise in φ. A step far too short is extended by values alone."""
    line, length = Line(x, direction), 1.0
    rise = line.value(length) - x.value
    for _ in range(MAX_TRIALS if -slope > noise and math.isfinite(rise) else 0):
        if (factor := min(_parabola_minimum(length * slope, rise), EXTRAPOLATION)) <= 2:
            break
        further = Line(x, direction)
        if not -math.inf < (further_rise := further.value(factor * length) - x.value) < rise:
            break
        line, length, rise = further, factor * length, further_rise
    return line, length, rise


def _parabola_minimum(slope: float, rise: float) -> float:
    """Of the parabola with this slope at 0 and this rise from 0 to 1."""
    return -slope / (2 * (rise - slope)) if rise > slope else math.inf

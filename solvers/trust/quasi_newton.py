"""Quasi-Newton steps, which `trust_newton` takes when it has no Hessian matrix."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import lapack
from scipy.linalg.blas import dnrm2

from ..contract.result import Vector
from ..evaluation.evaluator import Line, Point
from ..loop.progress import MAX_STALLED_ITERATIONS
from .models import NOISE, least_change, slope_error
from .stall import Stall

MIN_PAIRS, MAX_PAIRS, MAX_STORED_ENTRIES = 10, 100, 1_000_000
"""The memory is as many pairs as fit in 16 MB, but at least L-BFGS-B's default."""
MAX_SELF_SCALING, MAX_SECANT_CORRECTION = 10.0, 4.0
"""Bounds on two corrections, each of which saves 4% to 5% of the gradients on the tuning half."""
PREFERENCE_FOR_SIZES = 1.0
"""By how much Σ −log cos² must favour equal sizes. At 0, a solve took 11 times BFGS's calls."""
SUFFICIENT_DECREASE, LEAST_FACTOR, MOST_FACTOR = 1e-4, 0.1, 0.5
"""Of the backtracking line search, as in Dennis and Schnabel's Algorithm A6.3.1."""
MAX_TRIALS = 30
"""They shorten a step by 1e9 at least."""
EXTRAPOLATION = 4.0
"""The most by which one trial extends a step, as in Moré and Thuente's line search."""
Accept = Callable[[Point], None]
"""Keeps a lower point, in case a limit comes while its gradient is computed."""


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
    """Limited-memory BFGS with a backtracking line search. It keeps its model from call to call."""

    def __init__(self, inverse: InverseHessian, accept: Accept) -> None:
        self._accept = accept
        self._inverse, self._stall = inverse, Stall(MAX_STALLED_ITERATIONS)

    def __call__(self, x: Point) -> Iterator[Point]:
        """The steps end when they stall. Forward differences first give way to central ones."""
        while True:
            found = _line_search(x, self._inverse.direction(x.gradient), self._accept)
            if found is None and x.is_rough:
                x = x.with_central_differences()
                continue
            if found is None:
                return
            previous, (x, length) = x, found
            step = x.x - previous.x
            predicted_curvature = -length * float(step.dot(previous.gradient))
            self._inverse.update(step, _gradient_change(previous, x, step), predicted_curvature)
            yield x
            if self._stall.has_come_at(x):
                return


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


def _line_search(x: Point, direction: Vector, accept: Accept) -> tuple[Point, float] | None:
    """A point with a sufficient decrease, and its step length. Only that point needs a gradient.

    Where rounding hides the decrease in φ, the slopes decide in its place (Hager and Zhang, 2005).
    """
    slope = float(x.gradient.dot(direction))
    if not -math.inf < slope < -slope_error(x, direction):
        return None
    noise = NOISE * abs(x.value)
    least = 0.0 if x.gradient_errors is None else least_change(x)  # such slopes know no more than φ
    line, length, rise = _first_trial(x, direction, slope)
    for _ in range(MAX_TRIALS):
        is_hidden = -length * slope < noise and abs(rise) <= noise and x.gradient_errors is None
        if is_hidden or -math.inf < rise < min(SUFFICIENT_DECREASE * length * slope, -least):
            accept(point := line.last_point())
            if point is x or not math.isfinite(point.grad_norm):
                break
            if not is_hidden or (end_slope := float(point.gradient.dot(direction))) <= -slope:
                return point, length
            rise = length * (slope + end_slope) / 2
        factor = _parabola_minimum(length * slope, rise) if math.isfinite(rise) else 0.0
        length *= min(max(factor, LEAST_FACTOR), MOST_FACTOR)
        if -length * slope <= least:
            break
        rise = line.value(length) - x.value
    return None


def _first_trial(x: Point, direction: Vector, slope: float) -> tuple[Line, float, float]:
    """Its line, step length and rise in φ. A step far too short is extended by values alone."""
    line, length = Line(x, direction), 1.0
    rise = line.value(length) - x.value
    for _ in range(MAX_TRIALS if -slope > least_change(x) and math.isfinite(rise) else 0):
        factor = min(_parabola_minimum(length * slope, rise), EXTRAPOLATION)
        if factor <= 1 / MOST_FACTOR:
            break
        further = Line(x, direction)
        if not -math.inf < (further_rise := further.value(factor * length) - x.value) < rise:
            break
        line, length, rise = further, factor * length, further_rise
    return line, length, rise


def _parabola_minimum(slope: float, rise: float) -> float:
    """Of the parabola with this slope at 0 and this rise from 0 to 1."""
    return -slope / (2 * (rise - slope)) if rise > slope else math.inf

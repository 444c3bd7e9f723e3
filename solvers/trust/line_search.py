"""`trust_newton`'s own line searches: for its first step, and for its quasi-Newton steps."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..contract.result import Vector
from ..evaluation.evaluator import Line, Point
from ..loop.line_search import LineSearchResult, armijo
from .models import NOISE, least_change, slope_error

SUFFICIENT_DECREASE, LEAST_FACTOR, MOST_FACTOR = 1e-4, 0.1, 0.5
"""Of the backtracking line search, as in Dennis and Schnabel's Algorithm A6.3.1."""
MAX_TRIALS = 30
"""They shorten a step by 1e9 at least."""
EXTRAPOLATION = 4.0
"""The most by which one trial extends a step, as in Moré and Thuente's line search."""
AGREEMENT, SHRINK, GROWTH = 0.1, 0.01, 10.0
"""The first search shrinks its trial until φ changes as predicted to within this share, and then
grows it. Each factor of ten costs a value."""
Accept = Callable[[Point], None]
"""Keeps a lower point, in case a limit comes while its gradient is computed."""


class Trial(NamedTuple):
    line: Line
    length: float
    rise: float


def _trial(x: Point, direction: Vector, length: float) -> Trial:
    line = Line(x, direction)
    return Trial(line, length, line.value(length) - x.value)


def _nearby_trial(x: Point, direction: Vector, length: float, curvature: float = 0.0) -> Trial:
    """One so short that φ changes as its derivatives at `x` predict. The first step grows from it.

    Backtracking from a long trial would take any lower point. In a fit, that can be a model that
    has left the data, such as a peak far outside them.
    """
    slope = float(x.gradient.dot(direction))
    least = max(NOISE * abs(x.value), x.noise / AGREEMENT)
    while True:
        trial = _trial(x, direction, length)
        predicted = length * (slope + length * curvature / 2)
        length *= SHRINK
        if abs(trial.rise - predicted) <= -AGREEMENT * predicted or not -length * slope > least:
            return trial


def first_newton_search(
    x: Point, direction: Vector, length: float, curvature: float, sigma: float, beta: float
) -> LineSearchResult:
    """Armijo's condition, tried from `length` upwards to 1. `curvature` is φ's along the line."""
    slope = float(x.gradient.dot(direction))
    trial = _nearby_trial(x, direction, min(length, 1.0), curvature)
    if not -math.inf < trial.rise < sigma * trial.length * slope:
        return armijo(x, direction, sigma=sigma, beta=beta)
    while trial.length < 1:
        error = abs(trial.rise - trial.length * (slope + trial.length * curvature / 2))
        # Relative to the decrease, a cubic term grows as the square of the length.
        growth = max(GROWTH, math.sqrt(AGREEMENT * -trial.rise / error) if error else math.inf)
        further = _trial(x, direction, min(growth * trial.length, 1.0))
        if not -math.inf < further.rise < min(trial.rise, sigma * further.length * slope):
            break
        trial = further
    return LineSearchResult(trial.line.last_point(), direction, trial.length, True, -trial.rise)


def _extended(x: Point, direction: Vector, trial: Trial, growth: float) -> Trial:
    """A step far too short is extended by values alone."""
    slope = float(x.gradient.dot(direction))
    if not (-trial.length * slope > least_change(x) and math.isfinite(trial.rise)):
        return trial
    for _ in range(MAX_TRIALS):
        factor = min(_parabola_minimum(trial.length * slope, trial.rise), growth)
        if factor <= 1 / MOST_FACTOR:
            break
        further = _trial(x, direction, factor * trial.length)
        if not -math.inf < further.rise < trial.rise:
            break
        trial = further
    return trial


def quasi_newton_search(
    x: Point, direction: Vector, is_first: bool, accept: Accept
) -> Point | None:
    """A point with a sufficient decrease. Only that point needs a gradient.

    Where rounding hides the decrease in φ, the slopes decide in its place (Hager and Zhang, 2005).
    """
    slope = float(x.gradient.dot(direction))
    if not -math.inf < slope < -slope_error(x, direction):
        return None
    noise = NOISE * abs(x.value)
    least = 0.0 if x.gradient_errors is None else least_change(x)  # such slopes know no more than φ
    trial = _nearby_trial(x, direction, 1.0) if is_first else _trial(x, direction, 1.0)
    line, length, rise = _extended(x, direction, trial, GROWTH if is_first else EXTRAPOLATION)
    for _ in range(MAX_TRIALS):
        is_hidden = -length * slope < noise and abs(rise) <= noise and x.gradient_errors is None
        if is_hidden or -math.inf < rise < min(SUFFICIENT_DECREASE * length * slope, -least):
            accept(point := line.last_point())
            if point is x or not math.isfinite(point.grad_norm):
                break
            if not is_hidden or (end_slope := float(point.gradient.dot(direction))) <= -slope:
                return point
            rise = length * (slope + end_slope) / 2
        factor = _parabola_minimum(length * slope, rise) if math.isfinite(rise) else 0.0
        length *= min(max(factor, LEAST_FACTOR), MOST_FACTOR)
        if -length * slope <= least:
            break
        rise = line.value(length) - x.value
    return None


def _parabola_minimum(slope: float, rise: float) -> float:
    """Of the parabola with this slope at 0 and this rise from 0 to 1."""
    return -slope / (2 * (rise - slope)) if rise > slope else math.inf

"""A trust-region method: Algorithm 4.1 of Nocedal and Wright, with SR1 updates of its model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..contract.names import ParameterError
from ..contract.parameters import FRACTION, POSITIVE, Parameters, number, parameter
from ..contract.result import Vector
from ..evaluation.evaluator import Point
from .models import NOISE, TINY, MatrixModel, slope_error

MAX_REJECTIONS = 30
"""In a row, on a new Hessian. They shrink the radius by 3³⁰, to about the rounding of x."""
MIN_RADIUS = 1e-8
"""About √ε. A radius whose step is lost to rounding is raised to it, as MEYER3 needs."""


@dataclass(frozen=True)
class TrustRegionParameters(Parameters):
    """A step's ratio is the actual decrease of φ over the one that the model predicts.

    The ratios are Nocedal and Wright's. The rest were chosen on the race's tuning half.
    """

    initial_radius: float = parameter(0.01, POSITIVE)
    accept_ratio: float = parameter(1e-4, FRACTION)
    shrink_ratio: float = parameter(0.25, FRACTION)
    grow_ratio: float = parameter(0.75, FRACTION)
    shrink_factor: float = parameter(1 / 3, FRACTION)
    grow_factor: float = parameter(2.5, number(1))

    def __post_init__(self) -> None:
        super().__post_init__()
        for low, high in (("accept_ratio", "shrink_ratio"), ("shrink_ratio", "grow_ratio")):
            if (value := getattr(self, low)) > (limit := getattr(self, high)):
                raise ParameterError(low, f"{low} must be at most {high}, {limit:g}, not {value:g}")


class TrustRegion:
    """The radius, in scaled variables, and the steps within it."""

    def __init__(self, parameters: TrustRegionParameters, n: int) -> None:
        self._parameters, self._root_n = parameters, math.sqrt(n)
        self.radius = self.initial_radius = parameters.initial_radius * self._root_n

    def descend(self, model: MatrixModel, x: Point) -> Iterator[Point]:
        """The steps end at a poor one, since the model is then out of date."""
        parameters, solve = self._parameters, model.subproblem_at(x)
        for _ in range(MAX_REJECTIONS):  # a new model is right near its point
            trial, ratio = self._try(x, model.sizes, *solve(self.radius))
            if ratio >= parameters.accept_ratio or trial is x:
                break
        while ratio >= parameters.accept_ratio:
            x, previous = trial, x
            yield x
            if ratio < parameters.shrink_ratio:
                return
            step = (x.x - previous.x) / model.sizes
            model.update(step, model.gradient_at(x) - model.gradient_at(previous))
            trial, ratio = self._try(x, model.sizes, *model.subproblem_at(x)(self.radius))

    def _try(self, x: Point, sizes: Vector, step: Vector, predicted: float) -> tuple[Point, float]:
        """The trial point and its ratio. Also adjusts the radius."""
        length, step = math.sqrt(step.dot(step)), sizes * step
        trial = x.moved(step) if predicted > slope_error(x, step) and length < math.inf else x
        if trial is x:  # the model predicts no decrease, or the step is lost to rounding
            self.radius = max(self.radius, MIN_RADIUS * self._root_n)
            return x, -math.inf
        decrease, noise = x.value - trial.value, NOISE * abs(x.value)
        if predicted <= noise and abs(decrease) <= noise:  # rounding hides it, but not the slopes
            decrease = -float(step.dot(x.gradient + trial.gradient)) / 2  # the trapezoid rule
        ratio = decrease / predicted if math.isfinite(decrease) else -math.inf
        if ratio < self._parameters.shrink_ratio:
            self.radius = max(self._parameters.shrink_factor * length, TINY)
        elif ratio > self._parameters.grow_ratio:
            self.radius = max(self.radius, self._parameters.grow_factor * length)
        return trial, ratio

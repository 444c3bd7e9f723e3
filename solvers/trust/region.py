"""A trust-region method: Algorithm 4.1 of Nocedal and Wright, with SR1 updates of its model."""

import math
from dataclasses import dataclass

import numpy as np

from ..contract.names import ParameterError
from ..contract.parameters import FRACTION, POSITIVE, Parameters, number, parameter
from ..contract.result import Vector
from ..evaluation.evaluator import Point
from .models import NOISE, MatrixModel, Model
from .quasi_newton import IsSolved

MAX_REJECTIONS = 30
MIN_RADIUS = 1e-8
"""A radius so small that its step is lost to rounding is raised to this."""


@dataclass(frozen=True)
class TrustRegionParameters(Parameters):
    """The ratio of a step is the actual decrease of φ over the one that the model predicts."""

    initial_radius: float = parameter(0.6, POSITIVE)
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
    """The radius, in scaled variables, and the steps within it.

    Unless `values_first`, a step's decrease is estimated from the gradients at its ends. φ is then
    evaluated only after a rejection and after the last step, which saves most values.
    """

    def __init__(
        self, parameters: TrustRegionParameters, n: int, is_solved: IsSolved, values_first: bool
    ) -> None:
        self._parameters, self._is_solved, self._values_first = parameters, is_solved, values_first
        self._root_n = math.sqrt(n)
        self.reset()

    def reset(self) -> None:
        self.radius = self._parameters.initial_radius * self._root_n

    def _shrink_from(self, length: float) -> None:
        self.radius = max(self._parameters.shrink_factor * length, 1e-100)  # it is divided by

    def descend(self, model: Model, x: Point, steps: int) -> Point:
        """Up to `steps` steps. A poor one ends them, since the model is then out of date."""
        start = x
        trial, ratio = self._first_step(model, x)
        while ratio >= self._parameters.accept_ratio:
            x, previous, steps = trial, x, steps - 1
            step = x.x - previous.x
            if steps == 0 or ratio < self._parameters.shrink_ratio or self._is_solved(x, step):
                break
            if isinstance(model, MatrixModel):
                model.update(step / model.sizes, model.gradient_at(x) - model.gradient_at(previous))
            step, predicted = model.subproblem_at(x)(self.radius)
            trial, ratio = self._try(x, model.sizes, step, predicted, self._values_first)
        if -math.inf < x.value <= start.value + NOISE * abs(start.value):
            return x
        # φ has risen, though the gradients suggested a decrease.
        distance = float(np.linalg.norm((x.x - start.x) / model.sizes))
        self._shrink_from(min(self.radius, distance))
        return start

    def _first_step(self, model: Model, x: Point) -> tuple[Point, float]:
        """A new model is right near its point, so the radius shrinks until a step is accepted."""
        solve, by_value = model.subproblem_at(x), self._values_first
        for _ in range(MAX_REJECTIONS):
            step, predicted = solve(self.radius)
            trial, ratio = self._try(x, model.sizes, step, predicted, by_value)
            if ratio >= self._parameters.accept_ratio or trial is x:
                break
            by_value = True
        return trial, ratio

    def _try(
        self, x: Point, sizes: Vector, step: Vector, predicted: float, by_value: bool
    ) -> tuple[Point, float]:
        """The trial point and its ratio. Also adjusts the radius."""
        length = math.sqrt(step.dot(step))
        trial = x.moved(sizes * step) if predicted > 0 and length < math.inf else x
        if trial is x:  # the model predicts no decrease, or the step is lost to rounding
            self.radius = max(self.radius, MIN_RADIUS * self._root_n)
            return x, -math.inf
        ratio = _decrease(x, trial, sizes * step, predicted, by_value) / predicted
        ratio = ratio if math.isfinite(ratio) else -math.inf
        if ratio < self._parameters.shrink_ratio:
            self._shrink_from(length)
        elif ratio > self._parameters.grow_ratio:
            self.radius = max(self.radius, self._parameters.grow_factor * length)
        return trial, ratio

    def leave_saddle(self, model: Model) -> Point:
        """The slope is zero at a saddle, and may be so at the far end, so φ judges this step."""
        x = model.point
        solve = model.subproblem_at(x)
        for _ in range(MAX_REJECTIONS):
            step, predicted = solve(self.radius)
            trial = x.moved(model.sizes * step)
            required = self._parameters.shrink_ratio * max(predicted, 0.0)
            if -math.inf < trial.value < x.value - required:
                return trial
            self._shrink_from(self.radius)
        return x


def _decrease(x: Point, trial: Point, step: Vector, predicted: float, by_value: bool) -> float:
    """φ(x) − φ(trial): from the values if asked and if rounding allows, else from the slopes."""
    if by_value:
        decrease, noise = x.value - trial.value, NOISE * abs(x.value)
        if not (predicted <= noise and abs(decrease) <= noise):
            return decrease
    return -float(step.dot(x.gradient + trial.gradient)) / 2  # the trapezoid rule

"""The approximate step x ↦ x̂ of Algorithm 1."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from ..contract.result import Vector
from ..evaluation.evaluator import Point

StepFunction = Callable[[Point], Point | ArrayLike]
"""x ↦ x̂, as a `Point` or as coordinates, with φ(x̂) ≤ φ(x)."""


class ApproximateStep:
    """A step function, with the rest of the iteration as the paper has it.

    A model-based step is a subclass, whose model of φ also serves the rest of the iteration.
    """

    is_model_based = False
    """Such a step can go on where the Hessian fails its test, and where φ shows no decrease."""
    allowed_increase = 0.0
    """By how much, relative to |φ|, φ(x̂) may exceed φ(x)."""

    def __init__(self, function: StepFunction) -> None:
        self._function = function

    def __call__(self, x: Point) -> Point:
        proposal = self._function(x)
        return proposal if isinstance(proposal, Point) else x.at(proposal)

    def approach(self, start: Point) -> Point:
        """The point at which Algorithm 1 begins."""
        return start

    def newton_direction(self, x_hat: Point, zeta: float) -> Vector | None:
        return x_hat.newton_direction(zeta)

    def gradient_direction(self, x_hat: Point) -> Vector:
        return -x_hat.gradient

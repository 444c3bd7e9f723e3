"""An approximate step that holds a model of φ, and lends it to the rest of Algorithm 1's pass."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from numpy.typing import ArrayLike

from ..contract.result import Vector
from ..evaluation.evaluator import Point

ApproximateStep = Callable[[Point], Point | ArrayLike]
"""x ↦ x̂, as a `Point` or as coordinates, with φ(x̂) ≤ φ(x)."""


class Guide(ABC):
    """The defaults are the paper's."""

    has_model = False
    """Then it can go on where the Hessian fails its test, and where φ shows no decrease."""
    noise = 0.0
    """By how much, relative to |φ|, x̂ may lie above x."""

    @abstractmethod
    def __call__(self, x: Point) -> Point | ArrayLike: ...

    def newton_direction(self, x_hat: Point, zeta: float) -> Vector | None:
        return x_hat.newton_direction(zeta)

    def first_trial(self, x_hat: Point, sigma: float, beta: float) -> float:
        """Where the search along −∇φ begins."""
        return 1.0


class _Unguided(Guide):
    def __init__(self, step: ApproximateStep) -> None:
        self._step = step

    def __call__(self, x: Point) -> Point | ArrayLike:
        return self._step(x)


def as_guide(step: ApproximateStep) -> Guide:
    return step if isinstance(step, Guide) else _Unguided(step)

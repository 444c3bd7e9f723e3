"""What the built-in problems have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..solvers.contract.curvature import Hessian
from ..solvers.contract.oracle import PointOracle, StructuredProblem, computed_once
from ..solvers.contract.parameters import Parameters
from ..solvers.contract.result import Vector, identical
from .matlab_stream import MatlabStream

DEFAULT_SEED = 47
Draws = TypeVar("Draws")


class Problem(StructuredProblem):
    """One instance: a start `x0`, φ with its derivatives, and φ's minimum `f_star` if known."""

    f_star: float | None = None

    def __init__(
        self, x0: Vector, at: Callable[[Vector], PointOracle], f_star: float | None = None
    ) -> None:
        self.x0, self.f_star = x0, f_star
        self._at = at

    def at(self, x: ArrayLike) -> PointOracle:
        point = np.asarray(x, dtype=np.float64)
        if point.shape != self.x0.shape:
            raise ValueError(f"x has shape {point.shape}; this problem needs {self.x0.shape}")
        return self._at(point)

    def value(self, x: ArrayLike) -> float:
        return self.at(x).value()

    def gradient(self, x: ArrayLike) -> Vector:
        return np.asarray(self.at(x).gradient())

    def hessian(self, x: ArrayLike) -> Hessian:
        return self.at(x).hessian()


@dataclass(frozen=True)
class Family(Parameters, ABC):
    """A problem's parameters, which can be checked before anything is drawn or allocated."""

    _returns = "Problem\n    With ``x0``, ``value(x)``, ``gradient(x)`` and ``hessian(x)``."
    title: ClassVar[str] = ""
    """For tables and figures, in place of the name."""
    f_star: ClassVar[float | None] = None
    """The minimum value of every instance, if it is known."""
    smallest_size: ClassVar[int | None] = None
    """None for a problem of one fixed size."""
    selection_parameters: ClassVar[tuple[str, ...]] = ()
    """For a collection of problems, the parameters that choose among them."""

    def select(self, params: dict[str, Any]) -> list[dict[str, Any]]:
        """The parameters of each problem that a config's `params` stand for."""
        return [params]

    def member_name(self, params: dict[str, Any]) -> str:
        """For a collection, the name of the problem that has these parameters."""
        return ""

    def params_of_member(self, name: str) -> dict[str, Any] | None:
        """For a collection, the parameters that select the problem of this name, if it has one."""
        return None

    def libraries(self, oracle: str) -> tuple[str, ...]:
        """The distributions, beyond NumPy and SciPy, on which the values depend."""
        return ()

    @property
    @abstractmethod
    def default_size(self) -> int | None: ...

    @abstractmethod
    def build(self, n: Any, seed: int) -> Any:
        """The instance of size `n`."""

    def memory(self, n: int) -> int:
        """Bytes needed to build and solve an instance, dense Hessians aside."""
        return 8 * 60 * n

    def check_size(self, n: int) -> None:
        if self.smallest_size is None and n != self.default_size:
            raise ValueError(f"this problem has the one size {self.default_size}, not {n}")
        if self.smallest_size is not None and n < self.smallest_size:
            raise ValueError(f"this problem needs a size of at least {self.smallest_size}, not {n}")


class LinearMapOracle(PointOracle):
    """A point of an objective whose whole cost is one linear map of x, its `image`."""

    offers_hessian_vector = True
    offers_newton_direction = True

    _known: tuple[Vector, Vector] | None = None
    """A likely search direction, with an image that came for free."""

    @abstractmethod
    def apply(self, vector: Vector) -> Vector: ...

    def image_of(self, direction: Vector) -> Vector:
        if self._known is not None and identical(direction, self._known[0]):
            return self._known[1]
        return self.apply(direction)

    @computed_once
    def image(self) -> Vector:
        # Fresh at each iterate. Carrying it along by recurrence would remove the rounding
        # noise on which the paper's first-order counts depend.
        return self.apply(self.x)

    def refine(self, value_on_line: float) -> float:
        """The line's formula cancels near a minimiser, and the fresh image is needed anyway."""
        return self.value()

    def inherit(self, current: Self, previous: Self, weight: float) -> None:
        if "image" in vars(current) and "image" in vars(previous):
            vars(self)["image"] = current.image + weight * (current.image - previous.image)


def draw_in_size_order(
    draw: Callable[[MatlabStream, int], Draws], n: int, seed: int, first_size: int
) -> Draws:
    """Draw size `n` so that no other size in a config can change it.

    The paper draws first_size, 2·first_size, … from one stream, so a power of two comes after
    all the smaller ones. Any other size has the stream to itself.
    """
    stream = MatlabStream(seed)
    if n.bit_count() == 1:
        size = first_size
        while size < n:
            draw(stream, size)
            size *= 2
    return draw(stream, n)

"""What a solver may ask of a problem at one point."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar

from .curvature import Hessian, densify
from .result import Vector

Value = TypeVar("Value")
LineValues = Callable[[float], float]


class computed_once(Generic[Value]):
    """As `functools.cached_property`, whose one lock in Python 3.11 makes threads wait in turn."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


class PointOracle(ABC):
    """The value and derivatives at one point `x`, which may share intermediate results.

    Only the value is required. `Point` has a generic default for whatever is not offered.
    """

    offers_hessian = True
    offers_hessian_vector = False
    offers_newton_direction = False

    def __init__(self, x: Vector) -> None:
        self.x = x

    @abstractmethod
    def value(self) -> float: ...

    def gradient(self) -> Vector | None:
        return None

    def hessian(self) -> Hessian:
        raise NotImplementedError

    def hessian_vector(self, vector: Vector) -> Vector:
        raise NotImplementedError

    def newton_direction(self, gradient: Vector, zeta: float) -> Vector | None:
        """−H⁻¹g if λmin(H) ≥ ζ, else None."""
        raise NotImplementedError

    def line(self, direction: Vector) -> LineValues | None:
        """τ ↦ φ(x + τ·direction), if that is cheaper than `value` at each trial point."""
        return None

    def line_bound(self, direction: Vector) -> LineValues | None:
        """An upper bound on `line` that is cheaper still. It needs `refine` to be overridden."""
        return None

    def refine(self, value_on_line: float) -> float:
        """The value here, given the one that `line` predicted."""
        return value_on_line

    def inherit(self, current: Self, previous: Self, weight: float) -> None:  # noqa: B027
        """Reuse the work at two earlier points, given x = current + weight·(current − previous)."""


class StructuredProblem(ABC):
    """A problem that makes its own `PointOracle`s, rather than offering separate functions."""

    remark = ""
    """Added to the message of each run."""
    terms: int | None = None
    """The number of terms in the objective, as a measure of one evaluation's cost."""

    @abstractmethod
    def at(self, x: Vector) -> PointOracle: ...

    def for_oracle(self, oracle: str) -> "StructuredProblem":
        """The form that this oracle evaluates, ready for use."""
        return self


class DenseOracle(PointOracle):
    """The `dense` and `plain` oracles: a point's value and derivatives, with no shortcut.

    They may share intermediate results, as any code that returns them together does.
    """

    def __init__(self, oracle_at: Callable[[Vector], PointOracle], x: Vector) -> None:
        super().__init__(x)
        self._inner = inner = oracle_at(x)
        self.offers_hessian = inner.offers_hessian
        # Products are kept only where the dense Hessian has to be built from them.
        self.offers_hessian_vector = inner.offers_hessian_vector and not inner.offers_hessian

    def value(self) -> float:
        return self._inner.value()

    def gradient(self) -> Vector | None:
        return self._inner.gradient()

    def hessian(self) -> Vector:
        return densify(self._inner.hessian())

    def hessian_vector(self, vector: Vector) -> Vector:
        return self._inner.hessian_vector(vector)

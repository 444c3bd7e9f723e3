"""Problems made from other problems."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from ..solvers.contract.curvature import Hessian
from ..solvers.contract.oracle import PointOracle, StructuredProblem
from ..solvers.contract.result import Vector


@dataclass(frozen=True)
class _Transformed(StructuredProblem):
    original: StructuredProblem

    def for_oracle(self, oracle: str) -> Self:
        return replace(self, original=self.original.for_oracle(oracle))


class WithoutHessian(_Transformed):
    """Values and gradients alone."""

    def at(self, x: Vector) -> PointOracle:
        return _FirstOrderOracle(self.original.at(x))


class _FirstOrderOracle(PointOracle):
    offers_hessian = False

    def __init__(self, original: PointOracle) -> None:
        self.x, self._original = original.x, original

    def value(self) -> float:
        return self._original.value()

    def gradient(self) -> Vector | None:
        return self._original.gradient()


@dataclass(frozen=True)
class Rescaled(_Transformed):
    """The same function in other units: its variable i is the original's times `factors[i]`."""

    factors: Vector

    def at(self, x: Vector) -> PointOracle:
        return _RescaledOracle(x, self.original.at(x / self.factors), self.factors)


class _RescaledOracle(PointOracle):
    def __init__(self, x: Vector, original: PointOracle, factors: Vector) -> None:
        self.x, self._original, self._factors = x, original, factors
        self.offers_hessian = original.offers_hessian
        self.offers_hessian_vector = original.offers_hessian_vector

    def value(self) -> float:
        return self._original.value()

    def gradient(self) -> Vector | None:
        gradient = self._original.gradient()
        return None if gradient is None else gradient / self._factors

    def hessian(self) -> Hessian:
        hessian, factors = self._original.hessian(), self._factors
        if isinstance(hessian, np.ndarray):
            return hessian / np.outer(factors, factors)
        if sparse.issparse(hessian):  # entry by entry, which keeps its pattern and its symmetry
            matrix = sparse.csc_array(hessian, copy=True)
            matrix.data /= factors[matrix.indices] * np.repeat(factors, np.diff(matrix.indptr))
            return matrix
        inverse = aslinearoperator(sparse.diags_array(1 / factors))
        return inverse @ hessian @ inverse

    def hessian_vector(self, vector: Vector) -> Vector:
        return self._original.hessian_vector(vector / self._factors) / self._factors


@dataclass(frozen=True)
class Observed(_Transformed):
    """The same problem, shortcuts too, with a call to `notify` at each new point."""

    notify: Callable[[Vector], object]

    def at(self, x: Vector) -> PointOracle:
        self.notify(x)
        return self.original.at(x)

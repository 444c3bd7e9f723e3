"""Calls into a user's own functions, guarded against what such functions really do.

Each call gets its own copy of x and each answer is copied, so a function may overwrite its
argument or reuse one output buffer.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ..contract.curvature import Hessian
from ..contract.oracle import LineValues, Local
from ..contract.result import Vector


def _real_array(what: str, raw: Any) -> Vector:
    if raw is None or np.iscomplexobj(raw):
        raise ValueError(f"{what} must be real, not {'None' if raw is None else 'complex'}")
    return np.array(raw.toarray() if sparse.issparse(raw) else raw, dtype=np.float64)


def as_start(x0: Any) -> Vector:
    start = np.atleast_1d(_real_array("x0", x0))
    if start.ndim != 1 or start.size == 0:
        raise ValueError(f"x0 has shape {start.shape}; expected a non-empty vector")
    return start


def as_scalar(raw: Any) -> float:
    if isinstance(raw, float):
        return float(raw)
    value = _real_array("the objective", raw)
    if value.size != 1:
        raise ValueError(f"the objective has shape {value.shape}; expected a scalar")
    return float(value.item())


def as_vector(what: str, raw: Any, n: int) -> Vector:
    vector = _real_array(what, raw)
    if vector.size != n or max(vector.shape, default=1) != n:
        raise ValueError(f"{what} has shape {vector.shape}; expected ({n},)")
    return vector.reshape(n)


def as_hessian(raw: Any, n: int) -> Hessian:
    if sparse.issparse(raw):
        hessian = sparse.csc_array(raw, dtype=np.float64, copy=True)
    elif isinstance(raw, LinearOperator):
        hessian = LinearOperator(
            raw.shape,
            matvec=lambda v: as_vector("the Hessian product", raw.matvec(v.copy()), n),
            dtype=np.float64,
        )
    else:
        hessian = _real_array("the Hessian", raw)
        if hessian.size == n == 1:
            hessian = hessian.reshape(1, 1)
    if hessian.shape != (n, n):
        raise ValueError(f"the Hessian has shape {hessian.shape}; expected ({n}, {n})")
    return hessian


class UserLocal(Local):
    """Any object with `value(x)`, and whichever other methods it has, at one point."""

    def __init__(self, problem: Any, x: Vector) -> None:
        super().__init__(x)
        self._problem = problem
        self.offers_hessian = self._has("hessian")
        self.offers_hessian_vector = self._has("hessian_vector")
        self.offers_newton_direction = self._has("newton_direction")

    def _has(self, method: str) -> bool:
        return getattr(self._problem, method, None) is not None

    def value(self) -> float:
        try:
            return as_scalar(self._problem.value(self.x.copy()))
        except OverflowError:  # math.exp raises where np.exp returns inf
            return math.inf

    def gradient(self) -> Vector | None:
        if not self._has("gradient"):
            return None
        return as_vector("the gradient", self._problem.gradient(self.x.copy()), self.x.size)

    def hessian(self) -> Hessian:
        return as_hessian(self._problem.hessian(self.x.copy()), self.x.size)

    def hessian_vector(self, vector: Vector) -> Vector:
        product = self._problem.hessian_vector(self.x.copy(), vector.copy())
        return as_vector("the Hessian product", product, self.x.size)

    def newton_direction(self, gradient: Vector, zeta: float) -> Vector | None:
        raw = self._problem.newton_direction(self.x.copy(), gradient.copy(), zeta)
        return None if raw is None else as_vector("the Newton direction", raw, self.x.size)

    def line(self, direction: Vector) -> LineValues | None:
        if not self._has("line"):
            return None
        values = self._problem.line(self.x.copy(), direction.copy())
        return lambda length: as_scalar(values(length))

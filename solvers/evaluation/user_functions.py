"""Calls into a user's own functions, guarded against what such functions really do.

Each call gets its own copy of x and each answer is copied, so a function may overwrite its
argument or reuse one output buffer.
"""

import contextlib
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ..contract.curvature import Hessian
from ..contract.oracle import LineValues, PointOracle, StructuredProblem
from ..contract.result import Vector
from .differences import Differences, unit_vector

OPTIONAL_METHODS = ("gradient", "hessian", "hessian_vector", "newton_direction", "line")
OTHER_NAMES = {
    "value": ("fun", "f", "objective", "obj", "loss", "cost"),
    "gradient": ("grad", "jac", "jacobian", "fprime", "derivative"),
    "hessian": ("hess", "fhess"),
    "hessian_vector": ("hessp", "hvp", "hess_vec", "hessian_product"),
}
"""What other libraries call a problem's methods."""


class IgnoredMethodWarning(UserWarning):
    pass


class OutsideDomain(Exception):
    """The function is not defined here. `cause` is the exception that it raised."""

    def __init__(self, cause: Exception) -> None:
        self.cause = cause


class EmptyTriangle(ValueError):
    pass


class _Complex(ValueError):
    pass


def _real_array(what: str, raw: Any) -> Vector:
    if type(raw) is np.ndarray and raw.dtype == np.float64:
        return raw.copy()
    if raw is None:
        raise ValueError(f"{what} must be real, not None")
    if np.iscomplexobj(raw):
        raise _Complex(f"{what} must be real, not complex")
    return np.array(raw.toarray() if sparse.issparse(raw) else raw, dtype=np.float64)


def as_start(x0: Any) -> Vector:
    start = np.atleast_1d(_real_array("x0", x0))
    if start.ndim != 1 or start.size == 0:
        raise ValueError(f"x0 has shape {start.shape}; expected a non-empty vector")
    return start


def known_minimum(problem: Any) -> float | None:
    """Its attribute `f_star`, if that is a finite number."""
    try:
        f_star = float(problem.f_star)
    except (AttributeError, TypeError, ValueError):
        return None
    return f_star if math.isfinite(f_star) else None


def as_scalar(raw: Any) -> float:
    if isinstance(raw, float):
        return float(raw)
    if isinstance(raw, tuple) and len(raw) == 2:
        advice = "for (value, gradient), set `gradient: true` in a config, or `jac=True` in SciPy"
        raise ValueError(f"the objective returns a pair; {advice}")
    value = _real_array("the objective", raw)
    if value.size != 1:
        raise ValueError(f"the objective has shape {value.shape}; expected a scalar")
    return float(value.item())


def as_vector(what: str, raw: Any, n: int) -> Vector:
    vector = _real_array(what, raw)
    if vector.shape == (n,):
        return vector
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


def require_both_triangles(
    hessian: Hessian, x: Vector, at: Callable[[Vector], PointOracle]
) -> None:
    """No other asymmetry is refused, since where terms cancel, rounding can make any."""
    if isinstance(hessian, np.ndarray) and (hessian == hessian.T).all():
        return
    rows, columns, entries = sparse.find(hessian)
    if (rows > columns).any() == (rows < columns).any():
        return
    largest = np.argmax(abs(entries) * (rows != columns))
    i, j, entry = rows[largest], columns[largest], entries[largest]

    def gradient(x: Vector) -> Vector:
        given = at(x).gradient()
        if given is None:
            return Differences().gradient(lambda near: at(near).value(), at(x).value(), x)[0]
        return given

    # Among few variables, rounding can empty a triangle too. So the gradient must show the entry.
    with contextlib.suppress(OutsideDomain):
        shown = Differences().product(gradient, gradient(x), x, unit_vector(x, j)).stencil.slope[i]
        if 0.4 < shown / entry < 2.5:  # loose enough for an approximate Hessian
            found = f"H[{i}, {j}] = {entry:g} but H[{j}, {i}] = 0"
            raise EmptyTriangle(f"the Hessian is not symmetric: {found}; fill both triangles")


def _value_of(function: Callable[[Any], Any], argument: Any) -> float:
    try:
        return as_scalar(_call(function, argument))
    except _Complex as error:
        raise OutsideDomain(error) from None
    except OutsideDomain as outside:
        if isinstance(outside.cause, OverflowError):  # math.exp raises where np.exp is inf
            return math.inf
        raise


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (ValueError, ArithmeticError, TypeError) as error:
        # math.exp((-1) ** 0.5) is a TypeError.
        if isinstance(error, TypeError) and "complex" not in str(error):
            raise
        raise OutsideDomain(error) from None


def misnamed_methods(problem: Any) -> str:
    """Advice on the methods that look like ours but are named otherwise, and so go unused."""
    return "; ".join(
        f"the problem's method {other} is ignored: name it {ours}"
        for ours, others in OTHER_NAMES.items()
        if getattr(problem, ours, None) is None
        for other in others
        if callable(getattr(problem, other, None))
    )


class UserProblem(StructuredProblem):
    """Any object with `value(x)`, and whichever other methods it has."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.has = {name: getattr(problem, name, None) is not None for name in OPTIONAL_METHODS}
        if advice := misnamed_methods(problem):
            warnings.warn(advice, IgnoredMethodWarning, stacklevel=5)

    def at(self, x: Vector) -> PointOracle:
        return _UserOracle(self.problem, self.has, x)


class _UserOracle(PointOracle):
    def __init__(self, problem: Any, has: dict[str, bool], x: Vector) -> None:
        self.x, self._problem, self._has = x, problem, has
        self.offers_hessian = has["hessian"]
        self.offers_hessian_vector = has["hessian_vector"]
        self.offers_newton_direction = has["newton_direction"]

    def value(self) -> float:
        return _value_of(self._problem.value, self.x.copy())

    def gradient(self) -> Vector | None:
        if not self._has["gradient"]:
            return None
        try:
            raw = _call(self._problem.gradient, self.x.copy())
            return as_vector("the gradient", raw, self.x.size)
        except _Complex as error:
            raise OutsideDomain(error) from None

    def hessian(self) -> Hessian:
        hessian = as_hessian(self._problem.hessian(self.x.copy()), self.x.size)
        if not isinstance(hessian, LinearOperator):
            require_both_triangles(hessian, self.x, partial(_UserOracle, self._problem, self._has))
        return hessian

    def hessian_vector(self, vector: Vector) -> Vector:
        product = self._problem.hessian_vector(self.x.copy(), vector.copy())
        return as_vector("the Hessian product", product, self.x.size)

    def newton_direction(self, gradient: Vector, zeta: float) -> Vector | None:
        raw = self._problem.newton_direction(self.x.copy(), gradient.copy(), zeta)
        return None if raw is None else as_vector("the Newton direction", raw, self.x.size)

    def line(self, direction: Vector) -> LineValues | None:
        if not self._has["line"]:
            return None
        return partial(_value_of, self._problem.line(self.x.copy(), direction.copy()))

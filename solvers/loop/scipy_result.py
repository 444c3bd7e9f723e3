"""SciPy's result, with a Hessian and its inverse that cost nothing until they are asked for."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning
from scipy.sparse.linalg import LinearOperator

from ..contract.curvature import MAX_DENSE_SIZE, Hessian, Solve, densify
from ..contract.result import NO_MINIMUM, Result, Vector
from ..evaluation.evaluator import Evaluator
from .inverse import reliable_inverse

LAZY = ("hess", "hess_inv")
MAX_FORMED_SIZE = 2000
"""Up to this size, `hess_inv` comes from a whole matrix, even if that takes n products."""
UNRELIABLE = (
    "x is no minimum, or its Hessian is singular or too imprecise, so there are no standard "
    "errors, and hess_inv is NaN"
)
CHANGED = (
    "the objective or its data have changed since this fit, so its Hessian cannot be computed; "
    "read hess_inv straight after the fit, or pass the data in `args`"
)


class ResultWithHessian(OptimizeResult):  # type: ignore[misc]
    """`hess` and `hess_inv` join the keys on first access."""

    def offer_hessian(self, problem: Any, x0: Vector, result: Result) -> None:
        self.__dict__["fit"] = _Fit(problem, x0, result)  # an attribute would become a key
        if result.hessian is not None:
            self["hess"] = result.hessian.copy()
            if self.x.size <= MAX_DENSE_SIZE and (solve := self.__dict__["fit"].inverse()):
                self["hess_inv"] = _Operator(self.x.size, solve).todense()

    def __missing__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        fit, n = self.__dict__["fit"], self.x.size
        if key == "hess":
            hessian = fit.hessian(MAX_DENSE_SIZE)
            self[key] = hessian if isinstance(hessian, LinearOperator) else hessian.copy()
            return self[key]
        if (solve := fit.inverse()) is None:
            warnings.warn(UNRELIABLE, OptimizeWarning, stacklevel=3)
        form = fit.dense_inverse if n > MAX_FORMED_SIZE else None
        inverse = _Operator(n, solve or (lambda vector: np.full(n, np.nan)), form)
        self[key] = inverse.todense() if n <= MAX_DENSE_SIZE else inverse
        return self[key]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or (key in LAZY and "fit" in self.__dict__)

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy holds no reference to the user's functions, which may not be picklable."""
        kept = {key: value for key, value in self.items() if not isinstance(value, LinearOperator)}
        if "hess" in kept and self.x.size <= MAX_DENSE_SIZE:
            kept["hess_inv"] = self["hess_inv"]  # with its warning, which a copy cannot give
        return OptimizeResult, (kept,)


class _Fit:
    """The Hessian at a solve's answer. The user's functions must still be those of that solve."""

    def __init__(self, problem: Any, x0: Vector, result: Result) -> None:
        self._point = Evaluator(problem).start(result.x.copy())
        self._values = [(x0, result.start_value), (self._point.x, result.f)]
        self._matrix, self._error = result.hessian, result.hessian_error
        self._gradient, self._status = result.gradient.copy(), result.status

    def hessian(self, max_formed_size: int) -> Hessian:
        """If only products are known, a larger one is an operator."""
        point = self._point
        if self._matrix is None:
            self._require_unchanged()
            with np.errstate(all="ignore"):
                if point.x.size > max_formed_size and isinstance(point.hessian, LinearOperator):
                    return _Operator(point.x.size, self._product)
                self._matrix, self._error = point.hessian_matrix, point.hessian_error
        return self._matrix

    def inverse(self, max_formed_size: int = MAX_FORMED_SIZE) -> Solve | None:
        if self._status in NO_MINIMUM:
            return None
        hessian = self.hessian(max_formed_size)
        with np.errstate(all="ignore"):
            return reliable_inverse(hessian, self._error, self._point.x, self._gradient)

    def dense_inverse(self) -> Vector:
        """From the whole Hessian, which is far quicker than n solves by products."""
        n = self._point.x.size
        solve = self.inverse(n)
        return _Operator(n, solve).todense() if solve else np.full((n, n), np.nan)

    def _product(self, vector: Vector) -> Vector:
        self._require_unchanged()
        return np.asarray(self._point.hessian.matvec(vector))

    def _require_unchanged(self) -> None:
        with np.errstate(all="ignore"):
            # Under `jac=True`, SciPy answers from a cache of the last point. So ask for another.
            _ = self._point.at(np.nextafter(self._point.x, np.inf)).value
            for x, value in self._values:
                if not np.isclose(self._point.at(x).value, value, 1e-13, 0, equal_nan=True):
                    raise RuntimeError(CHANGED)


class _Operator(LinearOperator):  # type: ignore[misc]
    """Symmetric, and with the `todense` of L-BFGS-B's `hess_inv`. NumPy takes it as an array."""

    def __init__(self, n: int, times: Solve, form: Callable[[], Vector] | None = None) -> None:
        super().__init__(np.float64, (n, n))
        self._times, self._form = times, form

    def _matvec(self, vector: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return self._times(np.asarray(vector, dtype=np.float64).ravel())

    def _adjoint(self) -> "_Operator":
        return self

    def todense(self) -> Vector:
        return self._form() if self._form else densify(self)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Vector:
        return self.todense()

"""SciPy's result, with a Hessian and its inverse that cost nothing until they are asked for."""

import contextlib
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve
from scipy.optimize import OptimizeResult, OptimizeWarning
from scipy.sparse.linalg import LinearOperator, minres, splu

from ..contract.curvature import (
    MAX_DENSE_SIZE,
    Hessian,
    densify,
    eigenvalue_error,
    shifted_cholesky,
)
from ..contract.result import Vector
from ..evaluation.adaptive_differences import AdaptiveDifferences
from ..evaluation.evaluator import Evaluator

LAZY = ("hess", "hess_inv")
EQUILIBRATION_ROUNDS = 8
UNRELIABLE = (
    "the Hessian is singular, indefinite or too imprecise here, so hess_inv and any standard "
    "errors from it may be far off"
)


class ResultWithHessian(OptimizeResult):  # type: ignore[misc]
    """`hess` and `hess_inv` join the keys on first access."""

    def offer_hessian(self, problem: Any, known: Hessian | None, error: float) -> None:
        """`known` is the Hessian at `x`, if the solve has computed it, with this relative error."""
        # OptimizeResult turns attributes into keys.
        self.__dict__.update(form_hessian=partial(_hessian, problem, self.x.copy()), error=error)
        if known is not None:
            self["hess"] = known.copy()
            if self.x.size <= MAX_DENSE_SIZE and _is_reliable(known, error):
                self["hess_inv"] = _inverse(known)

    def __missing__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        if key == "hess":
            self[key], self.__dict__["error"] = self.__dict__["form_hessian"]()
        else:
            self[key] = _inverse(hessian := self["hess"])
            if self.x.size <= MAX_DENSE_SIZE and not _is_reliable(hessian, self.__dict__["error"]):
                warnings.warn(UNRELIABLE, OptimizeWarning, stacklevel=3)
        return self[key]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or (key in LAZY and "form_hessian" in self.__dict__)

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy holds no reference to the user's functions, which may not be picklable."""
        kept = {key: value for key, value in self.items() if not isinstance(value, LinearOperator)}
        if "hess" in kept and self.x.size <= MAX_DENSE_SIZE:
            kept["hess_inv"] = self["hess_inv"]  # with its warning, which a copy cannot give
        return OptimizeResult, (kept,)


def _hessian(problem: Any, x: Vector) -> tuple[Hessian, float]:
    evaluator = Evaluator(problem)
    evaluator.adaptive = AdaptiveDifferences()
    with np.errstate(all="ignore"):
        point = evaluator.start(x)
        hessian = point.dense_hessian if x.size <= MAX_DENSE_SIZE else point.hessian
    if isinstance(hessian, LinearOperator):
        hessian = _Operator(x.size, hessian.matvec)
    return hessian, point.hessian_error


def _is_reliable(hessian: Vector, error: float) -> bool:
    """Whether it stays positive definite under a change as large as its error."""
    with np.errstate(all="ignore"):
        weights = hessian.diagonal() ** -0.5
        scaled = hessian * weights * weights[:, None]
    return bool(np.isfinite(scaled).all() and shifted_cholesky(scaled, -eigenvalue_error(error)))


class _Operator(LinearOperator):  # type: ignore[misc]
    """Symmetric, and with the `todense` of L-BFGS-B's `hess_inv`."""

    def __init__(self, n: int, times: Callable[[Vector], Vector]) -> None:
        super().__init__(np.float64, (n, n))
        self._times = times

    def _matvec(self, vector: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return self._times(np.asarray(vector, dtype=np.float64).ravel())

    def _adjoint(self) -> "_Operator":
        return self

    def todense(self) -> Vector:
        return densify(self)


def _inverse(hessian: Hessian) -> Hessian:
    """NaN if it is singular, since a pseudo-inverse would give small standard errors."""
    n = hessian.shape[0]
    if n <= MAX_DENSE_SIZE:
        try:
            return np.linalg.inv(hessian)
        except np.linalg.LinAlgError:
            return np.full((n, n), np.nan)
    solver = cache(partial(_solver, hessian))
    return _Operator(n, lambda vector: solver()(vector))


def _solver(hessian: Hessian) -> Callable[[Vector], Vector]:
    if isinstance(hessian, LinearOperator):
        return partial(_solve_by_products, hessian, _equilibration(hessian))
    with contextlib.suppress(RuntimeError, LinAlgWarning), warnings.catch_warnings():
        warnings.simplefilter("error", LinAlgWarning)
        if sparse.issparse(hessian):
            return partial(splu(hessian.tocsc()).solve)
        return partial(lu_solve, lu_factor(hessian))
    return lambda vector: np.full(vector.size, np.nan)


def _equilibration(hessian: LinearOperator) -> Vector:
    """D such that the rows of DHD are of about one length, judged by random products."""
    rng, n = np.random.default_rng(0), hessian.shape[0]
    scales = np.ones(n)
    for _ in range(EQUILIBRATION_ROUNDS):
        rows = [scales * hessian.matvec(scales * rng.choice([-1, 1], n)) for _ in range(4)]
        lengths = np.sqrt(np.mean(np.square(rows), axis=0))
        scales = scales / np.sqrt(np.where(lengths > 0, lengths, 1.0))
    return scales


def _solve_by_products(hessian: LinearOperator, scales: Vector, vector: Vector) -> Vector:
    scaled = _Operator(scales.size, lambda v: scales * hessian.matvec(scales * v))
    solution, _ = minres(scaled, target := scales * vector, rtol=1e-12)
    is_solved = np.linalg.norm(scaled @ solution - target) <= 1e-4 * np.linalg.norm(target)
    return np.where(is_solved, scales * solution, np.nan)

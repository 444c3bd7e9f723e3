"""The inverse of a Hessian, from which users take standard errors. It is right, or refused."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ..contract.curvature import (
    Hessian,
    Solve,
    conjugate_gradients,
    eigenvalue_error,
    shifted_cholesky,
)
from ..contract.result import XTOL, Vector
from ..evaluation.differences import EPSILON

EQUILIBRATION_ROUNDS = 8
"""Each halves the spread of the rows' exponents, so these level a spread of 1e100."""
PRODUCT_ERROR = 1e-8
"""Relative. A product from differences of gradients can be this far off."""
MAX_RESIDUAL = 1e-4
"""Relative. It is well below 1/√n, the part of a random vector that is in a null space."""


def reliable_inverse(hessian: Hessian, error: float, x: Vector, gradient: Vector) -> Solve | None:
    """v ↦ H⁻¹v, if H stays positive definite under a change as large as its relative error."""
    n = hessian.shape[0]
    if isinstance(hessian, LinearOperator):
        scales = _equilibration(hessian)
        by_products = partial(_solve_by_products, hessian, scales)
        # A random vector has a part in any null space, so its solve fails if there is one.
        trial = by_products(np.random.default_rng(0).standard_normal(n) / scales)
        return by_products if np.isfinite(trial).all() else None

    weights = hessian.diagonal() ** -0.5
    scaled = sparse.diags_array(weights) @ hessian @ sparse.diags_array(weights)
    asymmetry = abs(scaled - scaled.T).max()
    if not (np.isfinite(weights).all() and np.isfinite(asymmetry)):
        return None
    # Beside a curved valley of minima, H is regular only by about gᵢ/xᵢ.
    off_valley = np.fmin(3 * abs(gradient / x) * weights * weights, XTOL * (gradient != 0))
    least = eigenvalue_error(max(error, asymmetry, n * EPSILON)) + off_valley
    is_definite = shifted_cholesky(scaled - sparse.diags_array(least), 0.0)
    solve = is_definite and shifted_cholesky(scaled, 0.0)
    return solve and (lambda vector: weights * solve(weights * vector))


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
    """NaN if conjugate gradients meet too low a curvature, or do not converge."""

    def times(direction: Vector) -> Vector:
        return np.asarray(scales * hessian.matvec(scales * direction))

    target = scales * vector
    solution, _ = conjugate_gradients(times, -target, PRODUCT_ERROR, accuracy=1e-10)
    is_solved = np.linalg.norm(times(solution) - target) <= MAX_RESIDUAL * np.linalg.norm(target)
    return np.where(is_solved, scales * solution, np.nan)

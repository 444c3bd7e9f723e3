"""Step 2 of Algorithm 1 for each kind of Hessian: −H⁻¹g if λmin(H) ≥ ζ, else None.

λmin(H) > ζ exactly when H − ζI has a Cholesky factor, so no spectrum is needed.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import splu

from .result import Vector

Hessian = Any
"""A dense array, a SciPy sparse matrix or a `LinearOperator`."""
Solve = Callable[[Vector], Vector]

MAX_DENSE_SIZE = 200
"""Up to this size a dense factorisation is as cheap as any other."""
PROBE_STEPS = 12
"""For each O(N²) test that may save a factorisation. Enough for most in Tables 2 and 5."""
LEAST_EIGENVALUE = 1e-13
"""Beside a unit diagonal, a smaller one is within the rounding of the Hessian's factors."""
CLEARLY_NEGATIVE = 1e-6
"""Relative to Σ |Hᵢᵢ|vᵢ². Rounding moves vᵀHv by at most N²ε of that, if H is positive definite."""


def newton_direction(hessian: Hessian, gradient: Vector, zeta: float) -> Vector | None:
    if isinstance(hessian, np.ndarray) or gradient.size <= MAX_DENSE_SIZE:
        return dense_direction(hessian, gradient, zeta)
    if sparse.issparse(hessian):
        return sparse_direction(hessian, gradient, zeta)
    return krylov_direction(hessian, gradient, zeta)


def eigenvalue_error(entry_error: float) -> float:
    """Of a Hessian with a unit diagonal. Above it, an eigenvalue gives a standard error to 20%."""
    return max(3 * entry_error, LEAST_EIGENVALUE)


def densify(hessian: Hessian) -> Vector:
    if isinstance(hessian, np.ndarray):
        return hessian
    if sparse.issparse(hessian):
        return np.asarray(hessian.toarray())
    return np.array([hessian @ unit for unit in np.eye(hessian.shape[0])]).T


def spectral_direction(hessian: Hessian, gradient: Vector, zeta: float) -> Vector | None:
    """Step 2 as it is printed, which the `plain` oracle uses: λmin, then a dense solve."""
    matrix = densify(hessian)
    if not np.isfinite(matrix).all():
        return None
    if linalg.eigvalsh(matrix, subset_by_index=(0, 0), check_finite=False)[0] < zeta:
        return None
    try:
        return np.asarray(np.linalg.solve(matrix, -gradient))
    except np.linalg.LinAlgError:  # the computed eigenvalue was rounding noise
        return None


def _shift(zeta: float) -> float:
    """Just below ζ: Cholesky tests >, and the paper asks for ≥."""
    return math.nextafter(zeta, 0)


def dense_direction(hessian: Hessian, gradient: Vector, zeta: float) -> Vector | None:
    if not np.isfinite(hessian := densify(hessian)).all():
        return None
    is_large = gradient.size > MAX_DENSE_SIZE
    if is_large and _shows_negative_curvature(hessian, gradient):
        return None
    if (solve := shifted_cholesky(hessian, 0)) is None:
        return None
    is_safe = is_large and _is_far_above(zeta, solve, gradient.size)
    return solve(-gradient) if is_safe or shifted_cholesky(hessian, -_shift(zeta)) else None


def _shows_negative_curvature(matrix: Vector, gradient: Vector) -> bool:
    """A few products often find a v with vᵀHv < 0, which saves a factorisation that would fail."""
    is_by_rows = matrix.flags.c_contiguous  # BLAS would copy it, but takes its transpose as it is

    def times(vector: Vector) -> Vector:
        by_columns = matrix.T if is_by_rows else matrix
        return np.asarray(blas.dsymv(1.0, by_columns, vector, lower=not is_by_rows))

    _, v = conjugate_gradients(times, gradient, 0, 1e-8, max_products=PROBE_STEPS)
    if v is None:
        return False
    return bool(v @ times(v) < -CLEARLY_NEGATIVE * (abs(matrix.diagonal()) @ v**2))


def _is_far_above(zeta: float, solve: Solve, n: int) -> bool:
    """Whether inverse iteration shows that λmin > ζ, which saves factorising H − ζI.

    If λmin ≤ ζ, then ζH⁻¹ never shrinks the part of v along that eigenvector. For a standard
    normal v, that part is below 1e-15 with a probability below 1e-15 (Dixon, 1983).
    """
    v = np.random.default_rng(0).standard_normal(n)
    for _ in range(PROBE_STEPS):
        v = zeta * solve(v)
        if np.linalg.norm(v) < 1e-15:
            return True
    return False


def banded_direction(bands: Vector, gradient: Vector, zeta: float) -> Vector | None:
    """`bands[k, j]` is H[j + k, j], LAPACK's lower band storage."""
    if not np.isfinite(bands).all():
        return None
    shifted = np.array(bands, order="F")
    shifted[0] -= _shift(zeta)
    if lapack.dpbtrf(shifted, lower=True, overwrite_ab=True)[1]:
        return None
    _, direction, failed = lapack.dpbsv(bands, -gradient, lower=True)
    return None if failed else np.asarray(direction)


def sparse_direction(hessian: Hessian, gradient: Vector, zeta: float) -> Vector | None:
    matrix = sparse.csc_array(hessian)
    if not np.isfinite(matrix.data).all():
        return None
    if shifted_cholesky(matrix, -_shift(zeta)) is None:
        return None
    solve = _sparse_cholesky(matrix)
    return None if solve is None else solve(-gradient)


def shifted_cholesky(matrix: Hessian, shift: float) -> Solve | None:
    """A solver for H + shift·I, or None if that is not positive definite.

    H is sparse, or else dense and known by its lower triangle.
    """
    if sparse.issparse(matrix):
        return _sparse_cholesky(matrix + shift * sparse.eye_array(matrix.shape[0]))
    shifted = np.array(matrix, order="F")
    shifted.flat[:: len(matrix) + 1] += shift
    factor, failed = lapack.dpotrf(shifted, lower=True, clean=False, overwrite_a=True)
    return None if failed else lambda b: lapack.dpotrs(factor, b, lower=True)[0]


def _sparse_cholesky(matrix: Hessian) -> Solve | None:
    """SciPy has none, but LU with diagonal pivots has the same pivots."""
    try:
        factor = splu(matrix.tocsc(), diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:  # exactly singular
        return None
    kept_the_diagonal = np.array_equal(factor.perm_r, factor.perm_c)
    return factor.solve if kept_the_diagonal and (factor.U.diagonal() > 0).all() else None


def krylov_direction(hessian: Hessian, gradient: Vector, zeta: float) -> Vector | None:
    """Conjugate gradients, for a large Hessian known only by its products.

    Curvature is tested along the directions explored, not in the whole space. That keeps
    Lemma 2.3's inequality ⟨g, d⟩ ≤ −ζ‖d‖², on which global convergence rests.
    """
    direction, low_curvature = conjugate_gradients(lambda v: hessian @ v, gradient, zeta, 1e-8)
    is_safe = low_curvature is None and is_sufficient_descent(gradient, direction, zeta)
    return direction if is_safe else None


def conjugate_gradients(
    times: Callable[[Vector], Vector],
    gradient: Vector,
    zeta: float,
    accuracy: float,
    max_length: float = math.inf,
    max_products: int | None = None,
    precondition: Solve = lambda residual: residual,
) -> tuple[Vector, Vector | None]:
    """An estimate of −H⁻¹g, and the direction of curvature below ζ if one ended the search."""
    direction, residual = np.zeros_like(gradient), -gradient
    conjugate = precondition(residual)
    squared = residual @ conjugate
    target = accuracy**2 * squared
    for _ in range(max_products or 2 * gradient.size):
        product = times(conjugate)
        curvature = conjugate @ product
        if not (curvature > 0 and curvature >= zeta * (conjugate @ conjugate)):
            return direction, conjugate
        direction = direction + squared / curvature * conjugate
        residual = residual - squared / curvature * product
        preconditioned = precondition(residual)
        squared, previous = residual @ preconditioned, squared
        if squared <= target or direction @ direction > max_length * max_length:
            break
        conjugate = preconditioned + squared / previous * conjugate
    return direction, None


def is_sufficient_descent(gradient: Vector, direction: Vector, zeta: float) -> bool:
    """Lemma 2.3's inequality, ⟨g, d⟩ ≤ −ζ‖d‖²."""
    return bool(gradient @ direction <= -_shift(zeta) * (direction @ direction))

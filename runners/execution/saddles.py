"""Whether a run has ended at a saddle point. It shares no code with any solver's own test."""

import numpy as np
from scipy import sparse

from ...solvers.contract.curvature import MAX_DENSE_SIZE, conjugate_gradients, shifted_cholesky
from ...solvers.evaluation.evaluator import Point

MAX_MATRIX_SIZE = 2000
"""Above it, a problem that offers Hessian-vector products is not asked for a matrix."""
MAX_PRODUCTS = 5000


def has_negative_curvature(point: Point, tolerance: float) -> bool:
    """Whether the Hessian has an eigenvalue below −`tolerance`, beyond rounding."""
    n = point.x.size
    is_affordable = n <= (MAX_MATRIX_SIZE if point.offers_curvature else MAX_DENSE_SIZE)
    if is_affordable or not point.prefers_products:
        matrix = point.hessian_matrix
        largest = abs(matrix.data if sparse.issparse(matrix) else matrix).max(initial=0)
        shift = max(tolerance, 1e-12 * largest)
        return bool(np.isfinite(largest)) and shifted_cholesky(matrix, shift) is None
    # From a random vector, conjugate gradients cannot converge without meeting such curvature.
    b = np.random.default_rng(0).standard_normal(n)
    _, direction = conjugate_gradients(
        lambda v: point.hessian_vector(v) + tolerance * v, b, 0.0, 1e-6, max_products=MAX_PRODUCTS
    )
    return direction is not None

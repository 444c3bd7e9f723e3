"""How far a point is from a minimiser, going by the Newton step from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dnrm2

from ..contract.curvature import Solve, conjugate_gradients
from ..contract.result import Mask, Vector
from ..evaluation.evaluator import Point
from .cholesky import CholeskyPlanner
from .large_models import probe_vector
from .models import MatrixModel, Model, scaled

EXACT_NOISE, GRADIENT_NOISE, VALUE_NOISE = 1e-13, 1e-9, 1e-7
"""In a Hessian scaled to a unit diagonal, a smaller eigenvalue may be zero. These are for a Hessian
that is given, one that is differenced from gradients, and one that is differenced from values."""
MAX_NOISE = 1e-4
"""In such a Hessian, an eigenvalue beyond this, of either sign, is real."""
CG_ACCURACY = 1e-3


@dataclass(frozen=True)
class NewtonError:
    step: Vector
    """The size of each entry of the Newton step, plus its error if the gradient has one."""
    decrease: float
    """Of φ, along that step."""
    undetermined: Mask | None = None
    """If the Hessian is singular, whether each variable has a part in its null space."""
    to_least_norm: Vector | None = None
    """And the move within that space to the smallest variables, each weighted by its curvature."""


def newton_error(model: Model, sizes: Vector, held: Mask | None = None) -> NewtonError | None:
    """None where φ's model has no minimum. Variables that are `held` do not move."""
    free: Vector = np.ones(sizes.size) if held is None else np.where(held, 0.0, 1.0)
    if isinstance(model, MatrixModel):
        return _by_factors(model, sizes, free)
    return _by_products(model, free)


def _by_factors(model: MatrixModel, sizes: Vector, free: Vector) -> NewtonError | None:
    """The Hessian is scaled to a unit diagonal, so that its eigenvalues have no units."""
    x, roots = model.point, np.sqrt(abs(model.hessian.diagonal()))
    is_linear = (roots == 0) & (free > 0)
    if x.gradient[is_linear].any():
        return None
    weights = free / np.where(roots > 0, roots, np.inf)
    factor = CholeskyPlanner().of(_with_ones(scaled(model.hessian, weights), weights == 0))
    units = weights * model.sizes
    slopes, extent = units * x.gradient, dnrm2(free * roots * sizes / model.sizes)
    # Beside a curved valley of minima, the least eigenvalue is about the relative slope, not zero.
    noise = min(max(_eigenvalue_noise(x), 10 * dnrm2(slopes) / (extent or 1.0)), MAX_NOISE)
    undetermined = to_least_norm = None
    if factor(-noise) is not None:
        solve = factor(0.0)
    elif (shift := _least_shift(factor)) is not None:
        nearly_singular = factor(max(2 * shift, noise))
        null = _null_vector(nearly_singular, probe_vector(sizes.size))
        undetermined = abs(null) > 0.01 * abs(null).max()
        weighted = free * roots * x.x / model.sizes
        null = _null_vector(nearly_singular, weighted)
        to_least_norm = -units * null * null.dot(weighted)
        solve = factor(max(2 * shift, 100 * noise, GRADIENT_NOISE))  # which hides the null space
    else:
        return None
    assert solve is not None
    step = solve(slopes)
    error = abs(step)
    if x.gradient_errors is not None:  # their signs are unknown
        errors, signs = units * x.gradient_errors, np.sign(probe_vector(sizes.size))
        error += np.maximum(abs(solve(errors)), abs(solve(signs * errors)))
    error = np.where(is_linear | np.isnan(error), np.inf, units * error)
    return NewtonError(error, float(step.dot(slopes)) / 2, undetermined, to_least_norm)


def _eigenvalue_noise(x: Point) -> float:
    if x.offers_curvature:
        return EXACT_NOISE
    return GRADIENT_NOISE if x.gradient_error is None else VALUE_NOISE


def _with_ones(matrix: Any, is_empty: Mask) -> Any:
    """With 1 on the diagonal of these rows, which are zero."""
    if not is_empty.any():
        return matrix
    ones = sparse.diags_array(1.0 * is_empty, format="csc")
    return matrix + (ones.toarray() if isinstance(matrix, np.ndarray) else ones)


def _least_shift(factor: Callable[[float], Solve | None]) -> float | None:
    shift = EXACT_NOISE
    while factor(shift) is None:
        if shift >= MAX_NOISE:
            return None
        shift *= 10
    return shift


def _null_vector(solve: Solve | None, vector: Vector) -> Vector:
    """The direction of the part of `vector` in the null space, by inverse iteration."""
    assert solve is not None
    for _ in range(10):
        vector = solve(vector)
        vector /= dnrm2(vector) or 1.0
    return vector


def _by_products(model: Model, free: Vector) -> NewtonError | None:
    """Curvature is seen only along the directions explored, so a null space goes unnoticed."""
    gradient, step = free * model.gradient, np.zeros(free.size)
    if gradient.any():
        step, not_positive = conjugate_gradients(
            lambda v: free * model.times(v), gradient, 0.0, CG_ACCURACY, model.long_step()
        )
        if not_positive is not None:
            return None
    return NewtonError(abs(model.sizes * step), -float(step.dot(gradient)) / 2)

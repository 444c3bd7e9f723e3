"""What a Hessian says about its point: how far a minimiser is, and whether it is a saddle."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dnrm2

from ..contract.curvature import Solve, conjugate_gradients, eigenvalue_error
from ..contract.result import Mask, Vector
from .cholesky import CholeskyPlanner
from .large_models import KrylovModel
from .models import MatrixModel, Model, probe_vector, scaled

# These eigenvalues are those of the Hessian scaled to a unit diagonal, and so have no units.
CLEAR_EIGENVALUE = 1e-4
"""Beyond this, an eigenvalue is no error, even of a Hessian computed in float32."""
LEAST_SHIFT = 1e-9
"""Added to a singular Hessian. Rounding in the gradient then moves x by under xtol, 1e-16/1e-9."""
NULL_SHARE = 0.01
"""Of a null vector's largest entry. It names a variable, and is 50 times the error below."""
INVERSE_ITERATIONS = 30
"""Each reduces the other eigenvectors by a quarter at least, so this leaves 2e-4 of them."""
CG_ACCURACY = 1e-3
"""The residual at which conjugate gradients stop. The size of a step needs few digits."""
MAX_PROBE_PRODUCTS = 20
"""The search for negative curvature uses at most this many products, and can miss a weak one."""


class NegativeCurvature(NamedTuple):
    direction: Vector
    curvature: float
    is_clear: bool
    """Otherwise an error of the Hessian may explain it."""


class NewtonError(NamedTuple):
    step: Vector
    decrease: float
    """Of φ, along that step."""
    negative: NegativeCurvature | None = None
    undetermined: Mask | None = None
    """If the Hessian is singular, whether each variable has a part in its null space."""
    to_least_norm: Vector | None = None
    """And the move within that space to the smallest variables, each weighted by its curvature."""
    step_for: Solve | None = None
    """If the Hessian is a matrix, its Newton step for another gradient."""

    @property
    def clear_negative(self) -> NegativeCurvature | None:
        return self.negative if self.negative and self.negative.is_clear else None


def newton_error(
    model: Model, added: Vector | float = 0.0, seeks_saddle: bool = True
) -> NewtonError:
    """`added` is a curvature for each variable that has none of its own, and is to stay put."""
    added = added * model.sizes * model.sizes
    if isinstance(model, MatrixModel):
        return _by_factors(model, added)
    assert isinstance(model, KrylovModel)
    return _by_products(model, added, seeks_saddle)


def _by_factors(model: MatrixModel, added: Vector) -> NewtonError:
    x, roots = model.point, np.sqrt(abs(model.hessian.diagonal() + added))
    weights = 1 / np.where(roots > 0, roots, 1.0)
    matrix = _plus_diagonal(scaled(model.hessian, weights), added * weights * weights)
    factor, units = CholeskyPlanner().of(matrix), weights * model.sizes
    slopes, probe = units * x.gradient * (added == 0), probe_vector(units.size)
    noise = eigenvalue_error(x.hessian_error)
    negative = undetermined = to_least_norm = None
    if factor(-noise) is None or (solve := factor(0.0)) is None:
        solve = _least_shifted(factor, max(noise, LEAST_SHIFT))
        lowest, along_x = (_inverse_iteration(solve, each) for each in (probe, x.x / units))
        undetermined = abs(lowest) > NULL_SHARE * abs(lowest).max()
        to_least_norm = -units * along_x * along_x.dot(x.x / units)
        if (curvature := float(lowest.dot(matrix @ lowest))) < -noise:
            is_clear = curvature < -max(CLEAR_EIGENVALUE, eigenvalue_error(noise))
            negative = NegativeCurvature(units * lowest, curvature, is_clear)

    step = -solve(slopes)
    decrease = -float(slopes.dot(step)) / 2

    def step_for(gradient: Vector) -> Vector:
        return np.asarray(-units * solve(units * gradient * (added == 0)))

    return NewtonError(units * step, decrease, negative, undetermined, to_least_norm, step_for)


def _plus_diagonal(matrix: Any, diagonal: Vector) -> Any:
    if isinstance(matrix, np.ndarray):
        return matrix + np.diag(diagonal)
    return matrix + sparse.diags_array(diagonal, format="csc") if diagonal.any() else matrix


def _least_shifted(factor: Callable[[float], Solve | None], shift: float) -> Solve:
    """With from two to four times the shift that is needed, and at least twice this one."""
    while factor(shift) is None and shift < np.inf:
        shift *= 2
    return factor(2 * shift) or np.zeros_like


def _inverse_iteration(solve: Solve, vector: Vector) -> Vector:
    """The direction of the part of `vector` that has the lowest curvature."""
    for _ in range(INVERSE_ITERATIONS):
        vector = solve(vector)
        vector /= dnrm2(vector) or 1.0
    return vector


def _by_products(model: KrylovModel, added: Vector, seeks_saddle: bool) -> NewtonError:
    """Curvature is seen only along the directions explored, so a null space goes unnoticed."""

    def times(vector: Vector, shift: float = 0.0) -> Vector:
        return model.times(vector) + (added + shift) * vector

    gradient, probe = model.gradient * (added == 0), probe_vector(added.size)
    step, found, negative = np.zeros(added.size), None, None
    if gradient.any():
        step, found = conjugate_gradients(
            times, gradient, 0.0, CG_ACCURACY, model.long_step(), precondition=model.precondition
        )
    if seeks_saddle or found is not None:
        clear = CLEAR_EIGENVALUE * dnrm2(times(probe)) / dnrm2(probe)
        start, shifted = probe if found is None else found, partial(times, shift=clear)
        _, found = conjugate_gradients(shifted, start, 0.0, CG_ACCURACY, np.inf, MAX_PROBE_PRODUCTS)
        if found is not None and (curvature := float(found.dot(times(found)))) < 0:
            negative = NegativeCurvature(model.sizes * found, curvature, is_clear=True)
    decrease = -float(step.dot(gradient)) / 2
    return NewtonError(model.sizes * step, decrease, negative)

"""The problem of the paper's Table 3."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ..solvers.contract.curvature import Hessian, banded_direction
from ..solvers.contract.oracle import PointOracle, computed_once
from ..solvers.contract.parameters import one_of, parameter
from ..solvers.contract.result import Vector
from .base import Family, Problem

LOWER, UPPER = 5, 1
WIDTH = LOWER + 1 + UPPER


@dataclass(frozen=True)
class BroydenBanded(Family):
    """φ(x) = ‖r(x)‖² for Broyden's banded equations, from all ones.

    rᵢ = 2xᵢ + 5xᵢ³ + 1 − Σ (xⱼ + xⱼ²), over the five j below i and the one above.

    Parameters
    ----------
    form : {"textbook", "s2mpj"}, default "textbook"
        "textbook" is that formula, problem 31 of Moré, Garbow and Hillstrom. "s2mpj" is S2MPJ's
        BRYBND, which Table 3 needs (inferred). It has no constant, and in rows 6 … N − 2 it has
        5xᵢ² for 5xᵢ³, and xⱼ + xⱼ³ for the lower neighbours.

    {returns}

    References
    ----------
    {paper}, Example 6.3.

    Examples
    --------
    >>> from extranewton import make_problem
    >>> make_problem("broyden_banded", 10).value([0.0] * 10)
    10.0
    """

    title = "Broyden banded"
    f_star = 0.0
    form: str = parameter("textbook", one_of("textbook", "s2mpj"))

    smallest_size = 1
    default_size = 10

    def check_size(self, n: int) -> None:
        if self.form == "s2mpj" and n < WIDTH:
            raise ValueError(f"the s2mpj form needs a size of at least {WIDTH}, not {n}")

    def memory(self, n: int) -> int:
        return super().memory(n) + 8 * 20 * WIDTH * n

    def build(self, n: int, seed: int) -> Problem:
        rows = np.arange(n) + np.arange(-UPPER, LOWER + 1)[:, None]
        inside = (rows >= 0) & (rows < n)
        linear = -inside.astype(np.float64)
        square, cube = linear.copy(), np.zeros(rows.shape)
        linear[UPPER], square[UPPER], cube[UPPER] = 2, 0, 5
        if self.form == "s2mpj":
            swapped = (rows >= LOWER) & (rows < n - UPPER - 1)
            swapped[:UPPER] = False
            square, cube = np.where(swapped, cube, square), np.where(swapped, square, cube)
        constant = float(self.form == "textbook")
        terms = _Terms(rows.clip(0, n - 1), constant, linear, square, cube)
        return Problem(np.ones(n), partial(_Oracle, terms), self.f_star)


@dataclass(frozen=True)
class _Terms:
    """Each xⱼ enters seven residuals, as a cubic. Entry [k, j] is for residual `rows[k, j]`."""

    rows: np.ndarray
    constant: float
    linear: Vector
    square: Vector
    cube: Vector


class _Oracle(PointOracle):
    offers_newton_direction = True

    def __init__(self, terms: _Terms, x: Vector) -> None:
        super().__init__(x)
        self._terms = terms

    @computed_once
    def _residuals(self) -> Vector:
        terms, x = self._terms, self.x
        # In place, since temporary arrays of this size soon overflow the processor's cache.
        cubics = x * terms.cube
        for coefficient in (terms.square, terms.linear):
            cubics += coefficient
            cubics *= x
        return np.asarray(np.bincount(terms.rows.ravel(), cubics.ravel()) + terms.constant)

    @computed_once
    def _jacobian(self) -> Vector:
        terms, x = self._terms, self.x
        return terms.linear + x * (2 * terms.square + 3 * x * terms.cube)

    @computed_once
    def _residuals_by_column(self) -> Vector:
        return np.asarray(self._residuals[self._terms.rows])

    def value(self) -> float:
        return float(self._residuals @ self._residuals)

    def gradient(self) -> Vector:
        return np.asarray(2 * np.einsum("kj,kj->j", self._jacobian, self._residuals_by_column))

    def _bands(self) -> Vector:
        """The lower bands of 2JᵀJ + 2 Σ rᵢ∇²rᵢ. No term mixes variables, so ∇²rᵢ is diagonal."""
        n, jacobian = self.x.size, self._jacobian
        bands = np.zeros((min(WIDTH, n), n))
        for k, band in enumerate(bands):
            band[: n - k] = np.einsum("kj,kj->j", jacobian[k:, : n - k], jacobian[: WIDTH - k, k:])
        second = 2 * self._terms.square + 6 * self.x * self._terms.cube
        bands[0] += np.einsum("kj,kj->j", second, self._residuals_by_column)
        return 2 * bands

    def hessian(self) -> Hessian:
        n, bands = self.x.size, self._bands()
        upper = [np.concatenate([np.zeros(k), bands[k, : n - k]]) for k in range(1, len(bands))]
        offsets = [*range(0, -len(bands), -1), *range(1, len(bands))]
        return sparse.dia_array((np.vstack([bands, *upper]), offsets), shape=(n, n))

    def newton_direction(self, gradient: Vector, zeta: float) -> Vector | None:
        return banded_direction(self._bands(), gradient, zeta)

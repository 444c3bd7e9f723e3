"""The problem of the paper's Table 2."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import blas, qr

from ..solvers.contract.oracle import LineValues, computed_once
from ..solvers.contract.parameters import number, one_of, parameter
from ..solvers.contract.result import Vector
from .base import Family, LinearMapOracle, Problem, draw_in_size_order
from .matlab_stream import MatlabStream


@dataclass(frozen=True)
class EnergyNorm(Family):
    """φ(x) = ln(q + 1) + μq/2, where q = xᵀAx.

    A is a random symmetric matrix with eigenvalues from 1 to 100, and the minimum is at 0.
    With c = 2/(q + 1) + μ, the gradient is c·Ax and the Hessian is cA − w(Ax)(Ax)ᵀ.

    Parameters
    ----------
    mu : float, default 1e-4
        The weight μ, at least 0.
    hessian : {"exact", "inferred"}, default "exact"
        The true w is 4/(q + 1)². "inferred" has the incorrect 4/(q² + 1), which we inferred from
        the counts of Table 2.

    {returns}

    References
    ----------
    {paper}, Example 6.2.

    Examples
    --------
    >>> from extranewton import make_problem
    >>> problem = make_problem("energy_norm", 64)
    >>> round(problem.value(problem.x0), 8)
    16.26392519
    """

    title = "Energy norm"
    f_star = 0.0
    mu: float = parameter(1e-4, number(0, low_allowed=True))
    hessian: str = parameter("exact", one_of("exact", "inferred"))

    smallest_size = 2
    default_size = 1024

    def memory(self, n: int) -> int:
        return super().memory(n) + 8 * 3 * n * n

    def build(self, n: int, seed: int) -> Problem:
        normals, x0 = draw_in_size_order(_draw, n, seed, first_size=2)
        eigenvectors, _ = qr(normals, overwrite_a=True, mode="economic", check_finite=False)
        del normals, _
        eigenvalues = np.linspace(1, 100, n)
        root = eigenvectors * np.sqrt(eigenvalues)
        matrix = _Matrix(root @ root.T, eigenvalues, eigenvectors)
        return Problem(x0, partial(_Oracle, self, matrix), self.f_star)


def _draw(stream: MatlabStream, n: int) -> tuple[Vector, Vector]:
    return stream.normals(n * n).reshape((n, n), order="F"), 10 * stream.uniforms(n)


@dataclass(frozen=True)
class _Matrix:
    entries: Vector
    eigenvalues: Vector
    eigenvectors: Vector


class _Oracle(LinearMapOracle):
    def __init__(self, family: EnergyNorm, matrix: _Matrix, x: Vector) -> None:
        super().__init__(x)
        self._family = family
        self._matrix = matrix

    def apply(self, vector: Vector) -> Vector:
        # The symmetric product reads half of A, and reading A is all of the cost. The upper
        # half's kernel has the rounding noise of a plain A @ x. The lower half's has less with
        # AVX-512, which takes gradient descent at N = 1024 from about 1185 iterations to 1123.
        return np.asarray(blas.dsymv(1.0, self._matrix.entries.T, vector, lower=False))

    @computed_once
    def _q(self) -> float:
        return float(self.x @ self.image)

    @property
    def _c(self) -> float:
        return 2 / (self._q + 1) + self._family.mu

    @property
    def _w(self) -> float:
        q = self._q
        return 4 / ((q + 1) * (q + 1) if self._family.hessian == "exact" else q * q + 1)

    def _phi(self, q: float) -> float:
        q = max(q, 0.0)  # along a line, cancellation can take q below zero
        return math.log1p(q) + self._family.mu * q / 2

    def value(self) -> float:
        return self._phi(self._q)

    def gradient(self) -> Vector:
        return self._c * self.image

    def hessian(self) -> Vector:
        scaled = self._c * self._matrix.entries.T
        return np.asarray(blas.dger(-self._w, self.image, self.image, a=scaled, overwrite_a=True))

    def hessian_vector(self, vector: Vector) -> Vector:
        return self._c * self.apply(vector) - self._w * float(self.image @ vector) * self.image

    def line(self, direction: Vector) -> LineValues:
        return self._along(direction, float(direction @ self.image_of(direction)))

    def line_bound(self, direction: Vector) -> LineValues:
        """dᵀAd ≤ λmax‖d‖². Far from the minimiser that accepts the step without a product."""
        return self._along(direction, float(self._matrix.eigenvalues[-1] * (direction @ direction)))

    def _along(self, direction: Vector, quadratic: float) -> LineValues:
        linear = 2 * float(direction @ self.image)
        return lambda tau: self._phi(self._q + tau * linear + tau * tau * quadratic)

    def newton_direction(self, gradient: Vector, zeta: float) -> Vector | None:
        """Hx = (c − wq)·Ax is parallel to the gradient, so the direction is parallel to x."""
        if not self._curvature_reaches(zeta):
            return None
        scale = -self._c / (self._c - self._w * self._q)
        self._known = scale * self.x, scale * self.image
        return self._known[0]

    def _curvature_reaches(self, zeta: float) -> bool:
        """H − ζI ⪰ 0 exactly when cA − ζI ≻ 0 and w·(Ax)ᵀ(cA − ζI)⁻¹(Ax) ≤ 1."""
        eigenvalues = self._matrix.eigenvalues
        shifted = self._c * eigenvalues - zeta
        if shifted[0] <= 0:
            return False
        # In the eigenbasis that form is Σ ratioᵢ·λᵢzᵢ², and Σ λᵢzᵢ² = q. The ratios fall
        # with i and are nearly equal, so their two ends usually decide without a product.
        ratios = self._w * eigenvalues / shifted
        if ratios[0] * self._q <= 1:
            return True
        if ratios[-1] * self._q > 1:
            return False
        z = self.x @ self._matrix.eigenvectors
        return bool(ratios @ (eigenvalues * z * z) <= 1)

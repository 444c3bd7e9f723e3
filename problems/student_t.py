"""The problem of the paper's Table 5."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..solvers.contract.oracle import LineValues, computed_once
from ..solvers.contract.parameters import POSITIVE, one_of, parameter
from ..solvers.contract.result import Vector
from .base import Family, LinearMapOracle, Problem, draw_in_size_order
from .matlab_stream import MatlabStream


class _Cosines:
    """A, as a transform. Its rows are orthonormal: AAᵀ = I."""

    def __init__(self, n: int, rows: NDArray[np.intp]) -> None:
        self._n = n
        self._rows = rows

    def apply(self, vector: Vector) -> Vector:
        return np.asarray(fft.dct(vector, norm="ortho")[self._rows])

    def adjoint(self, measurements: Vector) -> Vector:
        spectrum = np.zeros((*measurements.shape[:-1], self._n))
        spectrum[..., self._rows] = measurements
        return np.asarray(fft.idct(spectrum, norm="ortho", overwrite_x=True))

    @computed_once
    def matrix(self) -> Vector:
        """Built only if a dense Hessian is asked for."""
        return self.adjoint(np.eye(self._rows.size))


@dataclass(frozen=True)
class StudentT(Family):
    """Sparse recovery under Student's t noise: φ(x) = Σ ln(1 + rᵢ²/ν) + μ‖x‖².

    r = Ax − b, where A is ⌊N/8⌋ random rows of the orthonormal DCT-II, and b holds noisy
    measurements of a sparse signal. The start is Aᵀb.

    Parameters
    ----------
    nu, mu : float, default 0.25 and 0.1
        ν and μ, both above 0. The paper omits them, and the defaults are inferred.
    noise_dof : float, default 4
        The noise's degrees of freedom. The paper says 4, but Table 5 needs 0.25 (inferred).
    hessian : {"exact", "printed"}, default "exact"
        The true Hessian ends in 2μI, as Table 5 needs. "printed" has the μI of the text.

    {returns}

    References
    ----------
    {paper}, Example 6.5.

    Examples
    --------
    >>> from extranewton import make_problem
    >>> make_problem("student_t", 64, noise_dof=0.25).x0.shape
    (64,)
    """

    title = "Student's t"
    nu: float = parameter(0.25, POSITIVE)
    mu: float = parameter(0.1, POSITIVE)
    noise_dof: float = parameter(4.0, POSITIVE)
    hessian: str = parameter("exact", one_of("exact", "printed"))

    smallest_size = 8
    default_size = 256

    def build(self, n: int, seed: int) -> Problem:
        signal, cosines, noise = draw_in_size_order(self._draw, n, seed, first_size=8)
        b = cosines.apply(signal) + noise
        return Problem(cosines.adjoint(b), partial(_Oracle, self, cosines, b))

    def _draw(self, stream: MatlabStream, n: int) -> tuple[Vector, _Cosines, Vector]:
        k, m = n // 40, n // 8
        signal = np.zeros(n)
        support = stream.sample(n, k)
        signs = np.where(stream.uniforms(k) < 0.5, 1.0, -1.0)
        signal[support] = signs * 10 ** (2 * stream.uniforms(k))
        cosines = _Cosines(n, stream.sample(n, m))
        return signal, cosines, 0.1 * stream.student_t(self.noise_dof, m)


class _Oracle(LinearMapOracle):
    def __init__(self, family: StudentT, cosines: _Cosines, b: Vector, x: Vector) -> None:
        super().__init__(x)
        self._nu, self._mu = family.nu, family.mu
        self._ridge = family.mu if family.hessian == "printed" else 2 * family.mu
        self._cosines = cosines
        self._b = b

    def apply(self, vector: Vector) -> Vector:
        return self._cosines.apply(vector)

    @computed_once
    def _residuals(self) -> Vector:
        return self.image - self._b

    @computed_once
    def _squared_norm(self) -> float:
        return float(self.x @ self.x)

    @computed_once
    def _slopes(self) -> Vector:
        """The first derivative of each logarithm."""
        return 2 * self._residuals / (self._nu + self._residuals**2)

    @computed_once
    def _curvatures(self) -> Vector:
        """The second: H = Aᵀ·diag(curvatures)·A + 2μI."""
        squares = self._residuals**2
        return 2 * (self._nu - squares) / (self._nu + squares) ** 2

    @property
    def _gradient_image(self) -> Vector:
        return self._slopes + 2 * self._mu * self.image

    def _phi(self, residuals: Vector, squared_norm: float) -> float:
        return float(np.log1p(residuals * residuals / self._nu).sum()) + self._mu * squared_norm

    def value(self) -> float:
        return self._phi(self._residuals, self._squared_norm)

    def gradient(self) -> Vector:
        gradient = self._cosines.adjoint(self._slopes) + 2 * self._mu * self.x
        self._known = -gradient, -self._gradient_image
        return gradient

    def hessian(self) -> Vector:
        matrix = self._cosines.matrix
        hessian = (matrix.T * self._curvatures) @ matrix
        hessian.flat[:: self.x.size + 1] += self._ridge
        return hessian

    def hessian_vector(self, vector: Vector) -> Vector:
        return self._cosines.adjoint(self._curvatures * self.apply(vector)) + self._ridge * vector

    def line(self, direction: Vector) -> LineValues:
        change = self.image_of(direction)
        linear, quadratic = 2 * float(self.x @ direction), float(direction @ direction)
        return lambda tau: self._phi(
            self._residuals + tau * change, self._squared_norm + tau * (linear + tau * quadratic)
        )

    def newton_direction(self, gradient: Vector, zeta: float) -> Vector | None:
        """H has the eigenvalue curvatureᵢ + 2μ on row i of A, and 2μ on A's null space."""
        eigenvalues = self._curvatures + self._ridge
        if not min(eigenvalues.min(), self._ridge) >= zeta:
            return None
        # On the null space the direction is −x, or twice that as printed.
        # On the rows it is −Ag/eigenvalues.
        null_part = (self.x - self._cosines.adjoint(self.image)) * (2 * self._mu / self._ridge)
        on_rows = -self._gradient_image / eigenvalues
        # Projecting once leaves a leak of ε‖x‖ on the rows, where the curvature is high. That is
        # far above a dense solve's error, and later iterations amplify it, so take it out again.
        leak = self.apply(null_part)
        self._known = self._cosines.adjoint(on_rows + leak) - null_part, on_rows
        return self._known[0]

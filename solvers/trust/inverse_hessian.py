"""A limited-memory BFGS estimate of the inverse Hessian, which chooses its own scaling."""

import math

import numpy as np
from scipy.linalg import lapack
from scipy.linalg.blas import dnrm2

from ..contract.result import Vector

MIN_PAIRS, MAX_PAIRS, MAX_STORED_ENTRIES = 10, 100, 1_000_000
MAX_SELF_SCALING = 10.0
PREFERENCE_FOR_SIZES = 1.0
"""By how much the sum of −log cos² must favour equal sizes before they are used."""


class InverseHessian:
    """The compact form of Byrd, Nocedal and Schnabel (1994), on a diagonal matrix γD².

    D holds the sizes of the variables, or ones. A random start has sizes that mean nothing, and
    would cost up to a hundred times the steps. So D is whichever of the two has made the steps s
    more nearly parallel to the changes y of the gradient.
    """

    def __init__(self, sizes: Vector, first_length: float) -> None:
        self._first_length = first_length
        self._memory = min(max(MAX_STORED_ENTRIES // sizes.size, MIN_PAIRS), MAX_PAIRS)
        self._candidates = np.array([sizes, np.full(sizes.size, np.exp(np.log(sizes).mean()))])
        self._misfits = np.array([0.0, PREFERENCE_FOR_SIZES])
        self.sizes = sizes
        self.forget()

    def forget(self) -> None:
        self._s, self._y = np.empty((2, 0, self.sizes.size))
        self._products = np.empty((0, 0))  # the upper triangle of SYᵀ
        self._weights = np.empty(0)  # its diagonal, times the self-scaling since
        self._gamma = 1.0

    def direction(self, gradient: Vector) -> Vector:
        """−Hg. With no pairs yet, steepest descent in the scaled variables, of `first_length`."""
        sizes = self.sizes
        if not self._weights.size:
            slopes = sizes * gradient
            return np.asarray(-sizes * (self._first_length * slopes / dnrm2(slopes)))
        first = lapack.dtrtrs(self._products, self._s.dot(gradient))[0]
        inner = self._gamma * sizes * (sizes * (gradient - first.dot(self._y)))
        remainder = self._weights * first - self._y.dot(inner)
        second = lapack.dtrtrs(self._products, remainder, trans=1)[0]
        return np.asarray(-inner - second.dot(self._s))

    def update(self, s: Vector, y: Vector, predicted_curvature: float = 0.0) -> None:
        """`predicted_curvature` is sᵀH⁻¹s, if that is known."""
        curvature = float(s.dot(y))
        if not 0 < curvature < math.inf:  # H must stay positive definite
            return
        # BFGS is slow to correct an H that is too small, so that is scaled up (Al-Baali, 1998).
        is_first, is_full = self._weights.size == 0, self._weights.size == self._memory
        factor = min(max(predicted_curvature / curvature, 1.0), MAX_SELF_SCALING)
        along_y = factor * self._gamma * np.square(dnrm2(self.sizes * y))
        self._choose_sizes(s, y)
        length = np.float64(dnrm2(self.sizes * y))
        self._gamma = (curvature if is_first or is_full else along_y) / length / length

        kept = slice(int(is_full), None)
        self._s, self._y = np.vstack([self._s[kept], s]), np.vstack([self._y[kept], y])
        self._weights = np.append(factor * self._weights[kept], curvature)
        products = np.zeros((self._weights.size,) * 2, order="F")
        products[:-1, :-1], products[:, -1] = self._products[kept, kept], self._s.dot(y)
        self._products = products

    def _choose_sizes(self, s: Vector, y: Vector) -> None:
        lengths = [dnrm2(s / sizes) * dnrm2(y * sizes) for sizes in self._candidates]
        self._misfits += 2 * np.log(lengths)  # −log cos², up to a term that both share
        self.sizes = self._candidates[self._misfits.argmin()]

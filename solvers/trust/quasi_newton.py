"""Quasi-Newton steps, which `trust_newton` takes when it has no Hessian matrix."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack
from scipy.linalg.blas import dnrm2

from ..contract.curvature import MAX_DENSE_SIZE
from ..contract.result import Vector
from ..evaluation.evaluator import Point
from ..loop.stopping import Stall
from .line_search import Accept, quasi_newton_search
from .models import NOISE

MIN_PAIRS, MAX_PAIRS, MAX_STORED_ENTRIES = 10, 100, 1_000_000
"""The memory is as many pairs as fit in 16 MB, from L-BFGS-B's default of 10 up to 100."""
PAIRS_PER_VARIABLE = 4
"""This raises it, up to 200 variables. With 100 pairs, mixed units took 30 times BFGS's calls."""
MAX_SECANT_CORRECTION = 4.0
"""It bounds a correction that saves 4% to 5% of the gradients on the tuning half."""
PREFERENCE_FOR_SIZES = 1.0
"""By how much Σ −log cos² must favour equal sizes. At 0, a solve took 11 times BFGS's calls."""


class InverseHessian:
    """L-BFGS in the compact form of Byrd, Nocedal and Schnabel (1994), on a diagonal matrix γD².

    D holds the sizes of the variables, or ones. A random start has sizes that mean nothing, and
    would cost up to a hundred times the steps. So D is whichever of the two has made the steps s
    more nearly parallel to the changes y of the gradient.
    """

    def __init__(self, sizes: Vector, first_length: float) -> None:
        self._first_length = first_length
        self._memory = min(max(MAX_STORED_ENTRIES // sizes.size, MIN_PAIRS), MAX_PAIRS)
        if sizes.size <= MAX_DENSE_SIZE:
            self._memory = max(self._memory, PAIRS_PER_VARIABLE * sizes.size)
        self._candidates = np.array([sizes, np.full(sizes.size, np.exp(np.log(sizes).mean()))])
        self._misfits = np.array([0.0, PREFERENCE_FOR_SIZES])
        self.sizes = sizes
        self._s, self._y = np.empty((2, 0, self.sizes.size))
        self._products = np.empty((0, 0))  # the upper triangle of SYᵀ
        self._gamma = 1.0

    @property
    def is_empty(self) -> bool:
        return not self._products.size

    def direction(self, gradient: Vector) -> Vector:
        """−Hg. With no pairs yet, steepest descent in the scaled variables, of `first_length`."""
        sizes = self.sizes
        if self.is_empty:
            slopes = sizes * gradient
            return np.asarray(-sizes * (self._first_length * slopes / dnrm2(slopes)))
        first = lapack.dtrtrs(self._products, self._s.dot(gradient))[0]
        inner = self._gamma * sizes * (sizes * (gradient - first.dot(self._y)))
        remainder = self._products.diagonal() * first - self._y.dot(inner)
        second = lapack.dtrtrs(self._products, remainder, trans=1)[0]
        return np.asarray(-inner - second.dot(self._s))

    def update(self, s: Vector, y: Vector) -> None:
        curvature = float(s.dot(y))
        if not 0 < curvature < math.inf:  # H must stay positive definite
            return
        self._choose_sizes(s, y)
        is_full = len(self._s) == self._memory
        # Of Barzilai and Borwein's two factors, the smaller is usual. But BFGS is slow to correct
        # an H that is too small, so the larger serves wherever the memory can hold all of H.
        if is_full or s.size > MAX_DENSE_SIZE:
            self._gamma = curvature / np.square(dnrm2(y * self.sizes))
        else:
            self._gamma = np.square(dnrm2(s / self.sizes)) / curvature

        kept = slice(int(is_full), None)
        self._s, self._y = np.vstack([self._s[kept], s]), np.vstack([self._y[kept], y])
        products = np.zeros((len(self._s),) * 2, order="F")
        products[:-1, :-1], products[:, -1] = self._products[kept, kept], self._s.dot(y)
        self._products = products

    def _choose_sizes(self, s: Vector, y: Vector) -> None:
        lengths = [dnrm2(s / sizes) * dnrm2(y * sizes) for sizes in self._candidates]
        self._misfits += 2 * np.log(lengths)  # −log cos², up to a term that both share
        self.sizes = self._candidates[self._misfits.argmin()]


class QuasiNewtonSteps:
    """Limited-memory BFGS with a backtracking line search. It keeps its model from call to call."""

    def __init__(self, inverse: InverseHessian, accept: Accept) -> None:
        self._accept = accept
        self._inverse, self._stall = inverse, Stall()

    def __call__(self, x: Point) -> Iterator[Point]:
        """The steps end when they stall. Forward differences first give way to central ones."""
        while True:
            direction = self._inverse.direction(x.gradient)
            found = quasi_newton_search(x, direction, self._inverse.is_empty, self._accept)
            if found is None and x.is_rough:
                x = x.with_central_differences()
                continue
            if found is None:
                return
            previous, x = x, found
            step = x.x - previous.x
            self._inverse.update(step, _gradient_change(previous, x, step))
            yield x
            if self._stall.has_stalled_at(x):
                return


def _gradient_change(before: Point, after: Point, step: Vector) -> Vector:
    """y, rescaled so that sᵀy is the curvature at the step's end and not its mean over the step.

    That curvature is the cubic's through both values and both slopes (Biggs, 1971).
    """
    change = after.gradient - before.gradient
    curvature = float(step.dot(change))
    if not curvature > NOISE * abs(before.value):
        return change
    slopes = float(step.dot(before.gradient + after.gradient))
    factor = 1 + (6 * (before.value - after.value) + 3 * slopes) / curvature
    return change * min(max(factor, 1 / MAX_SECANT_CORRECTION), MAX_SECANT_CORRECTION)

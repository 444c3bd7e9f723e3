"""Cholesky factors of H + shift·I for a large matrix, by whichever way its pattern makes cheap."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..contract.curvature import Solve, shifted_cholesky

MAX_BANDWIDTH = 100
"""Up to this, a banded factorisation is used. It nearly halves the time on the large track."""


class CholeskyPlanner:
    """Keeps its analysis of a sparse pattern for as long as the pattern stays the same."""

    def __init__(self) -> None:
        self._band: _Band | None = None

    def of(self, matrix: Any) -> Callable[[float], Solve | None]:
        """shift ↦ a solver for H + shift·I, or None if that is not positive definite."""
        if isinstance(matrix, np.ndarray):
            return lambda shift: shifted_cholesky(matrix.T, shift)  # which copies faster
        if self._band is None or not self._band.fits(matrix):
            self._band = _Band(matrix)
        if self._band.width <= MAX_BANDWIDTH:
            return self._band.of(matrix)
        return lambda shift: shifted_cholesky(matrix, shift)


class _Band:
    """The order of the variables that gives a narrower band: theirs, or Cuthill and McKee's."""

    def __init__(self, matrix: Any) -> None:
        self._pattern, n = (matrix.indptr, matrix.indices), matrix.shape[0]
        rows, columns = matrix.indices, np.repeat(np.arange(n), np.diff(matrix.indptr))
        orders = [np.arange(n), reverse_cuthill_mckee(matrix, True)]
        places = [np.argsort(order) for order in orders]
        widths = [int(abs(each[rows] - each[columns]).max(initial=0)) for each in places]
        best = widths.index(min(widths))
        self._order, self._places, self.width = orders[best], places[best], widths[best]
        i, j = self._places[rows], self._places[columns]
        self._in_band = np.flatnonzero(i >= j)
        self._slots = (j * (self.width + 1) + i - j)[self._in_band]

    def fits(self, matrix: Any) -> bool:
        return all(map(np.array_equal, self._pattern, (matrix.indptr, matrix.indices)))

    def of(self, matrix: Any) -> Callable[[float], Solve | None]:
        n, height = matrix.shape[0], self.width + 1
        entries = np.bincount(self._slots, matrix.data[self._in_band], n * height)
        bands = entries.astype(np.float64, copy=False).reshape(n, height).T

        def factor(shift: float) -> Solve | None:
            shifted = bands.copy(order="F")
            shifted[0] += shift
            band, failed = lapack.dpbtrf(shifted, lower=True, overwrite_ab=True)
            if failed:
                return None
            return lambda b: lapack.dpbtrs(band, b[self._order], lower=True)[0][self._places]

        return factor

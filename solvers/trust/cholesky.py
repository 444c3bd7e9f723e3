"""Cholesky factors of H + shift·I for a large matrix, by whichever way its pattern makes cheap."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..contract.curvature import Solve, shifted_cholesky
from ..contract.result import Vector

NARROW, MAX_BANDWIDTH = 10, 100
"""A narrow band is not reordered. Banded factors nearly halve the time on the large track."""
MAX_BORDER_SIZE, DENSE_ROW = 10, 5
"""A few rows with this many times the usual entries, as in an arrowhead, stay out of the band."""


class CholeskyPlanner:
    """Keeps its analysis of a sparse pattern for as long as the pattern stays the same."""

    def __init__(self) -> None:
        self._band: _BorderedBand | None = None

    def of(self, matrix: Any) -> Callable[[float], Solve | None]:
        """shift ↦ a solver for H + shift·I, or None if that is not positive definite."""
        if isinstance(matrix, np.ndarray):
            return lambda shift: shifted_cholesky(matrix.T, shift)  # which copies faster
        if self._band is None or not self._band.fits(matrix):
            self._band = _BorderedBand(matrix)
        if self._band.width <= MAX_BANDWIDTH:
            return self._band.of(matrix)
        return lambda shift: shifted_cholesky(matrix, shift)


class _BorderedBand:
    """The matrix reordered as [[B, C], [Cᵀ, D]], with B banded and D tiny."""

    def __init__(self, matrix: Any) -> None:
        self._pattern = matrix.indptr, matrix.indices
        n, degrees = matrix.shape[0], np.diff(matrix.indptr)
        is_border = degrees > max(MAX_BANDWIDTH / 2, DENSE_ROW * np.median(degrees))
        is_border &= is_border.sum() <= MAX_BORDER_SIZE
        rows, columns = matrix.indices, np.repeat(np.arange(n), degrees)
        inner = ~(is_border[rows] | is_border[columns])

        def arranged(order: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
            order = np.concatenate([order[~is_border[order]], np.flatnonzero(is_border)])
            places = np.empty(n, dtype=np.intp)
            places[order] = np.arange(n)
            return int(abs(places[rows] - places[columns])[inner].max(initial=0)), order, places

        best = arranged(np.arange(n))
        if best[0] > NARROW:
            starts = np.append(0, np.cumsum(np.bincount(columns[inner], minlength=n)))
            graph = sparse.csr_array((np.ones(starts[-1]), rows[inner], starts), shape=(n, n))
            reordered = arranged(reverse_cuthill_mckee(graph, symmetric_mode=True))
            best = min(best, reordered, key=lambda arrangement: arrangement[0])
        self.width, self._order, self._places = best
        self._size = size = n - int(is_border.sum())
        i, j = self._places[rows], self._places[columns]
        self._in_band, self._in_border = np.flatnonzero(inner & (i >= j)), np.flatnonzero(j >= size)
        self._band_slots = (j * (self.width + 1) + i - j)[self._in_band]
        self._border_slots = ((j - size) * n + i)[self._in_border]

    def fits(self, matrix: Any) -> bool:
        return all(map(np.array_equal, self._pattern, (matrix.indptr, matrix.indices)))

    def of(self, matrix: Any) -> Callable[[float], Solve | None]:
        n, size, height = matrix.shape[0], self._size, self.width + 1
        entries = np.bincount(self._band_slots, matrix.data[self._in_band], size * height)
        bands = entries.astype(np.float64, copy=False).reshape(size, height).T
        border = np.bincount(self._border_slots, matrix.data[self._in_border], (n - size) * n)
        side, corner = np.split(border.astype(np.float64).reshape(n - size, n).T, [size])

        def factor(shift: float) -> Solve | None:
            shifted = bands.copy(order="F")
            shifted[0] += shift
            band, failed = lapack.dpbtrf(shifted, lower=True, overwrite_ab=True)
            if failed:
                return None
            if size == n:
                return lambda b: lapack.dpbtrs(band, b[self._order], lower=True)[0][self._places]
            coupling = lapack.dpbtrs(band, side, lower=True)[0]
            if (schur := shifted_cholesky((corner - side.T @ coupling).T, shift)) is None:
                return None

            def solve(b: Vector) -> Vector:
                b = b[self._order]
                last = schur(b[size:] - coupling.T @ b[:size])
                first = lapack.dpbtrs(band, b[:size], lower=True)[0] - coupling @ last
                return np.asarray(np.concatenate([first, last])[self._places])

            return solve

        return factor

"""What compiled peers need: a fixed sparsity pattern, and callbacks that never raise."""

import contextlib
import signal
import threading
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy import sparse

from ..contract.result import Vector
from ..evaluation.evaluator import Point
from .base import Attempt


class DeferredException:
    """An exception cannot cross C or Fortran. It is kept here, and raised when the block ends.

    So is Ctrl-C, which Python would otherwise raise wherever a callback happens to be.
    """

    def __init__(self) -> None:
        self.error: BaseException | None = None
        self._handler: Any = None

    def __enter__(self) -> Self:
        handler = signal.getsignal(signal.SIGINT)
        if callable(handler) and threading.current_thread() is threading.main_thread():
            self._handler = handler
            signal.signal(signal.SIGINT, self._on_interrupt)
        return self

    def _on_interrupt(self, *arguments: Any) -> None:
        try:
            self._handler(*arguments)
        except BaseException as interrupt:
            self.error = interrupt

    def __exit__(self, *exception: object) -> None:
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)
        if self.error is not None:
            raise self.error

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """None, once anything has been raised."""
        if self.error is None:
            try:
                return function(*arguments)
            except BaseException as error:
                self.error = self.error or error
        return None


class PatternGrew(Exception):
    pass


class HessianPattern:
    """The Hessian's upper triangle, column by column, on the pattern that it has at the start."""

    def __init__(self, start: Point) -> None:
        self._n = n = start.x.size
        self._first = start.hessian if sparse.issparse(start.hessian) else None
        if self._first is None:
            self.columns, self.rows = np.tril_indices(n)
        else:
            self._first = sparse.csc_array(self._first)
            places, self._kept = self._upper(self._first)
            self._set(np.union1d(places, np.arange(n) * (n + 1)))

    def _set(self, places: np.ndarray) -> None:
        self._places = places
        self.columns, self.rows = np.divmod(places, self._n)
        self._where = np.searchsorted(places, self._upper(self._first)[0])

    def _upper(self, matrix: Any) -> tuple[np.ndarray, np.ndarray]:
        columns = np.repeat(np.arange(self._n), np.diff(matrix.indptr))
        kept = np.flatnonzero(matrix.indices <= columns)
        return columns[kept] * self._n + matrix.indices[kept], kept

    def entries(self, point: Point) -> Vector:
        """Raises `PatternGrew` after widening the pattern, since the peer must then start anew."""
        if self._first is None:
            return np.asarray(point.dense_hessian[self.rows, self.columns])
        matrix, first = sparse.csc_array(point.hessian), self._first
        where, kept = self._where, self._kept
        pattern, first_pattern = ((each.indptr, each.indices) for each in (matrix, first))
        if not all(map(np.array_equal, pattern, first_pattern)):
            places, kept = self._upper(matrix)
            if not np.isin(places, self._places).all():
                self._set(np.union1d(places, self._places))
                raise PatternGrew
            where = np.searchsorted(self._places, places)
        entries = np.bincount(where, matrix.data[kept], self._places.size)
        return np.asarray(entries, dtype=np.float64)


def solve_on_fixed_pattern(
    attempt: Attempt, solve: Callable[[HessianPattern, DeferredException], str]
) -> str:
    """`solve` begins at the attempt's latest iterate."""
    pattern = HessianPattern(attempt.start)
    while True:
        with contextlib.suppress(PatternGrew), DeferredException() as deferred:
            return solve(pattern, deferred)

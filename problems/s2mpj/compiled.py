"""An S2MPJ problem at native speed: compiled once, checked against S2MPJ, and called in place."""

import contextlib
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import casadi
import numpy as np
import scipy
from scipy import sparse

from ...solvers.contract.curvature import MAX_DENSE_SIZE, Hessian
from ...solvers.contract.oracle import PointOracle
from ...solvers.contract.result import Vector
from ..base import Problem
from . import cache, library
from .assembly import assemble
from .traced import Traced

AGREEMENT = 1e-8
FULL_ROW = 50
"""With more entries to a row than this, a product is far cheaper than the Hessian."""


def compiled(
    name: str, args: tuple[float, ...], load: Callable[[], library.Interpreted]
) -> "Compiled":
    """Raises if the problem cannot be traced, or if the result disagrees with S2MPJ."""
    files = [*library.files(name), *sorted(Path(__file__).parent.glob("*.py"))]
    key = cache.key_of(files, (args, casadi.__version__, np.__version__, scipy.__version__))
    with contextlib.suppress(Exception):  # whatever is wrong with an entry, it is made anew
        return Compiled(Traced.from_arrays(cache.read(key)))
    problem = Compiled(traced := Traced.of(load()))
    cache.write(key, traced.to_arrays())
    return problem


class _BufferedFunction(threading.local):
    """A CasADi function on buffers of its own. An ordinary call spends 20 µs on conversions."""

    def __init__(self, function: Any) -> None:
        self.inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self.output = np.zeros(max(1, function.nnz_out(0)))
        self._buffer, self._run = function.buffer()
        for i, array in enumerate(self.inputs):
            self._buffer.set_arg(i, memoryview(array.data))
        self._buffer.set_res(0, memoryview(self.output.data))

    def __call__(self, x: Vector) -> Vector:
        """The answer is valid until the next call."""
        self.inputs[0][:] = x
        self._run()
        return self.output


class Compiled(Problem):
    def __init__(self, traced: Traced) -> None:
        super().__init__(traced.points[0], partial(_Oracle, self))
        self.terms = traced.structure.terms
        functions = assemble(traced.structure, traced.functions)
        self.calls = {name: _BufferedFunction(function) for name, function in functions.items()}
        self._lay_out_hessian(functions["hessian"].sparsity_out(0))
        for x, expected in zip(traced.points, traced.answers, strict=True):
            self._check(x, expected)

    def _lay_out_hessian(self, lower: Any) -> None:
        """For each entry of the whole matrix, its place in the computed lower triangle."""
        n, places = self.x0.size, np.arange(1, lower.nnz() + 1)
        triangle = sparse.csc_array((places, lower.row(), lower.colind()), shape=(n, n))
        self._whole = sparse.csc_array(triangle + sparse.tril(triangle, -1).T)
        self._whole.sort_indices()
        self._sources = self._whole.data - 1
        self.offers_products = n > MAX_DENSE_SIZE and self._whole.nnz > FULL_ROW * n
        self._is_dense = n <= MAX_DENSE_SIZE or self._whole.nnz > n * n / 4
        rows, columns = self._whole.tocoo().coords
        self._targets = rows * n + columns if self._is_dense else None

    def _check(self, x: Vector, expected: Vector) -> None:
        point = self.at(x)
        pairs: dict[str, Any] = {"value": (point.value(), expected[:1])}
        pairs["gradient"] = point.gradient(), expected[1:]
        for what, (ours, theirs) in pairs.items():
            size = np.abs(theirs[np.isfinite(theirs)]).max(initial=1e-4)
            if not np.allclose(ours, theirs, rtol=0, atol=AGREEMENT * size, equal_nan=True):
                raise ValueError(f"its compiled {what} is not S2MPJ's")

    def hessian_at(self, x: Vector) -> Hessian:
        n, entries = x.size, self.calls["hessian"](x)[self._sources]
        if self._targets is None:
            pattern = self._whole.indices.copy(), self._whole.indptr.copy()
            return sparse.csc_array((entries, *pattern), shape=(n, n))
        matrix = np.zeros(n * n)
        matrix[self._targets] = entries
        return matrix.reshape(n, n)


class _Oracle(PointOracle):
    def __init__(self, problem: Compiled, x: Vector) -> None:
        self.x, self._problem = x, problem
        self.offers_hessian_vector = problem.offers_products

    def value(self) -> float:
        return float(self._problem.calls["value"](self.x)[0])

    def gradient(self) -> Vector:
        return self._problem.calls["gradient"](self.x).copy()

    def hessian(self) -> Hessian:
        return self._problem.hessian_at(self.x)

    def hessian_vector(self, vector: Vector) -> Vector:
        if (call := self._problem.calls.get("product")) is None:
            return np.asarray(self.hessian() @ vector)
        call.inputs[1][:] = vector
        return call(self.x).copy()

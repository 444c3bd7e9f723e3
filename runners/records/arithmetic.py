"""A fingerprint of how this process rounds. It uses none of our solvers or problems."""

import hashlib
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy import fft, linalg
from scipy.linalg import blas

SIZES = (3, 10, 67, 300)
"""A BLAS has kernels for tiny matrices and for leftover rows, and cuts large ones into blocks."""


@cache
def fingerprint(threads: int) -> str:
    """`threads` is the limit in force, which decides how larger sums than these are divided."""
    found = hashlib.sha256(bytes(threads))
    with np.errstate(all="ignore"):
        for result in _results():
            found.update(np.asarray(result).tobytes())
    return found.hexdigest()[:12]


def _results() -> Iterator[Any]:
    uniform = np.random.RandomState(0).random_sample  # its stream is the same in every NumPy
    x = 10 * uniform(20_000)  # two versions of a function may differ on one input in a thousand
    yield from (function(x) for function in (np.exp, np.log, np.log1p, np.sin, np.cos))
    yield from (x**1.7, x.sum(), x @ x, np.einsum("i,i", x, x), fft.dct(x[:2048], norm="ortho"))
    for n in SIZES:
        a, v = uniform((n, n)) - 0.5, uniform(n)
        definite = a @ a.T + np.eye(n)
        # NumPy and SciPy may each have a BLAS of their own.
        yield from (v @ v, a @ v, v @ a, a @ definite, np.linalg.solve(a, v))
        yield from (blas.dsymv(1.0, definite, v), blas.dger(0.3, v, v, a=a), linalg.qr(a)[0])
        yield linalg.cho_solve(linalg.cho_factor(definite, lower=True), v)

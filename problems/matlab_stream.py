"""MATLAB's random numbers. The source is read in pairs (a, b) of 32-bit words."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..solvers.contract.result import Vector

LAYERS = 256
TAIL_START = 3.6541528853610088
LAYER_AREA = 0.00492867323399
BLOCK = 1 << 15  # pairs handled at once; small enough to stay in cache


def _density(x: Any) -> Any:
    return np.exp(-0.5 * x * x)


def _layer_edges() -> Vector:
    edges = np.zeros(LAYERS + 1)
    edges[LAYERS - 1], edges[LAYERS] = TAIL_START, LAYER_AREA / _density(TAIL_START)
    for i in range(LAYERS - 2, 0, -1):
        edges[i] = math.sqrt(-2 * math.log(LAYER_AREA / edges[i + 1] + _density(edges[i + 1])))
    return edges


EDGES = _layer_edges()
HEIGHTS = _density(EDGES)


# These three take one pair of words, or arrays of them.
def _uniform(a: Any, b: Any) -> Any:
    return ((a >> 5) * 2.0**26 + (b >> 6)) * 2.0**-53


def _candidate(a: Any, b: Any) -> tuple[Any, Any]:
    layer = (b >> 24) + 1
    return layer, (((a >> 3) * 2.0**24 + (b & 0xFFFFFF)) * 2.0**-52 - 1) * EDGES.take(layer)


def _under_curve(layer: Any, z: Any, u: Any) -> Any:
    return HEIGHTS[layer] + u * (HEIGHTS[layer - 1] - HEIGHTS[layer]) < _density(z)


class MatlabStream:
    """The random numbers that MATLAB draws after ``rng(seed)``, in the same order.

    The source is MT19937. `uniforms`, `normals`, `student_t` and `sample` stand for ``rand``,
    ``randn``, ``trnd`` and ``randperm``, and return arrays. How the draws are split between calls
    makes no difference.

    Parameters
    ----------
    seed : int
        From 0 to 2³² − 1.

    References
    ----------
    Marsaglia and Tsang, "The ziggurat method for generating random variables" and "A simple
    method for generating gamma variables", both of 2000.

    Examples
    --------
    >>> MatlabStream(0).normals(3).round(4)
    array([ 0.5377,  1.8339, -2.2588])
    """

    def __init__(self, seed: int) -> None:
        self._source = np.random.RandomState(seed or 5489)  # MATLAB's seed 0 means 5489
        self._pairs = np.empty((0, 2), dtype=np.uint32)
        self._used = 0

    def _peek(self, count: int) -> NDArray[np.uint32]:
        """The next `count` pairs, not yet consumed."""
        missing = self._used + count - len(self._pairs)
        if missing > 0:
            fresh = self._source.randint(2**32, size=(max(missing, 256), 2), dtype=np.uint32)
            self._pairs = np.concatenate([self._pairs[self._used :], fresh])
            self._used = 0
        return self._pairs[self._used : self._used + count]

    def _pair(self) -> list[int]:
        pair: list[int] = self._peek(1)[0].tolist()
        self._used += 1
        return pair

    def uniform(self) -> float:
        return float(_uniform(*self._pair()))

    def uniforms(self, count: int) -> Vector:
        pairs = self._peek(count)
        self._used += count
        return np.asarray(_uniform(*pairs.T))

    def normal(self) -> float:
        while True:
            layer, z = _candidate(*self._pair())
            if abs(z) <= EDGES[layer - 1]:
                return float(z)
            if layer == LAYERS:
                return math.copysign(self._tail()[0], z)
            if _under_curve(layer, z, self.uniform()):
                return float(z)

    def _tail(self) -> tuple[float, int]:
        """A value beyond the last layer, and the number of pairs that it took."""
        pairs = 0
        while True:
            pairs += 2
            excess = -math.log(self.uniform()) / TAIL_START
            if -2 * math.log(self.uniform()) > excess**2:
                return TAIL_START + excess, pairs

    def normals(self, count: int) -> Vector:
        """The same values as `count` calls of `normal`, drawn a block at a time."""
        values, filled = np.empty(count), 0
        while filled < count:
            block = self._normal_block(min(count - filled, BLOCK))
            values[filled : filled + block.size] = block
            filled += block.size
        return values

    def _normal_block(self, size: int) -> Vector:
        """The normals that begin within the next `size` pairs.

        Every pair is first read as a candidate. The 1.5% that are not accepted at once use
        the pairs after them as uniforms, so only those few are walked through in order.
        """
        a, b = np.ascontiguousarray(self._peek(size + 1).T)
        layers, z = _candidate(a[:size], b[:size])
        keep = np.abs(z) <= EDGES.take(layers - 1)
        slow = np.flatnonzero(~keep)
        passes = _under_curve(layers[slow], z[slow], _uniform(a[slow + 1], b[slow + 1]))

        consumed = next_candidate = 0
        columns = (each.tolist() for each in (slow, layers[slow], passes))
        for i, layer, passed in zip(*columns, strict=True):
            if i < next_candidate:
                continue
            if layer < LAYERS:
                keep[i], next_candidate = passed, i + 2
            else:
                self._used += i + 1 - consumed
                magnitude, pairs = self._tail()
                keep[i], z[i] = True, math.copysign(magnitude, z[i])
                consumed = next_candidate = i + 1 + pairs
            keep[i + 1 : next_candidate] = False
        self._used += max(size, next_candidate) - consumed
        return np.asarray(z[keep])

    def gamma(self, shape: float) -> float:
        u, scale = self.uniform(), 1.0  # unlike the usual method, the uniform comes first
        if shape < 1:
            scale, shape = self.uniform() ** (1 / shape), shape + 1
        d = shape - 1 / 3
        while True:
            z = self.normal()
            v = (1 + z / math.sqrt(9 * d)) ** 3
            if v <= 0:
                continue
            if u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + d * (1 - v + math.log(v)):
                return d * v * scale
            u = self.uniform()

    def student_t(self, dof: float, count: int) -> Vector:
        """MATLAB's `trnd(dof, count, 1)`."""
        normals = self.normals(count)
        gammas = np.array([self.gamma(dof / 2) for _ in range(count)])
        return np.asarray(normals * np.sqrt(dof / (2 * gammas)))

    def sample(self, n: int, count: int) -> NDArray[np.intp]:
        """MATLAB's `randperm(n, count)` for count < n/4, unsorted, with indices from 0."""
        if not count < n / 4:
            raise ValueError(f"MATLAB's method is known only for count < n/4, not {count} of {n}")
        moved: dict[int, int] = {}  # the pool, where it differs from 0, 1, 2, …
        chosen = []
        for size, u in zip(range(n, 0, -1), self.uniforms(count).tolist(), strict=False):
            position = int(u * size)
            chosen.append(moved.get(position, position))
            moved[position] = moved.get(size - 1, size - 1)
        return np.array(chosen, dtype=np.intp)

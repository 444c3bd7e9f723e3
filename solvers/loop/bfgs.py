"""BFGS steps with a Wolfe line search: a matrix for small problems, limited memory for large."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from ..contract.curvature import MAX_DENSE_SIZE
from ..contract.result import Vector
from ..evaluation.evaluator import Line, Point

WOLFE_C1, WOLFE_C2 = 1e-4, 0.9  # the usual values for quasi-Newton methods
MAX_TRIALS = 30


class BfgsSteps:
    """Takes up to `steps` steps at each call, and keeps its model from call to call."""

    def __init__(
        self,
        steps: int,
        tolerance: float,
        memory: int = 10,
        after_step: Callable[[Point], None] = lambda point: None,
    ) -> None:
        self._steps, self._after_step = steps, after_step
        self._memory = memory
        self._tolerance = tolerance
        self._model: _DenseInverse | _LimitedMemoryInverse | None = None
        self._last: Point | None = None

    def __call__(self, x: Point) -> Point:
        self._update(x)  # from the step that the caller took meanwhile
        for _ in range(self._steps):
            if not x.grad_norm > self._tolerance:
                break
            if self._model is None:
                direction = -x.gradient / max(1.0, x.grad_norm)
            else:
                direction = -self._model.times(x.gradient)
            found = _wolfe(x, direction)
            if found is None:
                self._model = None
                break
            self._update(x := found)
            self._after_step(x)
        return x

    def _update(self, x: Point) -> None:
        last, self._last = self._last, x
        if last is None:
            return
        s, y = x.x - last.x, x.gradient - last.gradient
        if not 0 < s @ y < math.inf:  # the model must stay positive definite
            return
        if self._model is None:
            small = s.size <= MAX_DENSE_SIZE
            self._model = _DenseInverse(s.size) if small else _LimitedMemoryInverse(self._memory)
        self._model.update(s, y)


class _DenseInverse:
    def __init__(self, n: int) -> None:
        self._inverse = np.eye(n)

    def update(self, s: Vector, y: Vector) -> None:
        """H ← (I − ρsyᵀ) H (I − ρysᵀ) + ρssᵀ, where ρ = 1/sᵀy."""
        scaled = s / (s @ y)
        self._inverse -= np.outer(scaled, y @ self._inverse)
        self._inverse += np.outer(s - self._inverse @ y, scaled)

    def times(self, vector: Vector) -> Vector:
        return self._inverse @ vector


class _LimitedMemoryInverse:
    def __init__(self, memory: int) -> None:
        self._pairs: deque[tuple[Vector, Vector, float]] = deque(maxlen=memory)

    def update(self, s: Vector, y: Vector) -> None:
        self._pairs.append((s, y, float(s @ y)))

    def times(self, vector: Vector) -> Vector:
        """The two-loop recursion."""
        weights = []
        for s, y, curvature in reversed(self._pairs):
            weights.append(s @ vector / curvature)
            vector = vector - weights[-1] * y
        _, y, curvature = self._pairs[-1]
        vector = vector * (curvature / (y @ y))
        for s, y, curvature in self._pairs:
            vector = vector + (weights.pop() - y @ vector / curvature) * s
        return vector


def _wolfe(x: Point, direction: Vector) -> Point | None:
    """A point that meets the weak Wolfe conditions, else any that lowers φ enough, else None."""
    slope = float(x.gradient @ direction)
    if not -math.inf < slope < 0:
        return None
    line = Line(x, direction)
    length, too_short, too_long = 1.0, 0.0, math.inf
    best = None
    for _ in range(MAX_TRIALS):
        value = line.value(length)
        if -math.inf < value <= x.value + WOLFE_C1 * length * slope:
            point = line.last_point()
            if point is x or not math.isfinite(point.grad_norm):
                break
            if point.gradient @ direction >= WOLFE_C2 * slope:
                return point
            best, too_short = point, length
        else:
            too_long = length
        if too_long == math.inf:
            length *= 4
        elif too_short > 0:
            length = (too_short + too_long) / 2
        else:  # the minimum of the parabola through what is known, within safe bounds
            rise = value - x.value - slope * length
            length *= min(0.5, max(0.1, -slope * length / (2 * rise))) if rise > 0 else 0.1
    return best

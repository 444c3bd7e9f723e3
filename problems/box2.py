"""The problem of the paper's Table 4."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..solvers.contract.oracle import PointOracle, computed_once
from ..solvers.contract.parameters import one_of, parameter
from ..solvers.contract.result import Vector
from .base import Family, Problem


@dataclass(frozen=True)
class Box2(Family):
    """Box's exponential fit, φ(x) = Σ rₜ² over t = 0.1, 0.2, …, 1.

    rₜ = exp(−t·x₁) − exp(−t·x₂) − x₃(exp(−t) − exp(−10t)), and the start is (0, 10, 1).

    Parameters
    ----------
    form : {"fixed", "printed", "s2mpj"}, default "fixed"
        "fixed" holds x₃ = 1, and so has two variables. "printed" also keeps only t = 0.1 and
        0.2, as the paper does. "s2mpj" leaves x₃ free, as Table 4 needs (inferred).

    {returns}

    References
    ----------
    {paper}, Example 6.4.

    Examples
    --------
    >>> from extranewton import make_problem
    >>> make_problem("box2").value([1, 10]) < 1e-30
    True
    """

    title = "Box"
    f_star = 0.0
    form: str = parameter("fixed", one_of("fixed", "printed", "s2mpj"))

    @property
    def default_size(self) -> int:
        return 3 if self.form == "s2mpj" else 2

    def build(self, n: int, seed: int) -> Problem:
        t = 0.1 * np.arange(1, 3 if self.form == "printed" else 11, dtype=np.float64)
        data = np.exp(-t) - np.exp(-10 * t)
        return Problem(np.array([0.0, 10.0, 1.0][:n]), partial(_Oracle, t, data), self.f_star)


class _Oracle(PointOracle):
    def __init__(self, t: Vector, data: Vector, x: Vector) -> None:
        super().__init__(x)
        self._t = t
        self._data = data

    @computed_once
    def _decays(self) -> Vector:
        return np.exp(-self._t * self.x[:2, None])

    @computed_once
    def _residuals(self) -> Vector:
        amplitude = self.x[2] if self.x.size == 3 else 1.0
        return np.asarray(self._decays[0] - self._decays[1] - amplitude * self._data)

    @computed_once
    def _jacobian_transposed(self) -> Vector:
        first, second = self._t * self._decays
        return np.array([-first, second, -self._data][: self.x.size])

    def value(self) -> float:
        return float(self._residuals @ self._residuals)

    def gradient(self) -> Vector:
        return 2 * self._jacobian_transposed @ self._residuals

    def hessian(self) -> Vector:
        half = self._jacobian_transposed @ self._jacobian_transposed.T
        first, second = (self._t**2 * self._decays) @ self._residuals
        half[0, 0] += first
        half[1, 1] -= second
        return 2 * half

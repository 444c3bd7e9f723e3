"""The problem of the paper's Table 1."""

from dataclasses import dataclass

import numpy as np

from ..solvers.contract.oracle import PointOracle
from ..solvers.contract.result import Vector
from .base import Family, Problem


@dataclass(frozen=True)
class Quasiconvex1D(Family):
    """φ(x) = x² + 3 sin²x in one variable, from 6.

    It is quasiconvex but not convex, and has its minimum at 0. It has no parameters.

    {returns}

    References
    ----------
    {paper}, Example 6.1.

    Examples
    --------
    >>> from extranewton import make_problem
    >>> make_problem("quasiconvex_1d").hessian([0.0])
    array([[8.]])
    """

    title = "x² + 3 sin²x"
    default_size = 1
    f_star = 0.0

    def build(self, n: int, seed: int) -> Problem:
        return Problem(np.array([6.0]), _Oracle, self.f_star)


class _Oracle(PointOracle):
    def value(self) -> float:
        return float(self.x[0] ** 2 + 3 * np.sin(self.x[0]) ** 2)

    def gradient(self) -> Vector:
        return np.asarray(2 * self.x + 3 * np.sin(2 * self.x))

    def hessian(self) -> Vector:
        return np.array([2 + 6 * np.cos(2 * self.x)])

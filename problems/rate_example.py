"""Examples for the paper's theorems."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..solvers.contract.oracle import PointOracle
from ..solvers.contract.parameters import integer, one_of, parameter
from ..solvers.contract.result import Vector
from .base import Family, Problem

Derivatives = Callable[[Vector], tuple[Any, Any, Any]]


def _exp(x: Vector) -> tuple[Any, Any, Any]:
    series = x * x * (1 / 2 + x * (1 / 6 + x / 24))  # where the difference would cancel
    return np.where(abs(x) < 1e-4, series, np.expm1(x) - x), np.expm1(x), np.exp(x)


def _rough(x: Vector) -> tuple[Any, Any, Any]:
    root = np.sqrt(abs(x))
    return x * x * (1 + root), x * (2 + 2.5 * root), 2 + 3.75 * root


def _power(p: int, scale: float, x: Vector) -> tuple[Any, Any, Any]:
    lower = abs(x) ** (p - 2)
    return scale * abs(x) ** p, scale * p * x * lower, scale * p * (p - 1) * lower


def _quartic(x: Vector) -> tuple[Any, Any, Any]:
    return x * x * (0.5 + 0.1 * x * x), x * (1 + 0.4 * x * x), 1 + 1.2 * x * x


def _ring(weights: tuple[int, int], x: Vector) -> tuple[Any, Any, Any]:
    normal = weights * x
    excess = x @ normal - 1
    hessian = 0.4 * excess * np.diag(weights) + 0.8 * np.outer(normal, normal)
    return 0.1 * excess**2, 0.4 * excess * normal, hessian


FORMS = ("exp", "rough", "power", "parabola", "shallow", "quartic", "ring", "ellipse")


@dataclass(frozen=True)
class RateExample(Family):
    """Small functions on which a convergence rate can be measured. Each has minimum value 0.

    Parameters
    ----------
    form : str, default "exp"
        "exp" is eˣ − 1 − x, "parabola" is x²/4, "shallow" is 2.5e-7·x², "quartic" is
        x²/2 + 0.1x⁴, and "power" is |x|^p. "rough" is x² + |x|^2.5, whose Hessian is not
        Lipschitz at 0. In the plane, "ring" is 0.1(‖x‖² − 1)² and "ellipse" is
        0.1(x₁² + 4x₂² − 1)². Their minimisers are not isolated.
    power : int, default 4
        The p of "power", from 2 to 20. The Polyak-Łojasiewicz-Kurdyka exponent is 1 − 1/p.

    {returns}

    References
    ----------
    {paper}, Sections 3 and 4, for the rates.

    Examples
    --------
    >>> from extranewton import make_problem
    >>> make_problem("rate_example", form="power", power=6).value([2.0])
    64.0
    """

    f_star = 0.0
    form: str = parameter("exp", one_of(*FORMS))
    power: int = parameter(4, integer(2, 20))

    @property
    def default_size(self) -> int:
        return 2 if self.form in ("ring", "ellipse") else 1

    def build(self, n: int, seed: int) -> Problem:
        forms: dict[str, Derivatives] = {
            "exp": _exp,
            "rough": _rough,
            "power": partial(_power, self.power, 1.0),
            "parabola": partial(_power, 2, 0.25),
            "shallow": partial(_power, 2, 2.5e-7),
            "quartic": _quartic,
            "ring": partial(_ring, (1, 1)),
            "ellipse": partial(_ring, (1, 4)),
        }
        return Problem(np.array([0.3, 0.2][:n]), partial(_Oracle, forms[self.form]), self.f_star)


class _Oracle(PointOracle):
    def __init__(self, derivatives: Derivatives, x: Vector) -> None:
        super().__init__(x)
        self._value, self._gradient, self._hessian = derivatives(x)

    def value(self) -> float:
        return float(np.sum(self._value))

    def gradient(self) -> Vector:
        return np.array(self._gradient)

    def hessian(self) -> Vector:
        return np.reshape(self._hessian, (self.x.size,) * 2)

"""Central finite differences, for derivatives that a problem does not supply."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..contract.result import Vector

RELATIVE_STEP = float(np.finfo(np.float64).eps) ** (1 / 3)
"""Balances the truncation error, of order h², against the rounding error, of order ε/h."""


def partial_derivatives(
    function: Callable[[Vector], Any], x: Vector, step: float = RELATIVE_STEP
) -> Vector:
    """Entry (or row) i is the derivative of `function` along coordinate i."""

    def along(i: int) -> Any:
        ahead, behind = x.copy(), x.copy()
        ahead[i] += step * max(1.0, abs(x[i]))
        behind[i] -= step * max(1.0, abs(x[i]))
        width = ahead[i] - behind[i]
        upper, lower = function(ahead), function(behind)
        # At the edge of the domain only one side exists.
        if not np.isfinite(lower).all():
            return (upper - function(x)) / (width / 2)
        if not np.isfinite(upper).all():
            return (function(x) - lower) / (width / 2)
        return (upper - lower) / width

    return np.array([along(i) for i in range(x.size)], dtype=np.float64)


def directional_derivative(
    function: Callable[[Vector], Any], x: Vector, direction: Vector, step: float = RELATIVE_STEP
) -> Vector:
    length = step * max(1.0, np.abs(x).max()) / (np.abs(direction).max() or 1.0)
    change = function(x + length * direction) - function(x - length * direction)
    return np.asarray(change / (2 * length))

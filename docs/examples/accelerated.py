from collections.abc import Callable
from itertools import count

import numpy as np


def fast_gradient(
    fun: Callable, x0: np.ndarray, jac: Callable, callback: Callable, lipschitz: float
) -> None:
    """Nesterov's accelerated gradient method, with a fixed step."""
    previous = y = x0
    for k in count():
        x = y - jac(y) / lipschitz
        previous, y = x, x + k / (k + 3) * (x - previous)
        callback(y)

from collections.abc import Callable

import numpy as np


def bb(fun: Callable, x0: np.ndarray, jac: Callable, callback: Callable) -> np.ndarray:
    """Barzilai and Borwein's gradient method, with a nonmonotone line search."""
    x, g, values, step = x0, jac(x0), [fun(x0)], 1.0
    while True:
        while (value := fun(x - step * g)) > max(values[-10:]) - 1e-4 * step * (g @ g):
            step /= 2
            if step < 1e-30:
                return x  # give up
        s = -step * g
        x = x + s
        callback(x)  # ends the run if x is good enough
        y, g = jac(x) - g, jac(x)
        step = (s @ s) / (s @ y) if s @ y > 0 else 1.0
        values.append(value)

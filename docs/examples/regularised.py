from collections.abc import Callable

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve


def newton(
    fun: Callable,
    x0: np.ndarray,
    jac: Callable,
    hess: Callable,
    callback: Callable,
    power: float = 0.5,
) -> np.ndarray:
    """Newton's method with the Hessian shifted by lam, a multiple of a power of the gradient."""
    x, weight, factorisations = x0, 1.0, 0
    while True:
        f, g, h = fun(x), jac(x), hess(x)
        weight /= 8
        for _ in range(100):
            weight *= 2
            lam = weight * np.linalg.norm(g) ** power
            factorisations += 1
            try:
                step = cho_solve(cho_factor(h + lam * np.eye(x.size)), -g)
            except LinAlgError:
                continue
            if fun(x + step) <= f + 1e-4 * (g @ step):
                break
        else:
            return x  # give up
        x = x + step
        callback(x, lam=lam, factorisations=factorisations)

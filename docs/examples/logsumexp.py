import numpy as np
from scipy.special import logsumexp, softmax


class LogSumExp:
    """A smoothed maximum of 5n random affine functions of n variables."""

    def __init__(self, n: int, seed: int, smoothing: float) -> None:
        rng = np.random.default_rng(seed)
        a, self.b = rng.uniform(-1, 1, (5 * n, n)), rng.uniform(-1, 1, 5 * n)
        self.mu = smoothing
        self.a = a - softmax(-self.b / self.mu) @ a  # so that the minimum is at zero
        self.x0 = np.ones(n)
        self.f_star = self.value(np.zeros(n))
        self.lipschitz = np.sum(self.a**2, axis=1).max() / self.mu  # of the gradient

    def value(self, x: np.ndarray) -> float:
        return self.mu * logsumexp((self.a @ x - self.b) / self.mu)

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return softmax((self.a @ x - self.b) / self.mu) @ self.a

    def hessian(self, x: np.ndarray) -> np.ndarray:
        weights = softmax((self.a @ x - self.b) / self.mu)
        centred = self.a - weights @ self.a
        return centred.T * weights @ centred / self.mu

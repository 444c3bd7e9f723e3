"""The paper's three first-order methods (Section 6), as its tables run them."""

import itertools
import math
from dataclasses import dataclass
from typing import NoReturn

from .contract.parameters import FRACTION, number, parameter
from .evaluation.evaluator import Point
from .loop.driver import Driver
from .loop.line_search import armijo
from .loop.solver import Solver


@dataclass(frozen=True)
class FirstOrder(Solver):
    sigma: float = parameter(0.5, FRACTION)
    beta: float = parameter(0.5, FRACTION)


@dataclass(frozen=True)
class Gradient(FirstOrder):
    """Gradient descent with a backtracking line search.

    x⁺ = x − τ∇φ(x), where τ is the first of 1, β, β², … that meets the Armijo condition.
    ``replace(sigma=0.1)`` gives a copy with other parameters.

    Parameters
    ----------
    sigma, beta : float, default 0.5
        The Armijo constant, and the factor by which τ is shortened. Both are in (0, 1).

    {returns}

    References
    ----------
    {paper}, Section 6.

    Examples
    --------
    >>> from extranewton import make_problem, solvers
    >>> solvers.gradient.solve(make_problem("quasiconvex_1d")).iterations
    5
    """

    title = "gradient"

    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        while True:
            driver.test(x)
            x = driver.take(armijo(x, -x.gradient, sigma=self.sigma, beta=self.beta))


@dataclass(frozen=True)
class HeavyBall(FirstOrder):
    """Polyak's heavy-ball method with a backtracking line search.

    x⁺ = y − τ∇φ(x), where y = x + momentum·(x − x₋) and x₋ is the previous iterate. τ meets the
    Armijo condition from y. ``replace(momentum=0.9)`` gives a copy with other parameters.

    Parameters
    ----------
    momentum : float, default 0.3
        In [0, 1).
    sigma, beta : float, default 0.5
        The Armijo constant, and the factor by which τ is shortened. Both are in (0, 1).

    {returns}

    References
    ----------
    {paper}, Section 6.

    Examples
    --------
    >>> from extranewton import make_problem, solvers
    >>> solvers.heavy_ball.solve(make_problem("quasiconvex_1d")).iterations
    17
    """

    title = "heavy ball"
    momentum: float = parameter(0.3, number(0, 1, low_allowed=True))

    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        previous = x
        while True:
            driver.test(x)
            y = _with_momentum(x, previous, self.momentum)
            step = armijo(y, -x.gradient, sigma=self.sigma, beta=self.beta, gradient=x.gradient)
            # −∇φ(x) need not descend at y. Then the momentum alone moves the iterate.
            previous, x = x, driver.take(step, may_fail=y is not x)


@dataclass(frozen=True)
class Nesterov(FirstOrder):
    """Nesterov's accelerated gradient method with a backtracking line search.

    x⁺ = y − τ∇φ(y), where y = x + (k − 1)/(k + 2)·(x − x₋) at iteration k. Each search starts from
    the previous τ. ``replace(sigma=0.1)`` gives a copy with other parameters.

    Parameters
    ----------
    sigma, beta : float, default 0.5
        The Armijo constant, and the factor by which τ is shortened. Both are in (0, 1).

    {returns}

    References
    ----------
    {paper}, Section 6.

    Examples
    --------
    >>> from extranewton import make_problem, solvers
    >>> solvers.nesterov.solve(make_problem("quasiconvex_1d")).iterations
    7
    """

    title = "Nesterov"

    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        previous, length, counter = x, 1.0, itertools.count()
        while True:
            k = next(counter)
            y = _with_momentum(x, previous, (k - 1) / (k + 2))
            driver.test(y)
            step = armijo(y, -y.gradient, sigma=self.sigma, beta=self.beta, initial=length)
            previous, x, length = x, driver.take(step), step.length


def _with_momentum(x: Point, previous: Point, weight: float) -> Point:
    """Momentum that would carry the iterate out of φ's domain is dropped for this iteration."""
    y = x.extrapolate(previous, weight)
    return y if math.isfinite(y.value) else x

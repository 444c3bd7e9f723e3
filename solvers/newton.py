"""Algorithm 1 of the paper, and its two named members."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NoReturn

from numpy.typing import ArrayLike

from .contract.parameters import FRACTION, POSITIVE, fixed, number, optional, parameter
from .evaluation.evaluator import Point
from .loop.driver import Driver
from .loop.line_search import armijo
from .loop.solver import Solver

ApproximateStep = Callable[[Point], Point | ArrayLike]
"""x ↦ x̂, as a `Point` or as coordinates, with φ(x̂) ≤ φ(x)."""
NO_NEWTON_STEP = (
    "no Newton step was possible at the end, since the Hessian's smallest eigenvalue is below "
    "zeta: remove redundant variables, rescale, lower zeta, or try trust_newton"
)


@dataclass(frozen=True, kw_only=True)
class NewtonMethod(Solver):
    sigma: float = parameter(0.05, number(0, 0.5))
    fallback_sigma: float = parameter(0.05, FRACTION)
    beta: float = parameter(0.5, FRACTION)
    zeta: float = parameter(1e-6, POSITIVE)

    def dense_matrices(self, oracle: str) -> int:
        return 0 if oracle == "fast" else 3


class Algorithm1(NewtonMethod):
    """An approximate step, a Newton direction where it is safe, and a line search."""

    @abstractmethod
    def make_approximate_step(self, driver: Driver) -> ApproximateStep:
        """Called once per solve, so that the step may keep state."""

    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        approximate_step = self.make_approximate_step(driver)
        while True:
            # Step 1: choose x̂ with φ(x̂) ≤ φ(x), and stop if its gradient is small.
            x_hat = _accept_if_no_higher(x, approximate_step(x), driver)
            driver.test(x_hat)

            # Step 2: d = −H⁻¹∇φ if λmin(H) ≥ ζ, and −∇φ otherwise. For the literal form, which
            # computes λmin, read `spectral_direction` in contract/curvature.py.
            newton = x_hat.newton_direction(self.zeta)
            if newton is not None:
                direction, sigma = newton, self.sigma
            else:
                direction, sigma = -x_hat.gradient, self.fallback_sigma

            # Step 3: τ is the largest power of β that meets the Armijo condition.
            step = armijo(x_hat, direction, sigma=sigma, beta=self.beta)
            driver.advice = NO_NEWTON_STEP if newton is None else ""

            # Step 4: x = x̂ + τd. If Step 3 has failed, the solve goes on while Step 1 lowers φ.
            step = step if step.found else replace(step, point=x_hat, length=0.0)
            x = driver.take(step, newton=newton is not None, may_fail=x_hat.value < x.value)


def _accept_if_no_higher(x: Point, proposal: Point | ArrayLike, driver: Driver) -> Point:
    """Enforce the algorithm's one condition, φ(x̂) ≤ φ(x)."""
    x_hat = proposal if isinstance(proposal, Point) else x.at(proposal)
    if -math.inf < x_hat.value <= x.value:
        return x_hat
    if not math.isclose(x_hat.value, x.value, rel_tol=1e-12):  # more than rounding
        driver.remark = "; approximate steps that raised the objective were skipped"
    return x


@dataclass(frozen=True)
class HybridNewton(Algorithm1):
    """Newton's method where the Hessian is positive definite, and gradient descent elsewhere.

    The direction is −H⁻¹∇φ if the Hessian H has λmin(H) ≥ ζ, and −∇φ otherwise. A backtracking
    line search sets the step length. This is the paper's Algorithm 1 with no approximate step,
    x̂ = x. ``replace(zeta=1e-8)`` gives a copy with other parameters.

    Parameters
    ----------
    sigma, fallback_sigma : float, default 0.05
        The Armijo constants along the Newton direction, in (0, ½), and along −∇φ, in (0, 1).
    beta : float, default 0.5
        The factor by which the line search shortens a step, in (0, 1).
    zeta : float, default 1e-6
        The Newton direction is used if the Hessian's smallest eigenvalue is at least this.

    {returns}

    References
    ----------
    {paper}, Algorithm 1.

    Examples
    --------
    >>> from extranewton import make_problem, solvers
    >>> solvers.hybrid_newton.solve(make_problem("quasiconvex_1d")).iterations
    6
    """

    title = "hybrid Newton"

    def make_approximate_step(self, driver: Driver) -> ApproximateStep:
        return lambda x: x


@dataclass(frozen=True)
class ExtragradientNewton(Algorithm1):
    """The paper's new method: a gradient step before each step of `hybrid_newton`.

    From x it takes the gradient step x̂ = x − λ∇φ(x). From x̂ it searches along the Newton
    direction if the Hessian there has λmin ≥ ζ, and along −∇φ otherwise.
    ``replace(step_size=0.1)`` gives a copy with other parameters.

    Parameters
    ----------
    step_size : float, optional
        A fixed λ. By default λ is found by backtracking.
    gradient_sigma : float, default 0.5
        The Armijo constant of that backtracking, in (0, 1).
    sigma, fallback_sigma : float, default 0.05
        The Armijo constants along the Newton direction, in (0, ½), and along −∇φ, in (0, 1).
    beta : float, default 0.5
        The factor by which the line search shortens a step, in (0, 1).
    zeta : float, default 1e-6
        The Newton direction is used if the Hessian's smallest eigenvalue is at least this.

    {returns}

    References
    ----------
    {paper}, Algorithm 1 and Remark 2.1.

    Examples
    --------
    >>> from extranewton import make_problem, solvers
    >>> solvers.extragradient_newton.solve(make_problem("quasiconvex_1d")).iterations
    3
    """

    title = "extragradient Newton"
    gradient_sigma: float = parameter(0.5, FRACTION)
    step_size: float | None = parameter(None, optional(POSITIVE))

    def make_approximate_step(self, driver: Driver) -> ApproximateStep:
        return self._gradient_step

    def _gradient_step(self, x: Point) -> Point:
        if self.step_size is not None:
            return x.at(x.x - self.step_size * x.gradient)
        step = armijo(x, -x.gradient, sigma=self.gradient_sigma, beta=self.beta)
        return step.point if step.found else x


@dataclass(frozen=True)
class NewtonWith(Algorithm1):
    """The paper's Algorithm 1 with an approximate step of your own.

    Each iteration moves from x to your x̂, and then takes a step of `hybrid_newton`. An x̂ that
    raises the objective is skipped.

    Parameters
    ----------
    approximate_step : callable
        Takes the `Point` x, and returns x̂ as a `Point` or as coordinates.
    sigma, fallback_sigma, beta, zeta : float
        As for `hybrid_newton`.

    {returns}

    References
    ----------
    {paper}, Algorithm 1.

    Examples
    --------
    >>> from extranewton import make_problem
    >>> solver = NewtonWith(lambda point: point.x - 0.1 * point.gradient)
    >>> solver.solve(make_problem("quasiconvex_1d")).converged
    True
    """

    approximate_step: ApproximateStep = fixed()

    def make_approximate_step(self, driver: Driver) -> ApproximateStep:
        return self.approximate_step

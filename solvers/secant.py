"""`secant_newton`: Algorithm 1 with BFGS steps as its approximate step. Ours, not the paper's."""

from dataclasses import dataclass

from .contract.parameters import integer, parameter
from .loop.bfgs import BfgsSteps
from .loop.driver import Driver
from .newton import Algorithm1, ApproximateStep


@dataclass(frozen=True)
class SecantNewton(Algorithm1):
    """BFGS steps before each step of `hybrid_newton` (ours, not the paper's).

    Where the Hessian is indefinite or singular, the paper's methods have only −∇φ. BFGS learns
    curvature there too, from gradients alone. ``replace(steps=3)`` gives a copy with other
    parameters.

    Parameters
    ----------
    steps : int, default 5
        The most BFGS steps in one iteration.
    memory : int, default 10
        Above 200 variables the steps are L-BFGS steps, with this many pairs.
    sigma, fallback_sigma, beta, zeta : float
        As for `hybrid_newton`.

    {returns}

    References
    ----------
    Nocedal and Wright, "Numerical Optimization", 2nd edition, Sections 6.1 and 7.2.

    Examples
    --------
    >>> from scipy.optimize import minimize, rosen, rosen_der
    >>> from extranewton.solvers import secant_newton
    >>> minimize(rosen, [-1.2, 1], jac=rosen_der, method=secant_newton).x.round(3)
    array([1., 1.])
    """

    title = "secant Newton"
    steps: int = parameter(5, integer(1))
    memory: int = parameter(10, integer(1))

    def make_approximate_step(self, driver: Driver) -> ApproximateStep:
        return BfgsSteps(self.steps, driver.tolerance, self.memory, driver.accept)

"""`trust_newton`: Algorithm 1 with trust-region steps as its approximate step. Ours."""

from dataclasses import dataclass
from typing import Any

from .contract.limits import Limits
from .contract.parameters import FRACTION, integer, optional, parameter
from .evaluation.evaluator import Evaluator, Point
from .loop.driver import Driver
from .newton import Algorithm1
from .steps.approximate import ApproximateStep
from .steps.trust_region import TrustRegionParameters
from .steps.trust_step import TrustStep


@dataclass(frozen=True)
class TrustNewton(TrustRegionParameters, Algorithm1):
    """Trust-region steps before each step of `hybrid_newton` (ours, not the paper's).

    This is the solver for everyday use. The steps' model is the last iteration's Hessian,
    corrected by an SR1 update after each step. So they need no new Hessian, they can use a
    singular or indefinite one, and they leave saddle points. With no Hessian, quasi-Newton steps
    come first. Steps are measured relative to the size of each variable, so units do not matter.
    ``replace(steps=3)`` gives a copy with other parameters.

    Parameters
    ----------
    xtol : float, optional
        Stop once the Newton step is below this share of each variable, and not by the gradient
        alone. Under `scipy.optimize.minimize` it is 1e-6, unless `tol` or `gtol` is given.
    steps : int, default 15
        The most trust-region steps in one iteration.
    initial_radius : float, default 0.6
        The first radius, as the root mean square of the variables' relative changes.
    accept_ratio, shrink_ratio, grow_ratio : float, default 1e-4, 0.25 and 0.75
        A step's ratio is φ's decrease over the predicted one. The step is taken if that reaches
        `accept_ratio`. The radius shrinks below `shrink_ratio`, and grows above `grow_ratio`.
    shrink_factor, grow_factor : float, default 1/3 and 2.5
        The new radius is then this multiple of the step's length.
    sigma, fallback_sigma, beta, zeta : float
        As for `hybrid_newton`, but in the scaled variables.

    Returns
    -------
    Result
        From ``solve(problem)``. As the `method` of `scipy.optimize.minimize`, an `OptimizeResult`.

    References
    ----------
    Nocedal and Wright, "Numerical Optimization", 2nd edition, Chapter 4, Sections 6.2 and 7.2.

    Examples
    --------
    >>> from scipy.optimize import minimize, rosen, rosen_der
    >>> from extranewton.solvers import trust_newton
    >>> minimize(rosen, [-1.2, 1], jac=rosen_der, method=trust_newton).x.round(3)
    array([1., 1.])
    """

    title = "trust Newton"
    steps: int = parameter(15, integer(1))
    xtol: float | None = parameter(None, optional(FRACTION))

    def _make_evaluator(self, problem: Any, oracle: str, limits: Limits) -> Evaluator:
        evaluator = super()._make_evaluator(problem, oracle, limits)
        evaluator.use_adaptive_differences(0.0 if self.xtol else limits.tolerance)
        return evaluator

    def make_approximate_step(self, start: Point, driver: Driver) -> ApproximateStep:
        return TrustStep(start, driver, self, self.steps, self.xtol)

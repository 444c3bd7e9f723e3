"""`trust_newton`'s parameters and its main loop."""

import math
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from ..contract.parameters import FRACTION, integer, optional, parameter
from ..contract.result import Limits, Stop
from ..evaluation.adaptive_differences import AdaptiveDifferences
from ..evaluation.evaluator import Evaluator, Point
from ..loop.driver import Driver
from ..loop.line_search import armijo
from ..newton import NewtonMethod
from .models import NOISE
from .region import TrustRegionParameters
from .steps import Steps


@dataclass(frozen=True)
class TrustNewton(TrustRegionParameters, NewtonMethod):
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

    {returns}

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
        differences = AdaptiveDifferences(0.0 if self.xtol else limits.tolerance)
        return Evaluator(problem, oracle, limits, differences)

    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        """With no Hessian, quasi-Newton steps come first, until they converge or stall."""
        steps = Steps(x, self, self.steps, driver.tolerance, self.xtol)
        try:
            is_done = x.offers_curvature
            while not is_done and x.grad_norm > (0 if self.xtol else driver.tolerance):
                driver.test(x, steps.test and steps.test.observe)
                x, is_done = steps.opening_quasi_newton_steps(x)
            self._newton_iterations(x, steps, driver)
        except Stop as stop:
            if steps.test is None:
                raise
            driver.stop(*steps.test.final_verdict(stop.status, str(stop)))

    def _newton_iterations(self, x: Point, steps: Steps, driver: Driver) -> NoReturn:
        """Algorithm 1 in scaled variables, where the approximate step may raise φ by rounding."""
        lowest, restart = x.value, None
        while True:
            x_hat = steps.restart_from(restart) if restart else steps.approximate_step(x)
            if not -math.inf < x_hat.value <= x.value + NOISE * abs(x.value):
                x_hat = x
            restart = driver.test(x_hat, steps.test).point
            if (newton := steps.newton_direction(x_hat, self.zeta)) is not None:
                direction, sigma = newton, self.sigma
            else:
                direction, sigma = steps.cauchy_step(x_hat), self.fallback_sigma
            step = armijo(x_hat, direction, sigma=sigma, beta=self.beta)
            step = step if step.found else replace(step, point=x_hat, length=0.0)
            # To undo a permitted rise is no progress.
            step = replace(step, decrease=min(step.decrease, lowest - step.point.value))
            lowest = min(lowest, step.point.value)
            x = driver.take(step, newton=newton is not None, may_fail=True)

"""`trust_newton`'s parameters and its main loop."""

from dataclasses import dataclass
from typing import NoReturn

from ..contract.parameters import integer, number, optional, parameter
from ..evaluation.evaluator import Point
from ..loop.driver import Driver
from ..loop.line_search import LineSearchResult
from ..loop.stopping import Verdict
from ..newton import NewtonMethod
from .gradient_test import GradientTestWithoutSaddles
from .model_builder import ModelBuilder
from .region import TrustRegion, TrustRegionParameters
from .step_test import StepTest
from .steps import Steps
from .stopping import NOT_EXAMINED, HessianTest


@dataclass(frozen=True)
class TrustNewton(TrustRegionParameters, NewtonMethod):
    """Trust-region steps before each step of `hybrid_newton` (ours, not the paper's).

    This is the solver for everyday use. The steps' model is the last Hessian, corrected by an SR1
    update after each step, and may be singular or indefinite. With no Hessian, quasi-Newton steps
    come first. Steps are relative to the size of each variable, so units do not matter. Every
    step counts as an iteration. ``replace(steps=3)`` gives a copy with other parameters.

    Parameters
    ----------
    xtol : float, optional
        Stop once the Newton step is below this share of each variable, and not by the gradient
        alone. Under `scipy.optimize.minimize` it is 1e-6, and `tol` adds to this test.
        0 switches it off.
    steps : int, default 15
        The most trust-region steps on one Hessian.
    initial_radius : float, default 0.01
        The length of the first trial step, as a share of the variables' sizes.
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
    xtol: float | None = parameter(None, optional(number(0, 1, low_allowed=True)))

    def _stopping_test(self, start: Point, tolerance: float) -> HessianTest:
        models = ModelBuilder(start, self.initial_radius)
        if self.xtol:
            return StepTest(start, tolerance, models, self.xtol)
        return GradientTestWithoutSaddles(start, tolerance, models)

    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        """Algorithm 1 in scaled variables. Every step counts as an iteration."""
        test = driver.stopping_test
        assert isinstance(test, HessianTest)
        steps = Steps(test.models, TrustRegion(self, x.x.size), self.steps, driver.accept)
        approximate = steps.opening(x)
        verdict = driver.test(x)
        while True:
            # Step 1: approximate steps, and the stopping test at their end.
            while verdict is NOT_EXAMINED and (point := next(approximate, None)):
                x, verdict = point, _move(driver, x, point)
            x = x.with_central_differences()
            if verdict is NOT_EXAMINED:
                verdict = driver.stop_if_final(test.examine(x))
            if verdict.point:  # the test has found a better point
                x, verdict = verdict.point, _move(driver, x, verdict.point)
                if verdict is not NOT_EXAMINED:
                    continue

            # Step 2: the direction.
            newton = steps.newton_direction(x, self.zeta)
            if newton is not None:
                direction, sigma = newton, self.sigma
            else:
                direction, sigma = steps.cauchy_step(x), self.fallback_sigma

            # Steps 3 and 4: the line search. If it fails, approximate steps may still descend.
            search = steps.line_search(x, direction, sigma, self.beta)
            verdict = NOT_EXAMINED
            if search.found:
                x = driver.take(search, newton=newton is not None)
                verdict = driver.test(x)
            approximate = steps.approximate(x)


def _move(driver: Driver, x: Point, point: Point) -> Verdict:
    """Take and test a step that no line search has found."""
    driver.take(LineSearchResult(point, point.x - x.x, 1.0, True, x.value - point.value))
    return driver.test(point)

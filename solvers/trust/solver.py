"""`trust_newton`'s parameters and its main loop."""

from dataclasses import dataclass
from typing import NoReturn

from ..contract.parameters import FRACTION, integer, optional, parameter
from ..contract.result import LIMITS, Status, Stop, Vector
from ..evaluation.adaptive_differences import AdaptiveDifferences
from ..evaluation.evaluator import Point
from ..loop.driver import Driver
from ..loop.line_search import LineSearchResult, armijo
from ..loop.progress import NO_BOUND, falls_on, has_run_far
from ..loop.stopping import GO_ON, Verdict
from ..newton import NewtonMethod
from .gradient_test import GradientTest
from .newton_error import newton_error
from .region import TrustRegionParameters
from .step_test import StepTest
from .steps import Steps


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
        alone. Under `scipy.optimize.minimize` it is 1e-6, unless `tol` or `gtol` is given.
    steps : int, default 15
        The most trust-region steps on one Hessian.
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

    def _prepare(self, driver: Driver) -> None:
        driver.evaluator.adaptive = AdaptiveDifferences()
        driver.watches_progress, driver.uses_gradient_test = False, not self.xtol

    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        steps, path = Steps(x, self, self.steps, driver.accept), _Path(x, driver)
        test: GradientTest | StepTest = GradientTest(driver.tolerance, x, steps.models)
        if self.xtol:
            test = StepTest(self.xtol, driver.tolerance, x, steps.models)
        try:
            path.count_iteration()
            verdict = self._minimise(path, steps, test)
            if has_run_far(x, path.x):
                is_valley = newton_error(steps.models.at(path.x)).undetermined is not None
                if is_valley and falls_on(x, path.x):
                    verdict = Verdict(None, Status.UNBOUNDED, NO_BOUND)
        except Stop as stop:
            if stop.status not in LIMITS or has_run_far(x, path.x):
                raise
            last = GO_ON
            if stop.status is Status.ITERATION_LIMIT and test.is_likely_to_pass(path.x, path.step):
                last = test(path.x.with_central_differences())  # of the last step allowed
            verdict = last if last.status is Status.CONVERGED else test.at_limit(path.x)
            if not verdict.status:
                raise
        assert verdict.status
        driver.stop(verdict.point, verdict.status, verdict.message)

    def _minimise(self, path: "_Path", steps: Steps, test: GradientTest | StepTest) -> Verdict:
        """Algorithm 1 in scaled variables: approximate steps, the test, and a line search."""
        approximate = steps.opening(path.x)
        while True:
            while not test.is_likely_to_pass(path.x, path.step) and (x := next(approximate, None)):
                path.move_to(x)
            path.x = path.x.with_central_differences()
            if (verdict := test(path.x)).status:
                return verdict
            if verdict.point:  # the test has found a better point
                path.move_to(verdict.point)
                if test.is_likely_to_pass(path.x, path.step):
                    continue
            if (newton := steps.newton_direction(path.x, self.zeta)) is not None:
                direction, sigma = newton, self.sigma
            else:
                direction, sigma = steps.cauchy_step(path.x), self.fallback_sigma
            path.take(armijo(path.x, direction, sigma=sigma, beta=self.beta), newton is not None)
            approximate = steps.approximate(path.x)


class _Path:
    """The current point, and the approximate step to it. Every step counts as an iteration."""

    def __init__(self, start: Point, driver: Driver) -> None:
        self.x, self._driver = start, driver
        self.step: Vector | None = None

    def count_iteration(self) -> None:
        self._driver.test(self.x, lambda _: GO_ON)

    def take(self, search: LineSearchResult, is_newton: bool, step: Vector | None = None) -> None:
        self.step = None
        if search.found:
            point = self._driver.take(search, newton=is_newton)
            _ = point.gradient  # if a limit comes here, `x` stays a point that has one
            self.x, self.step = point, step
            self.count_iteration()

    def move_to(self, point: Point) -> None:
        step, decrease = point.x - self.x.x, self.x.value - point.value
        self.take(LineSearchResult(point, step, 1.0, True, decrease), is_newton=False, step=step)

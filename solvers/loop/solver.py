"""The base class of every method."""

import math
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NoReturn

from numpy.typing import ArrayLike

from ..contract.names import ParameterError
from ..contract.parameters import Parameters, checked, one_of
from ..contract.result import MAX_ITERATIONS, TOLERANCE, Limits, Result
from ..evaluation.evaluator import ORACLES, Evaluator, Point
from ..evaluation.user_functions import as_start, known_minimum
from .driver import Callback, Driver, History
from .stopping import GradientTest, StoppingTest


@dataclass(frozen=True)
class Solver(Parameters, ABC):
    """The base class of every method. To minimise with one, see `solve`.

    To write your own, subclass it as a frozen dataclass, whose fields are its parameters. Write
    `iterate` as an endless loop, which the `Driver` counts, records and stops.

    Examples
    --------
    >>> from extranewton import make_problem
    >>> from extranewton.solvers import armijo
    >>> class Descent(Solver):
    ...     def iterate(self, x, driver):
    ...         while True:
    ...             driver.test(x)
    ...             x = driver.take(armijo(x, -x.gradient))
    >>> Descent().solve(make_problem("quasiconvex_1d")).converged
    True
    """

    title = ""  # for tables and figures, in place of the name
    _returns = "Result\n    From ``solve(problem)``. Under SciPy's `minimize`, an `OptimizeResult`."

    @abstractmethod
    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        """The main loop, from the start `x`. The driver ends it."""

    def dense_matrices(self, oracle: str) -> int:
        """How many n×n arrays the method needs at once, whatever the problem's structure."""
        return 0

    def _stopping_test(self, start: Point, tolerance: float) -> StoppingTest:
        """The test for one solve. Comparisons are fair only if every solver keeps this one."""
        return GradientTest(tolerance)

    def solve(
        self,
        problem: Any,
        x0: ArrayLike | None = None,
        *,
        tolerance: float = TOLERANCE,
        xtol: float | None = None,
        gap_tolerance: float | None = None,
        f_star: float | None = None,
        max_iterations: int = MAX_ITERATIONS,
        max_evaluations: int | None = None,
        time_limit: float | None = None,
        oracle: str = "fast",
        history: History = False,
        callback: Callback | None = None,
    ) -> Result:
        """Minimise `problem` until the gradient is small.

        Parameters
        ----------
        problem : object
            It has ``value(x)``, and preferably ``gradient(x)`` and ``hessian(x)``. Missing
            derivatives are taken by finite differences.
        x0 : array_like, optional
            The start; ``problem.x0`` by default.
        tolerance : float, default 1e-4
            The solve has converged when ‖∇φ‖₂ is at most this.
        xtol : float, optional
            For `trust_newton` alone: stop by its step test, which does not depend on units. The
            Newton step must be below this share of each variable. 1e-6 is a good choice.
            The solve still aims at `tolerance`, but converges even if rounding keeps it from that.
        gap_tolerance : float, optional
            Stop once φ is at most this above its minimum value, in place of any other test.
        f_star : float, optional
            That minimum value; ``problem.f_star`` by default.
        max_iterations, max_evaluations, time_limit : optional
            Limits on iterations (100,000), on evaluations of all kinds together, and on seconds.
        oracle : {"fast", "dense", "plain"}, default "fast"
            How the problem is evaluated. "fast" uses all its structure. "dense" uses none, and
            tests λmin ≥ ζ by a Cholesky factor; "plain" computes the eigenvalue.
        history : bool or "full", default False
            True keeps each iteration's scalars, and "full" its vectors too.
        callback : callable, optional
            Called after each step with the next `Point` tested. It may raise StopIteration.

        Returns
        -------
        Result
            Also when the problem raises: then the status is ``error``.

        Examples
        --------
        >>> from extranewton import make_problem, solvers
        >>> solvers.extragradient_newton.solve(make_problem("quasiconvex_1d")).iterations
        3
        """
        if xtol is not None and "xtol" not in self.parameters:
            raise ParameterError("xtol", "xtol is for trust_newton; other solvers take tolerance")
        solver = self if xtol is None else self.replace(xtol=xtol)
        limits = Limits(
            tolerance=tolerance,
            max_iterations=sys.maxsize if max_iterations == math.inf else max_iterations,
            max_evaluations=None if max_evaluations == math.inf else max_evaluations,
            time_limit=None if time_limit == math.inf else time_limit,
            gap_tolerance=gap_tolerance,
            f_star=known_minimum(problem) if gap_tolerance and f_star is None else f_star,
        )
        oracle = checked("oracle", oracle, one_of(*ORACLES))
        driver = Driver(Evaluator(problem, oracle, limits), limits, history, callback)
        start = as_start(problem.x0 if x0 is None else x0)
        return driver.run(solver.iterate, solver._stopping_test, start)

    def __call__(self, fun: Any, x0: ArrayLike, *args: Any, **options: Any) -> Any:
        """Act as the `method` of `scipy.optimize.minimize`, and return an `OptimizeResult`."""
        from .scipy_call import minimize_with  # scipy.optimize is slow to import

        return minimize_with(self, fun, x0, *args, **options)

    def lower(self) -> NoReturn:
        """`shgo` and `lmfit.minimize` call this, and any answer would run another method."""
        raise TypeError(
            "this caller takes only the name of one of SciPy's own methods; use "
            "scipy.optimize.minimize or basinhopping, or lmfit's Minimizer.scalar_minimize"
        )

"""Our solvers as a custom `method` of `scipy.optimize.minimize`."""

import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from ..contract.names import signature, unknown_name
from ..contract.parameters import checked, number
from ..contract.result import MAX_ITERATIONS, TOLERANCE, XTOL, Status
from ..evaluation.evaluator import Point
from ..evaluation.user_functions import as_start
from .driver import Callback
from .scipy_result import ResultWithHessian

STATUS_CODES = {  # 0 to 3 and 99 mean what they mean for SciPy's BFGS
    Status.CONVERGED: 0,
    Status.ITERATION_LIMIT: 1,
    Status.LINE_SEARCH_FAILED: 2,
    Status.STALLED: 2,
    Status.NON_FINITE: 3,
    Status.UNBOUNDED: 4,
    Status.TIME_LIMIT: 5,
    Status.EVALUATION_LIMIT: 6,
    Status.PLATEAU: 7,
    Status.DOMAIN_EDGE: 8,
    Status.STOPPED: 99,
}
DIFFERENCE_SCHEMES = ("2-point", "3-point", "cs")
COMMON_OPTIONS = ("tol", "gtol", "maxiter", "max_evaluations", "time_limit", "disp", "return_all")
Method = Any  # a `Solver`, whose module imports this one


def minimize_with(
    solver: Method,
    fun: Callable[..., Any],
    x0: ArrayLike,
    /,
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    tol: float | None = None,
    gtol: float | None = None,
    maxiter: float | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    disp: bool = False,
    return_all: bool = False,
    **options: Any,
) -> OptimizeResult:
    _refuse_constraints(bounds, constraints)
    solver = _with_options(solver, options)
    if solver.parameters.get("xtol", XTOL) is None:
        solver = solver.replace(xtol=XTOL)
    args = args if isinstance(args, tuple) else (args,)
    problem = SimpleNamespace(
        value=lambda x: fun(x, *args),
        gradient=_derivative("jac", jac, args),
        hessian=_derivative("hess", hess, args),
    )
    if problem.hessian is None:  # as in SciPy, hess wins over hessp
        problem.hessian_vector = _derivative("hessp", hessp, args)

    steps = MAX_ITERATIONS if maxiter is None else maxiter
    if steps != np.inf:
        steps = math.ceil(checked("maxiter", steps, number(0, low_allowed=True)))
    asked = tol if gtol is None else gtol
    adapted = None if callback is None else _adapt(callback)
    result = solver.solve(
        problem,
        x0,
        tolerance=TOLERANCE if asked is None else asked,
        max_iterations=steps + 1 if steps else 0,  # one more iteration tests the last step's point
        max_evaluations=max_evaluations,
        time_limit=time_limit,
        history="full" if return_all else False,
        callback=_with_progress_lines(adapted) if disp else adapted,
    )
    if result.exception is not None:
        raise result.exception
    if result.converged and asked is not None and result.grad_norm > asked:
        message = f"{result.message}, but rounding keeps the gradient from reaching {asked:g}"
        result = replace(result, status=Status.LINE_SEARCH_FAILED, message=message)
    answer = ResultWithHessian(
        x=result.x,
        fun=result.f,
        jac=result.gradient,
        success=result.converged,
        status=STATUS_CODES[result.status],
        message=result.message,
        nit=max(result.iterations - 1, 0),
        nfev=result.nfev,
        njev=result.njev,
        nhev=result.nhev + result.nhvp,
        newton_steps=result.newton_steps,
    )
    start = as_start(x0)
    answer.offer_hessian(problem, start.copy(), result)
    if result.history is not None:  # the first point tested may be an approximate step further on
        answer.allvecs = [start, *(np.array(entry.x) for entry in result.history[1:])]
    if disp:
        print(f"{result.status}: {result.message}; f = {result.f:g}; iterations: {answer.nit}")
        if not answer.success:
            warnings.warn(result.message, OptimizeWarning, stacklevel=4)
    return answer


def _refuse_constraints(bounds: Any, constraints: Any) -> None:
    if (has_bounds := _has_finite_bound(bounds)) or constraints:
        given = "bounds" if has_bounds else "constraints"
        raise ValueError(f"this method is for unconstrained problems, and cannot handle {given}")


def _has_finite_bound(bounds: Any) -> bool:
    """Wrappers often pass bounds that are all None or infinite."""
    if isinstance(bounds, Bounds):
        return not (np.all(bounds.lb == -np.inf) and np.all(bounds.ub == np.inf))
    pairs = () if bounds is None else bounds
    return any(low not in (None, -np.inf) or high not in (None, np.inf) for low, high in pairs)


def _with_options(solver: Method, options: dict[str, Any]) -> Method:
    """SciPy may pass new keywords one day, so unknown ones warn rather than fail."""
    known = {name: value for name, value in options.items() if name in solver.parameters}
    for name, value in options.items():
        if name not in known and value is not None:
            hint = unknown_name("option", name, [*solver.parameters, *COMMON_OPTIONS])
            warnings.warn(f"Unknown solver options: {hint}", OptimizeWarning, stacklevel=5)
    return solver.replace(**known)


def _derivative(name: str, given: Any, args: tuple[Any, ...]) -> Callable[..., Any] | None:
    """None stands for finite differences."""
    if callable(given):
        return lambda *vectors: given(*vectors, *args)
    if given is None or (isinstance(given, str) and given in DIFFERENCE_SCHEMES):
        return None
    raise ValueError(f"{name} must be a function, or None for finite differences, not {given!r}")


def _adapt(callback: Callable[..., Any]) -> Callback:
    """SciPy tells its two forms of callback apart by the name of their one parameter."""
    try:
        wants_result = set(signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # some built-ins have no signature
        wants_result = False

    def call(point: Point) -> None:
        if wants_result:
            state = OptimizeResult(x=point.x.copy(), fun=point.value, jac=point.gradient.copy())
            callback(intermediate_result=state)
        else:
            callback(point.x.copy())

    return call


def _with_progress_lines(callback: Callback | None) -> Callback:
    iterations = itertools.count(1)

    def call(point: Point) -> None:
        line = f"iteration {next(iterations)}: f = {point.value:.10g}, |g| = {point.grad_norm:.2e}"
        print(line, flush=True)
        if callback is not None:
            callback(point)

    return call

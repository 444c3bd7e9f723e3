"""One timed solve, and what comes before it so that no loading or compiling is timed."""

import math
import sys
from dataclasses import replace
from typing import Any, NamedTuple

from ...solvers import Result, Status
from ...solvers.contract.oracle import StructuredProblem
from ...solvers.contract.result import COUNTERS
from ...solvers.evaluation.evaluator import as_structured
from ...solvers.evaluation.user_functions import UserProblem, misnamed_methods
from ...solvers.loop.stopping import is_below
from ..config import Run
from ..records import RESULT, SolveTime, identity
from . import call_order
from .prepared import PreparedRun, prepare, transformed
from .replies import NotSolving, Report, Solving

WARM_UP_ITERATIONS, WARM_UP_SECONDS = 3, 0.05
MAX_FULL_WARM_UP_SIZE = 512  # beyond it, first calls cost little beside one dense iteration
MAX_PLOTTED_SIZE = 3  # a history keeps the iterates only of problems that can be plotted
COMPILING_SECONDS, MAX_COMPILING_SOLVES = 2.0, 6
MAX_REPEATED_SECONDS = 10.0  # beside a longer solve, the loading of a library hardly shows
COMPILING_IS_TIMED = (
    "the counts of {} are right, but its time includes compiling, since the code keeps state "
    "between solves. To avoid that, make counters and random generators inside the solver's call"
)

_checked: set[object] = set()
"""The functions that have passed `_require_independent_functions`, each on one instance."""


class Solved(NamedTuple):
    result: Result
    seconds: SolveTime
    remark: str
    warnings: list[str]
    f_star: float | None


def solve(run: Run, report: Report, is_warm: bool) -> Solved:
    """`is_warm` says that the same solve has just been made."""
    if run.problem.compiles or run.solver.compiles:
        return _solve_compiled_code(run, report)
    if run.folder or not is_warm:  # to load libraries, and to fill the processor's caches
        is_large = (run.n or 0) > MAX_FULL_WARM_UP_SIZE and not run.solver.folder
        steps = 1 if is_large else WARM_UP_ITERATIONS
        _solve_once(run, report, is_warm_up=True, max_iterations=steps, time_limit=WARM_UP_SECONDS)
    modules = len(sys.modules)
    solved = _solve_once(run, report)
    has_loaded_library = run.folder and len(sys.modules) != modules
    if has_loaded_library and solved.seconds.wall < MAX_REPEATED_SECONDS:
        return _solve_once(run, report)
    return solved


def _solve_compiled_code(run: Run, report: Report) -> Solved:
    """A new import gives the counts. It would compile again, so one that has compiled is timed."""
    series, reached = object(), -1
    limit = min(COMPILING_SECONDS, run.settings.time_limit or math.inf)
    for _ in range(MAX_COMPILING_SOLVES):  # each gets further, until all is compiled
        warm_up = _solve_once(run, report, series, is_warm_up=True, compiles=True, time_limit=limit)
        work = sum(getattr(warm_up.result, name) for name in ("iterations", *COUNTERS))
        if warm_up.result.status is not Status.TIME_LIMIT or work <= reached:
            break
        reached = work
    compiled = _solve_once(run, report, series)

    is_stateless = all(each.stateless for each in (run.problem, run.solver) if each.compiles)
    if is_stateless or compiled.result.status is Status.TIME_LIMIT:
        return compiled
    solved = _solve_once(run, report, compiles=True, time_limit=None)
    if all(getattr(solved.result, name) == getattr(compiled.result, name) for name in RESULT):
        result = replace(solved.result, history=compiled.result.history)
        return solved._replace(result=result, seconds=compiled.seconds)
    return solved._replace(warnings=[*solved.warnings, COMPILING_IS_TIMED.format(run.label)])


def _solve_once(
    run: Run,
    report: Report,
    series: object = None,
    *,
    is_warm_up: bool = False,
    compiles: bool = False,
    **options: Any,
) -> Solved:
    with prepare(run, report, series) as prepared:
        x0 = prepared.x0
        if is_warm_up:  # from another start, so that no cache holds a point of the timed solve
            x0 = call_order.nearby(x0, 1e-3)
        elif run.history:
            options["history"] = "full" if x0.size <= MAX_PLOTTED_SIZE else True
        report(NotSolving() if compiles else Solving(x0.size))
        result, seconds = prepared.solve(x0, report, **options)
        warnings = _doubts(prepared, result)
        if not isinstance(prepared.problem, StructuredProblem):
            report(NotSolving())
            _require_independent_functions(prepared, result, is_warm_up)
            warnings.append(misnamed_methods(prepared.problem))
        return Solved(result, seconds, prepared.remark, warnings, prepared.f_star)


def _doubts(prepared: PreparedRun, result: Result) -> list[str]:
    """Reasons why a result may not mean what it seems to."""
    run, f_star, doubts = prepared.run, prepared.f_star, []
    # In a large collection a few problems are known to start at a solution.
    is_from_collection = run.problem_name != run.problem.name
    if result.start_passes and result.iterations == 1 and not is_from_collection:
        doubts.append(
            f"the start of {run.problem_name} already passes the stopping test, so its runs "
            "measure nothing; lower the tolerance, or change the start or the objective's units"
        )
    if f_star is None and getattr(prepared.problem, "f_star", None) is not None:
        doubts.append(f"the f_star of {run.problem_name} is ignored, since it is no finite number")
    if f_star is not None and not run.settings.gap_tolerance and is_below(result.f, f_star):
        doubts.append(f"a run ends below the f_star of {run.problem_name}, so that is too high")
    return doubts


def _require_independent_functions(prepared: PreparedRun, result: Result, is_warm_up: bool) -> None:
    """Raises ValueError. It tests only those that the solve used: another may not fit in memory."""
    run, has_gradient = prepared.run, UserProblem(prepared.problem).has["gradient"]
    calls = {
        "value": result.nfev if has_gradient else 0,
        "gradient": result.njev if has_gradient else 0,
        "Hessian": 0 if "newton_direction" in result.shortcuts else result.nhev,
        "Hessian product": result.nhvp,
    }
    problem = as_structured(transformed(run, prepared.problem, result.x.size))
    here = call_order.nearby(prepared.x0, 1e-2)
    instance = identity.instance(run)
    for what, count in calls.items():
        # A term such as a penalty may be active only near the start, or only near a solution.
        key = instance, what, is_warm_up, result.converged
        if count and key not in _checked:
            if call_order.depends_on_earlier_call(problem, what, here, result.x):
                raise ValueError(f"the {what} is wrong: {call_order.ADVICE}")
            _checked.add(key)

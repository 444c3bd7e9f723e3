"""One timed solve, and what comes before it so that no loading or compiling is timed."""

import math
import sys
from dataclasses import replace
from typing import Any, NamedTuple

from ...solvers import Result, Status
from ...solvers.contract.oracle import StructuredProblem
from ...solvers.contract.result import COUNTERS, Vector
from ...solvers.evaluation.user_functions import UserProblem, misnamed_methods
from ..config import Run
from ..records import RESULT, SolveTime, identity
from . import call_order
from .prepared import PreparedRun, prepare, start_of
from .replies import NotSolving, Report

WARM_UP_ITERATIONS, WARM_UP_SECONDS = 3, 0.05
MAX_FULL_WARM_UP_SIZE = 512  # beyond it, first calls cost little beside one dense iteration
MAX_PLOTTED_SIZE = 3  # a history keeps the iterates only of problems that can be plotted
COMPILERS = {"jax", "numba", "torch"}
COMPILING_SECONDS, MAX_COMPILING_SOLVES = 2.0, 6
MAX_REPEATED_SECONDS = 10.0  # beside a longer solve, the loading of a library hardly shows
COMPILING_IS_TIMED = (
    "the time of {} includes any compiling, since a solve gave other counts after an earlier one. "
    "To avoid that, keep counters and random generators out of global variables and attributes"
)

_checked_derivatives: set[tuple[str, str]] = set()


class Solved(NamedTuple):
    result: Result
    seconds: SolveTime
    remark: str
    warnings: list[str]


def solve(run: Run, report: Report, is_warm: bool) -> Solved:
    """`is_warm` says that the same solve has just been made."""
    if not run.folder:
        with prepare(run, report) as prepared:
            if not is_warm:
                _warm_up(prepared, prepared.x0)
            return _timed_solve(prepared)
    for _ in range(2):  # a solve that loads a library is made once more
        if compiled := _warm_up_and_time_compiled_code(run, report):
            return _with_counts_of_new_import(compiled, run, report)
        modules = len(sys.modules)
        solved = _solve_new_import(run, report)
        if len(sys.modules) == modules or solved.seconds.wall > MAX_REPEATED_SECONDS:
            break
    return solved


def _warm_up(prepared: PreparedRun, x0: Vector, may_compile: bool = False) -> Result:
    """It loads libraries, and fills the processor's caches."""
    is_short = x0.size > MAX_FULL_WARM_UP_SIZE and not prepared.run.solver.folder
    limits = {
        "max_iterations": 1 if is_short else WARM_UP_ITERATIONS,
        "time_limit": WARM_UP_SECONDS,
    }
    return prepared.solve(x0, may_compile=may_compile, **limits)[0]


def _timed_solve(prepared: PreparedRun, **options: Any) -> Solved:
    run, x0 = prepared.run, prepared.x0
    history = "full" if run.history and x0.size <= MAX_PLOTTED_SIZE else run.history
    result, seconds = prepared.solve(x0, history=history, **options)
    _require_independent_derivatives(prepared, result)
    advice = misnamed_methods(prepared.problem) if run.problem.folder else ""
    return Solved(result, seconds, prepared.remark, [advice, result.warning])


def _solve_new_import(run: Run, report: Report, **options: Any) -> Solved:
    with prepare(run, report) as prepared:
        return _timed_solve(prepared, **options)


def _has_compiler() -> bool:
    return any(name in sys.modules for name in COMPILERS)


def _warm_up_and_time_compiled_code(run: Run, report: Report) -> Solved | None:
    """A new import would compile again, so such code is timed on the import that has warmed up."""
    with prepare(run, report) as prepared:
        # From another start, so that a cache holds none of the points of the timed solve.
        start = call_order.nearby(prepared.x0, 1e-4)
        _require_independent_derivatives(prepared, _warm_up(prepared, start, _has_compiler()))
        if not _has_compiler():
            return None
        limit, reached = min(COMPILING_SECONDS, run.settings.time_limit or math.inf), -1
        for _ in range(MAX_COMPILING_SOLVES):  # each gets further, until all is compiled
            result, _ = prepared.solve(start, may_compile=True, time_limit=limit)
            work = result.iterations + sum(getattr(result, counter) for counter in COUNTERS)
            if result.status is not Status.TIME_LIMIT or work <= reached:
                break
            reached = work
        return _timed_solve(prepared)


def _with_counts_of_new_import(compiled: Solved, run: Run, report: Report) -> Solved:
    """The time of the compiled code stands only if the warm-up has not changed its counts."""
    is_stateless = all(each.stateless for each in (run.problem, run.solver) if each.folder)
    if is_stateless or compiled.result.status is Status.TIME_LIMIT:
        return compiled
    solved = _solve_new_import(run, report, may_compile=True, time_limit=None)
    if all(getattr(solved.result, name) == getattr(compiled.result, name) for name in RESULT):
        result = replace(solved.result, history=compiled.result.history)
        return solved._replace(result=result, seconds=compiled.seconds)
    return solved._replace(warnings=[*solved.warnings, COMPILING_IS_TIMED.format(run.label)])


def _require_independent_derivatives(prepared: PreparedRun, result: Result) -> None:
    """Only those that the solve has used, since another may not fit in memory."""
    if isinstance(prepared.problem, StructuredProblem):
        return
    run, problem = prepared.run, UserProblem(prepared.problem)
    is_used = {
        "gradient": result.njev and problem.has["gradient"],
        "Hessian": result.nhev and "newton_direction" not in result.shortcuts,
        "Hessian product": result.nhvp,
    }
    for derivative in filter(is_used.get, is_used):
        if (key := (identity.instance(run), derivative)) not in _checked_derivatives:
            prepared.report(NotSolving())
            if call_order.depends_on_earlier_call(
                problem, start_of(run, prepared.problem), derivative
            ):
                raise ValueError(f"the {derivative} is wrong: {call_order.ADVICE}")
            _checked_derivatives.add(key)

"""Carries out one run, or one turn of it, and times the solve alone."""

import contextlib
import math
import sys
from collections.abc import Callable
from dataclasses import fields, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from ...problems.transformations import Observed
from ...solvers import Result, Status
from ...solvers.contract.oracle import StructuredProblem
from ...solvers.contract.result import COUNTERS, IterationRecord
from ...solvers.evaluation.evaluator import Evaluator, as_structured
from ...solvers.evaluation.user_functions import misnamed_methods
from ..config import user_files
from ..config.plan import Run
from ..config.solver_factory import solver_of
from ..records import environment
from ..records.outcome import WARNING, Outcome, SolveTime, pack
from . import inputs
from .first_calls import FirstCallMade
from .instances import transformed, transformed_start
from .problem_cache import ProblemCache
from .replies import Evaluating, NotSolving, Report, Solving
from .saddles import has_negative_curvature
from .stopwatch import timed
from .turns import with_times

WARM_UP_ITERATIONS, WARM_UP_SECONDS, MAX_WARM_UPS = 3, 0.05, 6
MAX_FULL_WARM_UP_SIZE = 512  # beyond it, first calls cost little beside one dense iteration
MAX_PLOTTED_SIZE = 3  # a history keeps the iterates only of problems that can be plotted
MAX_MESSAGE_LENGTH = 1000

_problems = ProblemCache()


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Looking for them is slow, and only an import can bring a new one."""
    return ThreadpoolController()


def measure(run: Run, report: Report = lambda progress: None) -> Outcome:
    """Never raises: a failure is an outcome."""
    watcher = inputs.watched() if run.folder else None

    def with_provenance(outcome: Outcome) -> Outcome:
        pools = _thread_pools(len(sys.modules)).info()
        return replace(
            outcome,
            environment=environment.describe(run.threads, pools, run.libraries),
            inputs=watcher.of(run, run.folder) if watcher and run.folder else {},
        )

    with _thread_pools(len(sys.modules)).limit(limits=run.threads):
        try:
            outcome = _solve(run, report)
        except Exception as error:
            report(NotSolving())
            return with_provenance(Outcome(Status.ERROR.value, n=run.n, **_explained(error, run)))
        if run.history or _needs_saddle_check(run, outcome):
            report(NotSolving(with_provenance(outcome)))
            outcome = _with_checks(run, outcome)
        return with_provenance(outcome)


def _explained(error: Exception, run: Run) -> dict[str, Any]:
    cause, frames = user_files.describe(error, run.folder)
    return {"message": cause[:MAX_MESSAGE_LENGTH], "frames": frames}


def _solve(run: Run, report: Report) -> Outcome:
    problem = _problems.prepare(run, report)
    # Compiling happens here, and so is no part of a solve.
    form = problem.for_oracle(run.oracle) if isinstance(problem, StructuredProblem) else None
    x0, budget = transformed_start(run, problem), _budget(run, form.terms if form else None)

    def timed_solve(**options: Any) -> tuple[Result, SolveTime]:
        while True:
            problem = transformed(run, _problems.for_timing(run, x0.size, report), x0.size)
            if run.stall_limit:
                problem = Observed(as_structured(problem), partial(report, Evaluating()))
            solve = partial(solver_of(run.solver, run.seed).solve, problem, x0, **options)
            report(Solving(x0.size))
            with contextlib.suppress(FirstCallMade):
                return timed(
                    partial(
                        solve, tolerance=run.tolerance, oracle=run.oracle, max_evaluations=budget
                    )
                )

    _warm_up(run, x0.size, timed_solve)
    _problems.check_for_state(run, report)
    history = "full" if run.history and x0.size <= MAX_PLOTTED_SIZE else run.history
    times = []
    for _ in range(1 if run.history else run.repeats):
        result, seconds = timed_solve(
            max_iterations=run.max_iterations, time_limit=run.time_limit, history=history
        )
        work = result.iterations, *(getattr(result, counter) for counter in COUNTERS)
        times.append(seconds._replace(work=work))
        if not result.converged:
            break
    report(NotSolving())
    advice = misnamed_methods(problem)
    return _outcome(run, result, times, form.remark if form else advice and WARNING + advice)


def _warm_up(run: Run, n: int, solve: Callable[..., tuple[Result, object]]) -> None:
    """A user's solver may compile its own parts, so it goes again while that gets it further."""
    is_full = n <= MAX_FULL_WARM_UP_SIZE or run.solver.folder
    reached = -1
    for _ in range(MAX_WARM_UPS if run.solver.folder else 1):
        result = solve(
            max_iterations=WARM_UP_ITERATIONS if is_full else 1, time_limit=WARM_UP_SECONDS
        )[0]
        before, reached = reached, result.iterations + sum(getattr(result, c) for c in COUNTERS)
        if result.status is not Status.TIME_LIMIT or reached <= before:
            break


def _outcome(run: Run, result: Result, times: list[SolveTime], remark: str) -> Outcome:
    copied = ("iterations", "f", "grad_norm", *COUNTERS, "newton_steps")
    outcome = Outcome(
        status=result.status.value,
        message="; ".join(filter(None, [result.message, remark]))[:MAX_MESSAGE_LENGTH],
        n=result.x.size,
        packed_x=pack(result.x),
        solve_times=times,
        history=None if result.history is None else _columns(result.history),
        **{name: getattr(result, name) for name in copied},
    )
    outcome = with_times(outcome, [times])
    return replace(outcome, **_explained(result.exception, run)) if result.exception else outcome


def _needs_saddle_check(run: Run, outcome: Outcome) -> bool:
    return run.check_saddles and outcome.status == Status.CONVERGED


def _with_checks(run: Run, outcome: Outcome) -> Outcome:
    """Adds the start of a history, and the saddle check. Neither is counted or timed."""
    try:
        with np.errstate(all="ignore"):
            problem = _problems.reset(run, lambda progress: None)
            x0 = transformed_start(run, problem)
            # The check may use a Hessian that the solver was not offered.
            judged = transformed(replace(run, hessians=True), problem, x0.size)
            evaluator = Evaluator(judged, run.oracle)
            if run.history:
                start = evaluator.start(x0)
                x = start.x.tolist() if start.x.size <= MAX_PLOTTED_SIZE else None
                outcome = replace(
                    outcome, origin={"f": start.value, "grad_norm": start.grad_norm, "x": x}
                )
            if _needs_saddle_check(run, outcome) and (end := outcome.x) is not None:
                saddle = has_negative_curvature(evaluator.at(end), math.sqrt(run.tolerance))
                outcome = replace(outcome, saddle=saddle)
    except Exception as error:
        return outcome.with_failed_check(_explained(error, run)["message"])
    return outcome


def _budget(run: Run, terms: int | None) -> int | None:
    """`max_work` gives a problem of very many terms fewer evaluations."""
    if run.max_work is None or terms is None:
        return run.max_evaluations
    affordable = max(1, run.max_work // terms)
    return min(affordable, run.max_evaluations or affordable)


def _columns(history: list[IterationRecord]) -> dict[str, list[Any]]:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else value

    return {
        f.name: [plain(getattr(entry, f.name)) for entry in history]
        for f in fields(IterationRecord)
    }

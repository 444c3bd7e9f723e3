"""Carries out one run, or one turn of it, and times the solve alone."""

import math
import sys
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from ...solvers import Result, Status
from ...solvers.contract.result import COUNTERS, LIMITS, IterationRecord
from ...solvers.evaluation.evaluator import Evaluator
from ..config import Run
from ..records import Outcome, SolveTime, diagnostic_column, environment, pack
from ..user_code import user_files
from . import rechecks
from .prepared import PreparedRun
from .replies import NotSolving, Report
from .saddles import has_negative_curvature

WARM_UP_ITERATIONS, WARM_UP_SECONDS, MAX_WARM_UPS = 3, 0.05, 6
MAX_FULL_WARM_UP_SIZE = 512  # beyond it, first calls cost little beside one dense iteration
MAX_PLOTTED_SIZE = 3  # a history keeps the iterates only of problems that can be plotted
MAX_MESSAGE_LENGTH = 1000


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Looking for them is slow, and only an import can bring a new one."""
    return ThreadpoolController()


def measure(run: Run, report: Report = lambda progress: None) -> Outcome:
    """Never raises: a failure is an outcome."""

    def with_provenance(outcome: Outcome) -> Outcome:
        pools = _thread_pools(len(sys.modules)).info()
        described = environment.describe(run.threads, pools, run.libraries)
        return replace(outcome, environment=described)

    with _thread_pools(len(sys.modules)).limit(limits=run.threads):
        try:
            prepared = PreparedRun(run, report)
            if isinstance(run, rechecks.Recheck):
                if run.of_solver:
                    _warm_up(prepared)  # which shows whether it has state
                return rechecks.repeat(run, prepared)
            _warm_up(prepared)
            before = rechecks.problem_at_start(prepared) if run.is_first_turn else {}
            outcome = with_provenance(_solve(prepared))
        except Exception as error:
            report(NotSolving())
            return with_provenance(Outcome(Status.ERROR.value, n=run.n, **_explained(error, run)))
        needs_checks = run.history or run.settings.check_saddles or run.folder
        can_be_checked = run.is_first_turn and outcome.is_measurement
        if can_be_checked and (needs_checks or _lacks_gradient(outcome)):
            report(NotSolving(outcome))
            prepared.report = lambda progress: None  # one time limit covers all the checks
            outcome = _with_checks(prepared, outcome, before)
        return outcome


def _explained(error: Exception, run: Run) -> dict[str, Any]:
    cause, frames = user_files.describe(error, run.folder)
    return {"message": cause[:MAX_MESSAGE_LENGTH], "frames": frames}


def _solve(prepared: PreparedRun) -> Outcome:
    run = prepared.run
    history = "full" if run.history and prepared.x0.size <= MAX_PLOTTED_SIZE else run.history
    times = []
    for _ in range(run.solves):
        result, seconds = prepared.solve(history=history)
        work = result.iterations, *(getattr(result, counter) for counter in COUNTERS)
        times.append(seconds._replace(work=work))
        if not result.converged:
            break
    prepared.report(NotSolving())
    return _outcome(prepared, result, times)


def _warm_up(prepared: PreparedRun) -> None:
    """A user's solver may compile its own parts, so it goes again while that gets it further."""
    is_users = prepared.run.solver.folder is not None
    iterations = WARM_UP_ITERATIONS if is_users or prepared.x0.size <= MAX_FULL_WARM_UP_SIZE else 1
    reached = -1
    for _ in range(MAX_WARM_UPS if is_users else 1):
        result, _ = prepared.solve(max_iterations=iterations, time_limit=WARM_UP_SECONDS)
        before, reached = reached, result.iterations + sum(getattr(result, c) for c in COUNTERS)
        if result.status is not Status.TIME_LIMIT or reached <= before:
            break
    if prepared.users:
        prepared.users.check_for_state(prepared.announce)


def _outcome(prepared: PreparedRun, result: Result, times: list[SolveTime]) -> Outcome:
    copied = ("iterations", "iterations_known", "f", "grad_norm", *COUNTERS, "newton_steps")
    outcome = Outcome(
        status=result.status.value,
        message="; ".join(filter(None, [result.message, prepared.remark]))[:MAX_MESSAGE_LENGTH],
        n=result.x.size,
        shortcuts=result.shortcuts,
        least_budget=result.least_budget if _is_early(result) else None,
        diagnostics={diagnostic_column(k): value for k, value in result.diagnostics.items()},
        packed_x=pack(result.x),
        solve_times=times,
        history=None if result.history is None else _columns(result.history),
        warnings=list(filter(None, [*prepared.warnings, result.warning])),
        **{name: getattr(result, name) for name in copied},
    )
    error = result.exception
    return replace(outcome, **_explained(error, prepared.run)) if error else outcome


def _is_early(result: Result) -> bool:
    return (result.least_budget or math.inf) < sum(getattr(result, each) for each in COUNTERS)


def _lacks_gradient(outcome: Outcome) -> bool:
    """A limit may come between a step and the gradient at its end."""
    return outcome.status in LIMITS and math.isnan(outcome.grad_norm or 0)


def _with_checks(prepared: PreparedRun, outcome: Outcome, before: dict[str, Any]) -> Outcome:
    """Adds what is neither counted nor timed."""
    run, end = prepared.run, outcome.x
    try:
        with np.errstate(all="ignore"):
            if run.history:
                start = Evaluator(prepared.for_checks(), run.oracle).start(prepared.x0.copy())
                x = start.x.tolist() if start.x.size <= MAX_PLOTTED_SIZE else None
                origin = {"f": start.value, "grad_norm": start.grad_norm, "x": x}
                outcome = replace(outcome, origin=origin)
            if _lacks_gradient(outcome) and end is not None:
                point = Evaluator(prepared.for_checks(), run.oracle).at(end)
                outcome = replace(outcome, grad_norm=point.grad_norm)
            has_converged = outcome.status == Status.CONVERGED
            if run.settings.check_saddles and has_converged and end is not None:
                point = Evaluator(prepared.for_checks(), run.oracle).at(end)
                saddle = has_negative_curvature(point, math.sqrt(run.settings.tolerance))
                outcome = replace(outcome, saddle=saddle)
            return rechecks.with_evidence(prepared, outcome, before) if run.folder else outcome
    except Exception as error:
        return outcome.with_failed_check(_explained(error, run)["message"])


def _columns(history: list[IterationRecord]) -> dict[str, list[Any]]:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else value

    names = (field.name for field in fields(IterationRecord) if field.name != "diagnostics")
    columns = {name: [plain(getattr(entry, name)) for entry in history] for name in names}
    for name in dict.fromkeys(name for entry in history for name in entry.diagnostics):
        columns[diagnostic_column(name)] = [entry.diagnostics.get(name) for entry in history]
    return columns

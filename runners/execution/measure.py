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
from ..config import Run
from ..records import Row, SolveTime, diagnostic_column, environment, make_row, pack
from ..user_code import user_files
from .prepared import prepare
from .replies import NotSolving, Report
from .saddles import has_negative_curvature
from .solving import MAX_PLOTTED_SIZE, solve

MAX_MESSAGE_LENGTH = 1000


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Looking for them is slow, and only an import can bring a new one."""
    return ThreadpoolController()


def measure(run: Run, report: Report = lambda progress: None) -> Row:
    """Never raises: a failure is a row too."""

    def with_provenance(row: Row) -> Row:
        pools = _thread_pools(len(sys.modules)).info()
        described = environment.describe(run.threads, pools, run.libraries)
        return replace(row, machine=described)

    with _thread_pools(len(sys.modules)).limit(limits=run.threads):
        try:
            row = with_provenance(_solve_turn(run, report))
        except Exception as error:
            report(NotSolving())
            cause, frames = _explained(error, run)
            return with_provenance(make_row(run, cause, status=Status.ERROR.value, frames=frames))
        needs_checks = run.history or run.settings.check_saddles or _lacks_gradient(row)
        if run.is_first_turn and row.is_measurement and needs_checks:
            report(NotSolving(row))
            row = _with_checks(run, row)
        return row


def _explained(error: Exception, run: Run) -> tuple[str, str]:
    cause, frames = user_files.describe(error, run.folder)
    return cause[:MAX_MESSAGE_LENGTH], frames


def _solve_turn(run: Run, report: Report) -> Row:
    times: list[SolveTime] = []
    for _ in range(run.solves):
        solved = solve(run, report, is_warm=bool(times))
        times.append(solved.seconds)
        if not (result := solved.result).converged:
            break
    report(NotSolving())
    copied = ("iterations", "iterations_known", "f", "grad_norm", *COUNTERS, "newton_steps")
    message = "; ".join(filter(None, [result.message, solved.remark]))[:MAX_MESSAGE_LENGTH]
    frames = ""
    if result.exception:
        message, frames = _explained(result.exception, run)
    warnings = list(filter(None, solved.warnings))
    return make_row(
        run,
        "; ".join([message, *(f"warning: {warning}" for warning in warnings)]),
        status=result.status.value,
        frames=frames,
        n=result.x.size,
        f_star=solved.f_star,
        shortcuts=result.shortcuts,
        least_budget=result.least_budget if _is_early(result) else None,
        diagnostics={diagnostic_column(k): value for k, value in result.diagnostics.items()},
        packed_x=pack(result.x),
        solve_times=times,
        history=None if result.history is None else _columns(result.history),
        warnings=warnings,
        **{name: getattr(result, name) for name in copied},
    )


def _is_early(result: Result) -> bool:
    return (result.least_budget or math.inf) < sum(getattr(result, each) for each in COUNTERS)


def _lacks_gradient(row: Row) -> bool:
    """A limit may come between a step and the gradient at its end."""
    return row.status in LIMITS and math.isnan(row.grad_norm or 0)


def _with_checks(run: Run, row: Row) -> Row:
    """Adds what is neither counted nor timed. It reports nothing, so one time limit covers it."""
    end = row.x
    assert end is not None
    try:
        with prepare(run, lambda progress: None) as prepared, np.errstate(all="ignore"):
            if run.history:
                start = prepared.point_for_checks(prepared.x0)
                x = start.x.tolist() if start.x.size <= MAX_PLOTTED_SIZE else None
                origin = {"f": start.value, "grad_norm": start.grad_norm, "x": x}
                row = replace(row, origin=origin)
            if _lacks_gradient(row):
                row = replace(row, grad_norm=prepared.point_for_checks(end).grad_norm)
            if run.settings.check_saddles and row.status == Status.CONVERGED:
                point = prepared.point_for_checks(end)
                saddle = has_negative_curvature(point, math.sqrt(run.settings.tolerance))
                row = replace(row, saddle=saddle)
            return row
    except Exception as error:
        return row.with_failed_check(_explained(error, run)[0])


def _columns(history: list[IterationRecord]) -> dict[str, list[Any]]:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else value

    names = (field.name for field in fields(IterationRecord) if field.name != "diagnostics")
    columns = {name: [plain(getattr(entry, name)) for entry in history] for name in names}
    for name in dict.fromkeys(name for entry in history for name in entry.diagnostics):
        columns[diagnostic_column(name)] = [entry.diagnostics.get(name) for entry in history]
    return columns

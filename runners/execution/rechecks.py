"""Tells by its behaviour whether a user's code is still what it was when a run was stored.

No watching of files finds every route to a user's data. So each run keeps its problem's answers at
the start and at the final point, and a sample of its solver's work. A recheck repeats these.
"""

import hashlib
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from ...solvers import Status
from ...solvers.contract.result import COUNTERS, Vector
from ..config import Run
from ..files import digest
from ..records import RESULT, Outcome, pack
from ..user_code import inputs
from ..user_code.behaviour import answers
from .prepared import PreparedRun

MAX_SAMPLE_SECONDS = 2.0
"""Of a longer solve, only the beginning is repeated."""


@dataclass(frozen=True, kw_only=True)
class Recheck(Run):
    """A request to a worker. The outcome's `behaviour` should be part of the stored one's."""

    stored: Outcome
    of_solver: bool


def problem_at_start(prepared: PreparedRun) -> dict[str, Any]:
    """Taken before the solve, so that data edited during it do not pass for those that it used."""
    if prepared.users is None:
        return {}
    start = hashlib.sha256(prepared.x0.tobytes()).hexdigest()[:16]
    return {"start": start + _answers(prepared, prepared.x0)}


def with_evidence(prepared: PreparedRun, outcome: Outcome, before: dict[str, Any]) -> Outcome:
    run, behaviour = prepared.run, dict(before)
    if prepared.users:
        prepared.users.check_for_state(prepared.announce)
        if prepared.users.is_stateful:
            behaviour |= {"is_stateful": True}
        behaviour |= _problem_at_end(prepared, outcome)
    if run.solver.folder:
        # A count at the time limit is the clock's, and would not repeat.
        is_short = outcome.solve_times[0].wall <= MAX_SAMPLE_SECONDS
        if is_short and outcome.status != Status.TIME_LIMIT:
            behaviour |= {"solver": _signature(outcome, outcome.packed_x)}
        else:
            spent = sum(getattr(outcome, counter) for counter in COUNTERS)
            budget = max(spent // 20, min(spent // 4, 100), 4)
            behaviour |= {"budget": budget} | _solver_sample(prepared, budget)
    assert run.folder is not None
    read = inputs.watcher().inputs_of(run.problem, run.solver, run.folder)
    return replace(outcome, behaviour=behaviour, inputs=read)


def repeat(run: Recheck, prepared: PreparedRun) -> Outcome:
    stored = run.stored
    if prepared.users and stored.behaviour.get("is_stateful"):
        prepared.users.mark_stateful()
    if run.of_solver:
        behaviour = _solver_sample(prepared, stored.behaviour.get("budget"))
    else:
        behaviour = problem_at_start(prepared) | _problem_at_end(prepared, stored)
    return Outcome(Status.STOPPED.value, "", run.n, behaviour=behaviour)


def _answers(prepared: PreparedRun, x: Vector, second_order: bool = False) -> str:
    return answers(prepared.for_checks().for_oracle(prepared.run.oracle).at(x), second_order)


def _problem_at_end(prepared: PreparedRun, outcome: Outcome) -> dict[str, Any]:
    assert outcome.x is not None
    second_order = bool(outcome.nhev or outcome.nhvp or outcome.saddle is not None)
    return {"end": _answers(prepared, outcome.x, second_order)}


def _solver_sample(prepared: PreparedRun, budget: int | None) -> dict[str, Any]:
    if budget is None:
        result, _ = prepared.solve()
        return {"solver": _signature(result, pack(result.x))}
    # A solver that never calls back has no result this early, but has asked for points.
    latest: deque[Vector] = deque([prepared.x0], maxlen=1)
    result, _ = prepared.solve(latest.append, max_evaluations=budget)
    return {"solver": _signature(result, pack(latest[0]))}


def _signature(result: Any, packed_x: str | None) -> str:
    return digest([*(getattr(result, name) for name in RESULT), packed_x])[:16]

"""Solvers on one instance take turns at their repeats, so that a slow spell affects them alike."""

import itertools
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...solvers import Status
from ..config import Run
from ..records import Outcome, SolveTime
from .stopwatch import net_time

MAX_TURNS = 15
"""A run with more repeats makes several solves in each turn."""
MAX_GROUP_SIZE = 20
"""An interruption loses the turns of one group, so a wide sweep is divided."""
CACHE_FACTOR, CACHE_SECONDS = 5, 0.005
"""A first solve that is slower than all its repeats by both of these is beyond noise."""


@dataclass(frozen=True, kw_only=True)
class Resumed(Run):
    """A run that adds turns to those of a stored outcome."""

    stored: Outcome


def groups(runs: list[Run]) -> list[list[Run]]:
    """Those that take turns together. A run that is not repeated stands alone."""

    def key(run: Run) -> object:
        is_repeated = run.settings.repeats > 1 or run.repeat_budget
        instance = run.problem, run.n, run.seed, run.x0, run.start, run.perturbation
        return (run.experiment, instance) if is_repeated else id(run)

    found = [list(own) for _, own in itertools.groupby(runs, key)]
    most = MAX_GROUP_SIZE
    return [own[i : i + most] for own in found for i in range(0, len(own), most)]


def in_turns(group: list[Run], perform: Callable[[Run], Outcome]) -> Iterator[tuple[Run, Outcome]]:
    """Yields each run as it finishes. A turn that does not converge is its run's outcome."""
    waiting = [(run, _turns_of(run.stored) if isinstance(run, Resumed) else []) for run in group]
    while waiting:
        run, turns = waiting.pop(0)
        outcome = perform(_next_turn(run, len(turns)))
        if outcome.solve_times:
            # Only the first turn's final point is kept, since that may be large.
            turns.append(replace(outcome, packed_x=None) if turns else outcome)
            result = turns[0] if outcome.status == Status.CONVERGED else outcome
            outcome = _with_times(result, [each.solve_times for each in turns])
        if needs_another_turn(run, outcome):
            waiting.append((run, turns))
        else:
            may_go_on = run.repeat_budget and run.settings.repeats < MAX_TURNS
            outcome = replace(outcome, turns=[own.solve_times for own in turns if may_go_on])
            yield run, _with_steady_history(_with_cache_warning(run, outcome, turns), turns)


def _turns_of(stored: Outcome) -> list[Outcome]:
    times = [[_solve_time(*each) for each in turn] for turn in stored.turns]
    return [replace(stored, solve_times=turn) for turn in times]


def _solve_time(wall: float, segments: list[float], work: Any, caveats: Any = ()) -> SolveTime:
    """A record is JSON, in which each tuple has become a list."""
    return SolveTime(wall, segments, tuple(work), tuple(caveats))


def _repeats(run: Run) -> int:
    is_only_for_history = run.history and not run.repeat_budget
    return min(run.settings.repeats, MAX_TURNS) if is_only_for_history else run.settings.repeats


def _next_turn(run: Run, done: int) -> Run:
    """Every second turn records no history, so that the least time is free of that cost."""
    solves = max(1, len(range(done, _repeats(run), MAX_TURNS)))
    return replace(run, solves=solves, is_first_turn=not done, history=run.history and not done % 2)


def needs_another_turn(run: Run, outcome: Outcome) -> bool:
    solves, budget = outcome.repeats or 1, run.repeat_budget
    if outcome.status != Status.CONVERGED:
        return False
    if budget and solves < MAX_TURNS:
        each = outcome.net_time_s or 0.0
        is_owed = solves < budget.least and each <= budget.longest
        if is_owed or (solves + 1) * each <= budget.seconds:
            return True
    return solves < _repeats(run)


def _with_times(outcome: Outcome, turns: list[list[SolveTime]]) -> Outcome:
    solves = list(itertools.chain(*turns))
    wall = [solve.wall for solve in solves]
    low, high = map(_rounded, np.quantile(wall, [0.1, 0.9])) if wall[1:] else (None, None)
    counted = solves if outcome.status == Status.CONVERGED else solves[-1:]
    caveats = sorted({caveat for solve in counted for caveat in solve.caveats})
    return replace(
        outcome,
        environment=outcome.environment | ({"time_caveats": caveats} if caveats else {}),
        solve_times=[],
        repeats=len(wall),
        time_s=_rounded(statistics.fmean(wall)),
        time_low_s=low,
        time_high_s=high,
        net_time_s=_rounded(net_time(counted)),
        turn_times_s=" ".join(f"{net_time(turn):.3e}" for turn in turns) if turns[1:] else "",
    )


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.4g}")


def _with_cache_warning(run: Run, outcome: Outcome, turns: list[Outcome]) -> Outcome:
    times = [sum(solve.segments) for turn in turns for solve in turn.solve_times]
    is_users = run.problem.folder or run.solver.folder
    if not (is_users and times[1:] and outcome.status == Status.CONVERGED):
        return outcome
    if times[0] < max(CACHE_FACTOR * (slowest := max(times[1:])), slowest + CACHE_SECONDS):
        return outcome
    warning = (
        f"the first solve of {run.label} was far slower than its repeats. If your code caches its "
        "answers, the time shown leaves out their cost: switch the cache off, or use repeats: 1"
    )
    return replace(outcome, warnings=list(dict.fromkeys([*outcome.warnings, warning])))


def _with_steady_history(outcome: Outcome, turns: list[Outcome]) -> Outcome:
    """Each iteration gets its least time over the turns, scaled to sum to the net time."""
    if not (outcome.history and outcome.history["time_s"] and outcome.net_time_s):
        return outcome
    own = outcome.history["time_s"]
    clocks: list[Any] = [
        [0, *each.history["time_s"], each.solve_times[0].wall]
        for each in turns
        if each.history and len(each.history["time_s"]) == len(own)
    ]
    elapsed = np.diff(clocks).min(axis=0).cumsum()
    times = (elapsed[:-1] * outcome.net_time_s / elapsed[-1]).tolist()
    return replace(outcome, history=outcome.history | {"time_s": times})

"""Solvers on one instance take turns at their repeats, so that a slow spell affects them alike."""

import itertools
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ...solvers import Status
from ...solvers.contract.result import Vector
from ..config import Run
from ..records import Row

MAX_TURNS = 15
"""A run with more repeats makes several solves in each turn."""
MAX_GROUP_SIZE = 20
"""An interruption loses the turns of one group, so a wide sweep is divided."""
TRIMMED_SHARE = 0.2
HISTORIES = 3
"""A repeated run that needs a history records this many, for the time of each iteration."""


def groups(runs: list[Run]) -> list[list[Run]]:
    """Those that take turns together. A run that is not repeated stands alone."""

    def key(run: Run) -> object:
        is_repeated = _repeats(run) > 1 or run.repeat_budget
        instance = run.problem, run.n, run.seed, run.x0, run.start, run.perturbation
        return (run.experiment, instance) if is_repeated else id(run)

    found = [list(own) for _, own in itertools.groupby(runs, key)]
    most = MAX_GROUP_SIZE
    return [own[i : i + most] for own in found for i in range(0, len(own), most)]


@dataclass
class _Turns:
    """One run's, so far."""

    run: Run
    row: Row = field(init=False)
    times: list[float] = field(default_factory=list)
    iteration_times: list[Vector] = field(default_factory=list)
    """Of each history. The last entry is for what follows the last iteration."""

    def take_one(self, perform: Callable[[Run], Row]) -> None:
        turn = perform(_next_turn(self.run, len(self.times)))
        if self.times and turn.status == Status.CONVERGED:
            solves = self.row.solve_times + turn.solve_times
            self.row = replace(self.row, solve_times=solves)
        else:
            self.row, self.times, self.iteration_times = turn, [], []
        if turn.solve_times:
            self.times.append(statistics.median(solve.net for solve in turn.solve_times))
            self.row = _with_wall_times(self.row)
        if self.run.history and 1 < len(self.times) <= HISTORIES:  # apart, since it takes time
            turn = perform(replace(self.run, is_first_turn=False))
        if turn.history and turn.iterations == self.row.iterations:
            marks = [0, *turn.history["time_s"], turn.solve_times[-1].wall]
            self.iteration_times.append(np.diff(marks))

    def finish(self, seconds: float) -> None:
        row, history = self.row, self.row.history
        caveats = sorted({caveat for solve in row.solve_times for caveat in solve.caveats})
        if history:  # a pause in one turn must not show in a plot against time
            elapsed = np.min(self.iteration_times, axis=0).cumsum()
            history = history | {"time_s": (elapsed[:-1] * seconds / elapsed[-1]).tolist()}
        self.row = replace(
            row,
            machine=row.machine | {"time_caveats": caveats},
            solve_times=[],
            net_time_s=_rounded(seconds),
            turn_times_s=" ".join(f"{time:.3e}" for time in self.times) if self.times[1:] else "",
            history=history,
        )


def in_turns(group: list[Run], perform: Callable[[Run], Row]) -> list[tuple[Run, Row]]:
    """A turn that does not converge gives its run's row."""
    waiting = everyone = list(map(_Turns, group))
    while waiting:
        for turns in waiting:
            turns.take_one(perform)
        waiting = [turns for turns in waiting if needs_another_turn(turns.run, turns.row)]

    repeated = [turns for turns in everyone if len(turns.times) > 1]
    estimates = paired_times([turns.times for turns in repeated])
    for turns, seconds in zip(repeated, estimates, strict=True):
        turns.finish(seconds)
    for turns in everyone:
        if len(turns.times) == 1:
            turns.finish(turns.times[0])
    return [(turns.run, turns.row) for turns in everyone]


def paired_times(turn_times: list[list[float]]) -> list[float]:
    """Each solver's time, less what the machine's changing speed did to all in the same turn.

    The speed is followed from one turn to the next, since some solvers may take fewer turns.
    """
    logs = [np.log(times) for times in turn_times]
    slowness = np.zeros(max(map(len, logs), default=0))
    for turn in range(1, slowness.size):
        changes = [times[turn] - times[turn - 1] for times in logs if turn < times.size]
        slowness[turn] = slowness[turn - 1] + statistics.fmean(changes)
    steady = (_trimmed_mean(times - slowness[: times.size]) for times in logs)
    return [math.exp(level + _trimmed_mean(slowness)) for level in steady]


def _trimmed_mean(values: Vector) -> float:
    cut = round(TRIMMED_SHARE * values.size)  # rounded, so that three give their median
    return float(np.sort(values)[cut : values.size - cut].mean())


def _repeats(run: Run) -> int:
    if not run.is_timed:
        return 1
    is_only_for_history = run.history and not run.repeat_budget
    return min(run.settings.repeats, MAX_TURNS) if is_only_for_history else run.settings.repeats


def _next_turn(run: Run, done: int) -> Run:
    """Only the first turn records a history, so that the trimmed mean can drop that cost."""
    solves = max(1, len(range(done, _repeats(run), MAX_TURNS)))
    return replace(run, solves=solves, is_first_turn=not done, history=run.history and not done)


def needs_another_turn(run: Run, row: Row) -> bool:
    solves, budget = row.repeats, run.repeat_budget
    if row.status != Status.CONVERGED:
        return False
    if budget and solves < MAX_TURNS:
        each = row.time_s or 0.0
        is_owed = solves < budget.least and each <= budget.longest
        if is_owed or (solves + 1) * each <= budget.seconds:
            return True
    return solves < _repeats(run)


def _with_wall_times(row: Row) -> Row:
    wall = [solve.wall for solve in row.solve_times]
    low, high = map(_rounded, np.quantile(wall, [0.1, 0.9])) if wall[1:] else (None, None)
    mean = _rounded(statistics.fmean(wall))
    return replace(row, repeats=len(wall), time_s=mean, time_low_s=low, time_high_s=high)


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.4g}")

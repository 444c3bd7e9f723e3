"""What the benchmarks share."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from ...solvers import Result, Solver
from ..execution.stopwatch import timed
from ..records import SolveTime

COMMAND = [sys.executable, "-P", "-m", "extranewton.runners"]


class Measured(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool


def seconds_of(action: Callable[..., object], *arguments: Any) -> float:
    started = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - started


def command(*arguments: object) -> None:
    subprocess.run([*COMMAND, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def timed_solve(solver: Solver, problem: Any, **options: Any) -> tuple[float, Result]:
    """The median time of up to 9 solves, or of as many as begin within a second."""
    times: list[SolveTime] = []
    while len(times) < 9 and sum(each.wall for each in times) < 1:
        result, seconds = timed(lambda: solver.solve(problem, **options))
        times.append(seconds)
    return statistics.median(each.net for each in times), result

"""`bench`, and what its parts share. Each speed target is measured beside its baseline."""

import itertools
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_info, threadpool_limits

from ...solvers import Result, Solver
from ...solvers.contract.names import unknown_name
from .. import terminal
from ..errors import InputError
from ..execution.stopwatch import timed
from ..records import ResultsFolder, SolveTime, environment, grouped
from ..tables.formats import as_markdown
from ..tables.layout import Lines, Table

COMMAND = [sys.executable, "-P", "-m", "extranewton.runners"]
BUSY_PROCESSES, FRESH_RUNS = 3, 6
USERS_PROBLEM = """
def f(x): return x @ x
def gradient(x): return 2 * x
"""


class Measured(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool


def measure_targets(
    parts: Mapping[str, Callable[[], Iterator[Measured]]], chosen: list[str]
) -> None:
    """Prints a Markdown table. A miss is reported, and is no error."""
    for name in chosen:
        if name not in parts:
            raise InputError(unknown_name("part", name, parts))
    lines: Lines = []
    with threadpool_limits(1):
        machine = environment.describe(1, threadpool_info())
        for name in chosen or parts:
            terminal.note(f"measuring {name}")
            lines += [[*line[:3], "met" if line.met else "MISSED"] for line in parts[name]()]
    columns = ["work", "target", "measured", "verdict"]
    print(as_markdown(Table.plain("bench", columns, lines, environment.in_words(machine))))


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


def sweep(template: str) -> Iterator[Measured]:
    """The engine's cost per run. `template` is a config with %d for its number of runs."""
    seconds = {}
    for runs in (2_500, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            (config := Path(folder, "sweep.yaml")).write_text(template % runs)
            seconds[runs] = seconds_of(command, "run", config, "--out", Path(folder, "results"))
    each, growth = seconds[10_000] / 10_000, seconds[10_000] / seconds[2_500]
    work = "a sweep of 10,000 tiny runs"
    yield Measured(work, "≤ 3 ms per run", f"{1e3 * each:.2f} ms", each <= 3e-3)
    yield Measured("the same, against 2,500", "linear (≤ 4.4×)", f"{growth:.2f}×", growth <= 4.4)


def users_sweep(config: str) -> Iterator[Measured]:
    """`config` has 1,000 runs of the functions in `mine.py`, which each solve imports anew."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(USERS_PROBLEM)
        (file := Path(folder, "sweep.yaml")).write_text(config)
        each = seconds_of(command, "run", file, "--out", Path(folder, "results")) / 1000
    work = "a sweep of 1,000 tiny runs of a user's problem"
    yield Measured(work, "< 20 ms per run", f"{1e3 * each:.1f} ms", each < 20e-3)


def beside_busy_processes(config: str) -> Iterator[Measured]:
    """How far the ratio of any two solvers' times strays from its median over fresh runs."""
    spin = [sys.executable, "-c", "while True: pass"]
    ratios: dict[object, list[float]] = {}
    with ExitStack() as stack:
        for _ in range(BUSY_PROCESSES):
            stack.callback(stack.enter_context(subprocess.Popen(spin)).kill)
        for _ in range(FRESH_RUNS):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            (folder / "busy.yaml").write_text(config)
            command("run", folder / "busy.yaml", "--out", folder)
            for instance, rows in grouped(ResultsFolder(folder).read().rows, "instance").items():
                for a, b in itertools.combinations(rows, 2):
                    ratio = a.cost("time_s") / b.cost("time_s")
                    ratios.setdefault((instance, a.solver, b.solver), []).append(ratio)
    strays = [max(abs(r / statistics.median(own) - 1) for r in own) for own in ratios.values()]
    work = f"{len(ratios)} ratios of times, {FRESH_RUNS} runs, {BUSY_PROCESSES} busy processes"
    text = f"worst {max(strays):.1%}, median {statistics.median(strays):.1%}"
    yield Measured(work, "within 10% of its median", text, max(strays) <= 0.1)


def help_screen() -> Iterator[Measured]:
    seconds = statistics.median(seconds_of(command, "--help") for _ in range(9))
    yield Measured("extranewton --help", "< 0.3 s", f"{seconds:.2f} s", seconds < 0.3)

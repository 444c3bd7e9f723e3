"""The speed targets for whole commands, and how well their times repeat."""

import itertools
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path

from ..race.tracks import BY_NAME
from ..records import ResultsFolder, grouped
from .measuring import Measured, command, seconds_of

BUSY_PROCESSES, FRESH_RUNS = 3, 6
USERS_PROBLEM = """
def f(x): return x @ x
def gradient(x): return 2 * x
"""
SWEEP = """
problem: quasiconvex_1d
solvers: [{name: gradient, sweep: {sigma: {from: 0.3, to: 0.5, count: %d}}}]
"""
USERS_SWEEP = """
problem: {objective: mine.py:f, gradient: mine.py:gradient, x0: [1, 2]}
solvers: [{name: gradient, sweep: {sigma: {from: 0.3, to: 0.5, count: 1000}}}]
"""
REPEATED = """
repeats: 15
problem: {name: energy_norm, params: {hessian: inferred}, sizes: [16, 256]}
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
"""
WRAPPED_BFGS = """from scipy.optimize import minimize
def mine(fun, x0, jac, callback):
    return minimize(fun, x0, jac=jac, callback=callback, tol=0)
"""


@contextmanager
def _folder_with(files: dict[str, str]) -> Iterator[None]:
    """A temporary working folder."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, text in files.items():
            Path(name).write_text(text)
        yield


def _seconds(files: dict[str, str], *arguments: str) -> float:
    with _folder_with(files):
        return seconds_of(command, *arguments)


def check() -> Iterator[Measured]:
    one, every = _seconds({}, "check", "--jobs=1"), _seconds({}, "check")
    text = f"{every / one:.2f} ({every:.0f} s against {one:.0f} s)"
    yield Measured("check on all cores", "≤ 0.6 of its time on one", text, every <= 0.6 * one)


def small_race() -> Iterator[Measured]:
    """From the command's start to its page. The first of the races fills the cache."""
    names = [each.problem.params["name"] for each in BY_NAME["standard"].problems().problems]
    arguments = "race", "mine.py:mine", "--problems", ",".join(names[10:30])
    seconds = [_seconds({"mine.py": WRAPPED_BFGS}, *arguments) for _ in range(4)]
    median = statistics.median(seconds[1:])
    yield Measured("a race on 20 small problems", "< 10 s", f"{median:.1f} s", median < 10)


def sweep() -> Iterator[Measured]:
    """The engine's cost per run."""
    few, many = (_seconds({"c.yaml": SWEEP % runs}, "run", "c.yaml") for runs in (2_500, 10_000))
    each, growth = many / 10_000, many / few
    work = "a sweep of 10,000 tiny runs"
    yield Measured(work, "≤ 3 ms per run", f"{1e3 * each:.2f} ms", each <= 3e-3)
    yield Measured("the same, against 2,500", "linear (≤ 4.4×)", f"{growth:.2f}×", growth <= 4.4)


def users_sweep() -> Iterator[Measured]:
    """Each solve imports `mine.py` anew."""
    each = _seconds({"mine.py": USERS_PROBLEM, "c.yaml": USERS_SWEEP}, "run", "c.yaml") / 1000
    work = "a sweep of 1,000 tiny runs of a user's problem"
    yield Measured(work, "< 20 ms per run", f"{1e3 * each:.1f} ms", each < 20e-3)


def beside_busy_processes() -> Iterator[Measured]:
    """How far the ratio of any two solvers' times strays from its median over fresh runs."""
    spin = [sys.executable, "-c", "while True: pass"]
    ratios: dict[object, list[float]] = {}
    with ExitStack() as stack:
        for _ in range(BUSY_PROCESSES):
            stack.callback(stack.enter_context(subprocess.Popen(spin)).kill)
        for _ in range(FRESH_RUNS):
            with _folder_with({"c.yaml": REPEATED}):
                command("run", "c.yaml")
                measured = ResultsFolder(Path("results")).read().rows
            for instance, rows in grouped(measured, "instance").items():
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

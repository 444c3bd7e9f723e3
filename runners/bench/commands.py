"""The speed targets for whole commands, and how well their times repeat."""

import itertools
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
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


def small_race() -> Iterator[Measured]:
    """From the command's start to its page. The first of the races fills the cache."""
    names = [each.problem.params["name"] for each in BY_NAME["standard"].problems().problems]
    seconds = []
    for _ in range(4):
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "mine.py")).write_text(WRAPPED_BFGS)
            options = "--problems", ",".join(names[10:30]), "--out", Path(folder, "race")
            seconds.append(seconds_of(command, "race", f"{file}:mine", *options))
    median = statistics.median(seconds[1:])
    yield Measured("a race on 20 small problems", "< 10 s", f"{median:.1f} s", median < 10)


def sweep() -> Iterator[Measured]:
    """The engine's cost per run."""
    seconds = {}
    for runs in (2_500, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            (config := Path(folder, "sweep.yaml")).write_text(SWEEP % runs)
            seconds[runs] = seconds_of(command, "run", config, "--out", Path(folder, "results"))
    each, growth = seconds[10_000] / 10_000, seconds[10_000] / seconds[2_500]
    work = "a sweep of 10,000 tiny runs"
    yield Measured(work, "≤ 3 ms per run", f"{1e3 * each:.2f} ms", each <= 3e-3)
    yield Measured("the same, against 2,500", "linear (≤ 4.4×)", f"{growth:.2f}×", growth <= 4.4)


def users_sweep() -> Iterator[Measured]:
    """Each solve imports `mine.py` anew."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(USERS_PROBLEM)
        (file := Path(folder, "sweep.yaml")).write_text(USERS_SWEEP)
        each = seconds_of(command, "run", file, "--out", Path(folder, "results")) / 1000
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
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            (folder / "busy.yaml").write_text(REPEATED)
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

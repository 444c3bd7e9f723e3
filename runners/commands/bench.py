"""`bench`: the speed targets, each measured beside its baseline in the same run."""

import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from threadpoolctl import threadpool_info, threadpool_limits

from ... import solvers
from ...problems import MatlabStream, make_problem
from ...solvers import Result, Solver
from ...solvers.contract.parameters import unknown
from ...solvers.peers.scipy_methods import SCIPY_METHODS
from .. import terminal
from ..config import bundled
from ..errors import InputError
from ..records import environment
from ..records.folder import ResultsFolder
from ..tables.formats import as_markdown
from ..tables.layout import Table, Value, solver_title

COMMAND = [sys.executable, "-P", "-m", "extranewton.runners"]
RIVALS = ("scipy:trust-exact", "scipy:trust-krylov", "scipy:Newton-CG", "scipy:L-BFGS-B")
RIVAL_SECONDS = 10.0


class Measured(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool


def _seconds(action: Callable[..., object], *arguments: Any) -> float:
    started = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - started


def _command(*arguments: object) -> None:
    subprocess.run([*COMMAND, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def _timed_solve(solver: Solver, problem: Any, **options: Any) -> tuple[float, Result]:
    """The median of up to 9 solves, or of as many as begin within a second."""
    times: list[float] = []
    while len(times) < 9 and sum(times) < 1:
        started = time.perf_counter()
        result = solver.solve(problem, **options)
        times.append(time.perf_counter() - started)
    return statistics.median(times), result


def _tables() -> Iterator[Measured]:
    whole, largest = {}, {}
    for oracle in ("fast", "plain"):
        with tempfile.TemporaryDirectory() as out:
            whole[oracle] = _seconds(_command, "tables", "--oracle", oracle, "--out", out)
            rows = ResultsFolder(Path(out)).rows()
        largest[oracle] = {
            r.solver: r.cost("time_s") for r in rows if (r.problem, r.n) == ("energy_norm", 4096)
        }

    def speed_up(work: str, fast: float, plain: float, target: int) -> Measured:
        text = f"{plain / fast:.1f}× ({fast:.3g} s against {plain:.3g} s)"
        return Measured(work, f"≥ {target}× faster than plain", text, plain / fast >= target)

    yield speed_up("all tables, cold", whole["fast"], whole["plain"], 4)
    for solver in ("extragradient_newton", "hybrid_newton"):
        work = f"{solver_title(solver)}, energy_norm, N = 4096"
        yield speed_up(work, largest["fast"][solver], largest["plain"][solver], 50)


def _products() -> Iterator[Measured]:
    n = 4096
    problem = make_problem("energy_norm", n, hessian="published")
    matrix = np.random.default_rng(0).standard_normal((n, n))
    for name in ("gradient", "heavy_ball", "nesterov"):
        product = statistics.median(_seconds(matrix.dot, problem.x0) for _ in range(200))
        seconds, result = _timed_solve(getattr(solvers, name), problem)
        each = seconds / result.iterations
        text = f"{each / product:.2f} ({1e3 * each:.2f} ms against {1e3 * product:.2f} ms)"
        work = f"{solver_title(name)}, energy_norm, N = {n}"
        yield Measured(work, "≤ 2 products A @ x per iteration", text, each <= 2 * product)
    seconds = _seconds(MatlabStream(47).normals, sum(4**k for k in range(1, 13)))
    yield Measured("Table 2's 22 million normals", "about 2 s", f"{seconds:.2f} s", seconds <= 2.5)


def _scipy() -> Iterator[Measured]:
    for family in ("energy_norm", "student_t"):
        for n in (1024, 4096):
            problem = make_problem(family, n)
            ours, result = _timed_solve(solvers.extragradient_newton, problem)
            timed = {
                name: _timed_solve(SCIPY_METHODS[name], problem, time_limit=RIVAL_SECONDS)
                for name in RIVALS
            }
            finishers = [(seconds, name) for name, (seconds, r) in timed.items() if r.converged]
            best, name = min(finishers, default=(RIVAL_SECONDS, "none finished"))
            text = f"{best / ours:.2f}× ({1e3 * ours:.3g} ms against {1e3 * best:.4g} ms, {name})"
            work = f"extragradient Newton, {family}, N = {n}"
            yield Measured(work, "faster than SciPy's best", text, result.converged and ours < best)


def _resident_peak(config: Path) -> tuple[float, bool]:
    """The most memory that the command and its worker hold together, and whether it succeeds."""
    peak = 0
    with tempfile.TemporaryDirectory() as out:
        process = psutil.Popen([*COMMAND, "run", config, "--out", out], stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
            time.sleep(0.005)
    return peak, process.returncode == 0


def _cost_per_size(family: str, n: int, start: float | None) -> tuple[float, float]:
    """Seconds per iteration, and the peak of bytes allocated."""
    x0 = None if start is None else np.full(n, start)
    seconds, result = _timed_solve(solvers.extragradient_newton, make_problem(family, n), x0=x0)
    tracemalloc.start()
    solvers.extragradient_newton.solve(make_problem(family, n), x0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds / result.iterations, peak


def _large() -> Iterator[Measured]:
    for family, config, small, large, start in (
        ("student_t", "large_student_t", 25_600, 262_144, None),  # both suit the FFT
        ("broyden_banded", "large_broyden", 10_000, 100_000, -1.0),
    ):
        peak, converged = _resident_peak(bundled.named(config))
        text = f"{peak / 1e6:.0f} MB" if converged else "did not converge"
        yield Measured(
            f"{family}, N = {large:,}", "converges in < 1 GB", text, converged and peak < 1e9
        )
        before, after = (_cost_per_size(family, n, start) for n in (small, large))
        slower, bigger = after[0] / before[0], after[1] / before[1]
        text = f"time per iteration {slower:.1f}×, memory {bigger:.1f}×"
        work = f"{family}, N = {small:,} to {large:,}"
        yield Measured(work, "about 10× (≤ 15×)", text, max(slower, bigger) <= 15)


def _help() -> Iterator[Measured]:
    seconds = statistics.median(_seconds(_command, "--help") for _ in range(9))
    yield Measured("extranewton --help", "< 0.3 s", f"{seconds:.2f} s", seconds < 0.3)


PARTS = {"tables": _tables, "products": _products, "scipy": _scipy, "large": _large, "help": _help}


def measure_targets(parts: list[str] | None) -> None:
    """Prints a Markdown table. A miss is reported, and is no error."""
    for part in parts or ():
        if part not in PARTS:
            raise InputError(unknown("part", part, PARTS))
    lines: list[list[Value]] = []
    with threadpool_limits(1):
        machine = environment.describe(1, threadpool_info())
        for part in parts or PARTS:
            terminal.note(f"measuring {part}")
            lines += [[*line[:3], "met" if line.met else "MISSED"] for line in PARTS[part]()]
    columns = ["work", "target", "measured", "verdict"]
    print(as_markdown(Table.plain("bench", columns, lines, environment.in_words(machine))))

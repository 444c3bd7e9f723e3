"""The speed targets on the paper's problems."""

import contextlib
import statistics
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from ... import solvers
from ...problems import MatlabStream, make_problem
from ...solvers.peers import PEERS
from ..config import bundled
from ..tables.titles import solver_title
from .measuring import COMMAND, Measured, seconds_of, timed_solve

RIVALS = (
    "scipy:trust-exact",
    "scipy:trust-krylov",
    "scipy:trust-ncg",
    "scipy:Newton-CG",
    "scipy:L-BFGS-B",
)
RIVAL_SECONDS = 10.0


def products() -> Iterator[Measured]:
    """It can be below 1: a symmetric product reads half of A, and a bound accepts most steps."""
    n = 4096
    problem = make_problem("energy_norm", n, hessian="inferred")
    matrix = np.random.default_rng(0).standard_normal((n, n))
    for name in ("gradient", "heavy_ball", "nesterov"):
        product = statistics.median(seconds_of(matrix.dot, problem.x0) for _ in range(200))
        seconds, result = timed_solve(getattr(solvers, name), problem)
        each = seconds / result.iterations
        text = f"{each / product:.2f} ({1e3 * each:.2f} ms against {1e3 * product:.2f} ms)"
        work = f"{solver_title(name)}, energy_norm, N = {n}"
        yield Measured(work, "≤ 2 products A @ x per iteration", text, each <= 2 * product)
    seconds = seconds_of(MatlabStream(47).normals, sum(4**k for k in range(1, 13)))
    yield Measured("Table 2's 22 million normals", "about 2 s", f"{seconds:.2f} s", seconds <= 2.5)


def against_scipy() -> Iterator[Measured]:
    for family in ("energy_norm", "student_t"):
        for n in (1024, 4096):
            problem = make_problem(family, n)
            ours, result = timed_solve(solvers.extragradient_newton, problem)
            timed = {k: timed_solve(PEERS[k], problem, time_limit=RIVAL_SECONDS) for k in RIVALS}
            finishers = [(seconds, name) for name, (seconds, r) in timed.items() if r.converged]
            best, name = min(finishers, default=(RIVAL_SECONDS, "none finished"))
            text = f"{best / ours:.2f}× ({1e3 * ours:.3g} ms against {1e3 * best:.4g} ms, {name})"
            work = f"extragradient Newton, using structure that SciPy cannot, {family}, N = {n}"
            yield Measured(work, "faster than SciPy's best", text, result.converged and ours < best)


def _resident_peak(config: Path) -> tuple[float, bool]:
    """The most memory that the command and its worker hold together, and whether it succeeds."""
    peak = 0
    with tempfile.TemporaryDirectory() as out:
        command = [*COMMAND, "run", config, "--out", out]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
            time.sleep(0.005)
    return peak, process.returncode == 0


def _cost_per_size(family: str, n: int, start: float | None) -> tuple[float, float]:
    """Seconds per iteration, and the peak of bytes allocated."""
    x0 = None if start is None else np.full(n, start)
    seconds, result = timed_solve(solvers.extragradient_newton, make_problem(family, n), x0=x0)
    tracemalloc.start()
    solvers.extragradient_newton.solve(make_problem(family, n), x0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds / result.iterations, peak


def large() -> Iterator[Measured]:
    for family, config, small, large, start in (
        ("student_t", "large_student_t", 25_600, 262_144, None),  # both suit the FFT
        ("broyden_banded", "large_broyden", 10_000, 100_000, -1.0),
    ):
        peak, converged = _resident_peak(bundled.named(config))
        text = f"{peak / 1e6:.0f} MB" if converged else "did not converge"
        is_met = converged and peak < 1e9
        yield Measured(f"{family}, N = {large:,}", "converges in < 1 GB", text, is_met)
        before, after = (_cost_per_size(family, n, start) for n in (small, large))
        slower, bigger = after[0] / before[0], after[1] / before[1]
        text = f"time per iteration {slower:.1f}×, memory {bigger:.1f}×"
        work = f"{family}, N = {small:,} to {large:,}"
        yield Measured(work, "about 10× (≤ 15×)", text, max(slower, bigger) <= 15)

"""The cost of the command itself."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .timing import Measured, command, seconds_of

SWEEP = """
problem: quasiconvex_1d
solvers: [{name: gradient, sweep: {sigma: {from: 0.3, to: 0.5, count: %d}}}]
"""


def sweep() -> Iterator[Measured]:
    seconds = {}
    for runs in (2_500, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            (config := Path(folder, "sweep.yaml")).write_text(SWEEP % runs)
            seconds[runs] = seconds_of(command, "run", config, "--out", Path(folder, "results"))
    each, growth = seconds[10_000] / 10_000, seconds[10_000] / seconds[2_500]
    yield Measured(
        "a sweep of 10,000 tiny runs", "≤ 3 ms per run", f"{1e3 * each:.2f} ms", each <= 3e-3
    )
    yield Measured("the same, against 2,500", "linear (≤ 4.4×)", f"{growth:.2f}×", growth <= 4.4)


def help_screen() -> Iterator[Measured]:
    seconds = statistics.median(seconds_of(command, "--help") for _ in range(9))
    yield Measured("extranewton --help", "< 0.3 s", f"{seconds:.2f} s", seconds < 0.3)

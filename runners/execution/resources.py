"""The cores and memory that we may really use, in a container too, and whether runs fit in it."""

import heapq
import itertools
import math
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import psutil

from .. import terminal
from ..config import Run, family_of, solver_of
from ..errors import InputError

MAX_UNCHECKED_SIZE = 1000
WORKER_BYTES = 200e6
"""For Python, the libraries and a run of up to that size."""
MAX_QUICK_DENSE_SIZE = 4096
"""Beyond it, one factorisation takes seconds."""
CGROUPS, MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def needed(run: Run) -> int:
    if run.n is None or run.n <= MAX_UNCHECKED_SIZE:
        return 0
    matrices = solver_of(run.solver).dense_matrices(run.oracle)
    return family_of(run.problem).memory(run.n) + matrices * 8 * run.n**2


def jobs_that_fit(runs: list[Run], limit_gb: float | None) -> int:
    """One for each core, but no more than leave room for the largest runs at the same time."""
    if any(run.problem.folder for run in runs):  # we cannot know how much memory it takes
        return 1
    room = 1e9 * limit_gb if limit_gb else free_memory()
    largest = heapq.nlargest(usable_cores(), map(needed, runs))
    totals = itertools.accumulate(WORKER_BYTES + amount for amount in largest)
    return max(1, sum(total <= room for total in totals))


def require_room(runs: list[Run], jobs: int = 1, limit_gb: float | None = None) -> None:
    largest = heapq.nlargest(jobs, ((needed(run), run) for run in runs), key=lambda pair: pair[0])
    total = sum(amount for amount, _ in largest)
    if total == 0 or total <= (room := 1e9 * limit_gb if limit_gb else free_memory()):
        return
    amount, run = largest[0]
    if amount > room:
        advice = "remove that size, or leave it out with --max-size"
        need = f"{run} would need about {_gigabytes(amount)} of memory"
        if run.oracle != "fast":
            need += f" under the {run.oracle} oracle"
            advice = _with_fast_oracle(run, room, advice)
    else:
        advice = "use fewer --jobs"
        need = f"{jobs} runs like {run} would need about {_gigabytes(total)} of memory"
    raise InputError(f"{need}, and {_gigabytes(room)} is available; {advice}, or set --memory")


def _with_fast_oracle(run: Run, room: float, advice: str) -> str:
    if (amount := needed(replace(run, oracle="fast"))) > room:
        return f"even the fast oracle would need {_gigabytes(amount)}, so {advice}"
    return f"use --oracle fast (with make, ORACLE=fast), which needs less, or {advice}"


def warn_if_slow(runs: list[Run]) -> None:
    large = (run for run in runs if (run.n or 0) > MAX_QUICK_DENSE_SIZE and run.oracle != "fast")
    if run := next((r for r in large if solver_of(r.solver).dense_matrices(r.oracle)), None):
        terminal.warn(
            f"{run} may take many minutes under the {run.oracle} oracle; "
            "--oracle fast (with make, ORACLE=fast) gives the counts sooner"
        )


def _gigabytes(amount: float) -> str:
    return f"{amount / 1e9:,.1f} GB"


def usable_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for group in _groups("cpu"):
        quota = _words(group / "cpu.max")
        quota = quota or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(quota) == 2 and all(map(str.isdigit, quota)):
            limits.append(max(1, math.floor(int(quota[0]) / int(quota[1]))))
    return min(limits)


def free_memory() -> int:
    limits = [psutil.virtual_memory().available]
    for group in _groups("memory"):
        limit = _number(group / "memory.max") or _number(group / "memory.limit_in_bytes")
        if limit:
            used = _number(group / "memory.current") or _number(group / "memory.usage_in_bytes")
            words = _words(group / "memory.stat")
            stat = dict(zip(words[::2], words[1::2], strict=False))
            reclaimable = int(stat.get("total_inactive_file") or stat.get("inactive_file") or 0)
            limits.append(limit - max(0, used - reclaimable))
    process = psutil.Process()
    if sys.platform == "linux" and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(limit - process.memory_info().vms)
    return max(0, int(min(limits)))


def _groups(controller: str) -> Iterator[Path]:
    """This process's control group and all above it, under either version. Each may set a limit."""
    yield from (CGROUPS, CGROUPS / controller)
    for line in _words(MEMBERSHIP, "\n"):
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (CGROUPS / controllers / part for part in (own, *own.parents))


def _words(path: Path, separator: str | None = None) -> list[str]:
    try:
        return list(filter(None, path.read_text().split(separator)))
    except OSError:
        return []


def _number(path: Path) -> int:
    """0 if it is missing or unlimited."""
    text = "".join(_words(path))
    return int(text) if text.isdigit() else 0

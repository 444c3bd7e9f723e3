"""Runs on this machine's processes."""

import os
import queue
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, as_completed

from ..config.plan import Run
from ..records.outcome import Outcome
from .supervisor import Supervisor


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def perform_locally(
    runs: list[Run], jobs: int, on_start: Callable[[Run], None]
) -> Generator[tuple[Run, Outcome], None, None]:
    """Yield each run as it finishes. Closing the generator kills whatever is still running."""
    supervisors = [Supervisor() for _ in range(jobs)]
    idle: queue.SimpleQueue[Supervisor] = queue.SimpleQueue()
    for supervisor in supervisors:
        idle.put(supervisor)

    def perform(run: Run) -> tuple[Run, Outcome]:
        supervisor = idle.get()
        try:
            on_start(run)
            return run, supervisor.perform(run)
        finally:
            idle.put(supervisor)

    threads = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([threads.submit(perform, run) for run in runs]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for supervisor in supervisors:
            supervisor.close()

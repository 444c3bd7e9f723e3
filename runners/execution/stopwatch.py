"""Times a solve by its CPU time, which leaves out other programs, or else by the wall clock."""

import os
import sys
import time
from collections.abc import Callable
from typing import TypeVar

from ..records import MORE_THREADS, WALL_CLOCK, SolveTime

Answer = TypeVar("Answer")
OTHER_THREADS_SHARE = 0.05
"""Of the CPU time. Less than this is the clocks' own error, or an idle thread that has woken."""
EXCESS_FACTOR = 1.25
"""CPU time beyond this multiple of what the allowed threads could use shows further threads."""
CPU_CLOCK_ERROR = 1 / 32
"""Two ticks on Windows. Linux too adds other threads' time only once in a tick, of up to 10 ms."""


def timed(
    solve: Callable[[], Answer], threads: int = 1, *, may_start_processes: bool = True
) -> tuple[Answer, SolveTime]:
    """CPU time misses any wait, and the work of other threads and of a user's child processes."""
    waits, started = _waits(), time.perf_counter()
    own_before, all_before = time.thread_time(), time.process_time()
    answer = solve()
    all_threads, own = time.process_time() - all_before, time.thread_time() - own_before
    wall = time.perf_counter() - started

    never_waited = waits is not None and waits == _waits()
    has_one_thread = all_threads < (1 + OTHER_THREADS_SHARE) * own
    if never_waited and has_one_thread and not (may_start_processes and _has_child()):
        return answer, SolveTime(wall, own)
    if all_threads > EXCESS_FACTOR * threads * wall + CPU_CLOCK_ERROR:
        return answer, SolveTime(wall, wall, (WALL_CLOCK, MORE_THREADS))
    return answer, SolveTime(wall, wall, (WALL_CLOCK,))


def _waits() -> int | None:
    """How often this thread has given up its processor. Only Linux tells."""
    if sys.platform == "linux":
        import resource

        return resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw
    return None


def _has_child() -> bool:
    """On a busy machine it may do its work while we queue, so that we never wait for it."""
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)  # it reaps nothing
    except ChildProcessError:
        return False
    return True

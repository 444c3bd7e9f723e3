"""Times a solve, by the wall clock and net of the time that other programs took from it.

The net time is the thread's CPU time. If the thread blocked, as on a problem that calls another
program, that would miss the wait. It is then the wall time, less the wait for a free processor.
If we have a child process, the whole wall time counts, since the child may hold that processor.
"""

import itertools
import math
import os
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from ...solvers.loop.driver import ITERATION_CLOCK
from ..records import SolveTime

if sys.platform != "win32":
    import resource

Answer = TypeVar("Answer")
MAX_SEGMENTS = 128


def _times_blocked() -> int | None:
    if sys.platform == "win32":
        return None
    return resource.getrusage(getattr(resource, "RUSAGE_THREAD", resource.RUSAGE_SELF)).ru_nvcsw


def _seconds_queued() -> float:
    """How long this thread has been ready to run with no processor free. Only Linux says."""
    try:
        return int(Path("/proc/thread-self/schedstat").read_bytes().split()[1]) / 1e9
    except OSError:
        return 0.0


def _has_child() -> bool:
    if sys.platform != "linux":
        return False
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)  # it reaps nothing
    except ChildProcessError:
        return False
    return True


def _ended_childrens_seconds() -> float:
    if sys.platform == "win32":
        return 0.0
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def timed(solve: Callable[[], Answer]) -> tuple[Answer, SolveTime]:
    children, queued, blocked = _ended_childrens_seconds(), _seconds_queued(), _times_blocked()
    started, clock = time.perf_counter(), [time.thread_time()]
    token = ITERATION_CLOCK.set(clock)
    try:
        answer = solve()
    finally:
        ITERATION_CLOCK.reset(token)
    ended, wall = time.thread_time(), time.perf_counter() - started
    has_blocked = blocked is None or _times_blocked() != blocked
    unqueued = wall - (_seconds_queued() - queued)
    if _has_child() or _ended_childrens_seconds() != children:
        has_blocked, unqueued = True, wall

    marks = [*clock[:: math.ceil(len(clock) / MAX_SEGMENTS)], ended]
    segments = [after - before for before, after in itertools.pairwise(marks)]
    if min(segments) <= 0:  # this system's CPU clock is too coarse
        return answer, SolveTime(wall, [unqueued if unqueued > 0 else wall])
    waited = max(0.0, unqueued - sum(segments)) if has_blocked else 0.0
    return answer, SolveTime(wall, [*segments, waited])


def net_time(repeats: Sequence[SolveTime]) -> float:
    """The sum of each segment's least time over the repeats.

    Even CPU time doubles while a neighbour shares the core. A disturbance can only add time, so
    the least is the steadiest statistic (Chen and Revels, 2016). A short segment is more likely
    than a whole solve to run undisturbed once. Repeats that did unequal work, as those of a
    randomised solver may, give their median.
    """
    if len({(each.work, len(each.segments)) for each in repeats}) > 1:
        return statistics.median(sum(each.segments) for each in repeats)
    return math.fsum(map(min, zip(*(each.segments for each in repeats), strict=True)))

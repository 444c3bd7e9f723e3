"""What Linux tells of the time that this process's threads spent waiting for a processor."""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

TASKS = Path("/proc/self/task")
IS_KNOWN = sys.platform == "linux" and Path("/proc/thread-self/schedstat").exists()


@dataclass
class Waits:
    has_blocked: bool = False
    """Whether this thread gave up its processor, to wait for something."""
    queued: float = 0.0
    """The seconds for which it was ready to run, with no processor free."""
    others_queued: float = 0.0
    """The same, summed over our other threads."""
    has_child: bool = False


@contextlib.contextmanager
def waits() -> Iterator[Waits]:
    """Those within the block. They are filled in when it ends."""
    found = Waits()
    if sys.platform == "linux" and IS_KNOWN:
        from resource import RUSAGE_CHILDREN, RUSAGE_THREAD, getrusage

        before, children = _queued(*os.listdir(TASKS)), getrusage(RUSAGE_CHILDREN)[:2]  # noqa: PTH208
        with _queued_of_ending_threads() as after:
            blocks = getrusage(RUSAGE_THREAD).ru_nvcsw
            yield found
            found.has_blocked = getrusage(RUSAGE_THREAD).ru_nvcsw != blocks
        latest = after | _queued(*os.listdir(TASKS))  # noqa: PTH208
        queued = {thread: seconds - before.get(thread, 0) for thread, seconds in latest.items()}
        found.queued = queued.pop(str(threading.get_native_id()), 0.0)
        found.others_queued = sum(queued.values())
        found.has_child = _has_child() or getrusage(RUSAGE_CHILDREN)[:2] != children
    else:
        yield found


def _queued(*threads: str) -> dict[str, float]:
    found = {}
    for thread in threads:
        with contextlib.suppress(OSError):  # it has just ended
            found[thread] = int((TASKS / thread / "schedstat").read_bytes().split()[1]) / 1e9
    return found


@contextlib.contextmanager
def _queued_of_ending_threads() -> Iterator[dict[str, float]]:
    """Linux forgets a thread that has ended. So each new one reads its own figure as it ends."""
    found: dict[str, float] = {}
    local, earlier = threading.local(), threading.getprofile()

    class Reader:
        def __del__(self) -> None:  # a thread drops its local variables last of all
            found.update(_queued(str(threading.get_native_id())))

    def at_start(*event: object) -> None:
        local.reader = Reader()
        sys.setprofile(earlier)

    threading.setprofile(at_start)
    try:
        yield found
    finally:
        threading.setprofile(earlier)


def _has_child() -> bool:
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)  # it reaps nothing
    except ChildProcessError:
        return False
    return True

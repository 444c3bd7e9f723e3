"""What Linux tells of the time that this process's threads spent waiting for a processor."""

import contextlib
import os
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

TASKS = Path("/proc/self/task")
IS_KNOWN = sys.platform == "linux" and Path("/proc/thread-self/schedstat").exists()


@dataclass
class Waits:
    has_blocked: bool = False
    """Whether this thread gave up its processor, to wait for something."""
    queued: float = 0.0
    """The seconds for which it was ready to run, with no processor free."""
    others_queued: list[float] = field(default_factory=list)
    """The same for our other threads. Those that ran one after another count as one."""
    own_cost: float = 0.0
    """The CPU time that those threads spent on this measurement."""
    has_child: bool = False


@contextlib.contextmanager
def waits() -> Iterator[Waits]:
    """Those within the block. They are filled in when it ends."""
    found = Waits()
    if sys.platform == "linux" and IS_KNOWN:
        from resource import RUSAGE_CHILDREN, RUSAGE_THREAD, getrusage

        before, children = _queued_by_thread(), getrusage(RUSAGE_CHILDREN)[:2]
        with _NewThreads() as new:
            blocks = getrusage(RUSAGE_THREAD).ru_nvcsw
            yield found
            found.has_blocked = getrusage(RUSAGE_THREAD).ru_nvcsw != blocks
        ended = dict(new.ended)
        queued = {k: v - before.get(k, 0) for k, v in _queued_by_thread().items() if k not in ended}
        found.queued = queued.pop(threading.get_native_id(), 0.0)
        of_ended = ended.values() if new.have_overlapped else [sum(ended.values())]
        found.others_queued, found.own_cost = [*queued.values(), *of_ended], new.cost
        found.has_child = _has_child() or getrusage(RUSAGE_CHILDREN)[:2] != children
    else:
        yield found


def _queued_by_thread() -> dict[int, float]:
    found = {}
    for thread in (int(task.name) for task in TASKS.iterdir()):
        with contextlib.suppress(OSError):  # it has just ended
            found[thread] = _queued(thread)
    return found


def _queued(thread: int) -> float:
    return int(Path(f"{TASKS}/{thread}/schedstat").read_bytes().split()[1]) / 1e9


class _NewThreads:
    """Linux forgets a thread that has ended. So each new one reads its own figure as it ends."""

    def __init__(self) -> None:
        self.ended: dict[int, float] = {}
        self.started, self.cost, self.have_overlapped = 0, 0.0, False
        self._local, self._profiler = threading.local(), threading.getprofile()

    def __enter__(self) -> Self:
        threading.setprofile(self._at_start)
        return self

    def __exit__(self, *exception: object) -> None:
        threading.setprofile(self._profiler)

    def _at_start(self, *event: object) -> None:
        self.have_overlapped |= self.started > len(self.ended)
        self.started += 1
        self._local.token = token = threading.Event()  # a thread drops its locals last of all
        weakref.finalize(token, self._at_end, threading.get_native_id())
        sys.setprofile(self._profiler)

    def _at_end(self, thread: int) -> None:
        began = time.thread_time()
        with contextlib.suppress(OSError):
            self.ended[thread] = _queued(thread)
        self.cost += time.thread_time() - began


def _has_child() -> bool:
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)  # it reaps nothing
    except ChildProcessError:
        return False
    return True

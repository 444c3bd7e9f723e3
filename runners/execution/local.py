"""Runs on this machine's processes."""

import contextlib
import itertools
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import TypeVar

from ..config import Run
from ..records import Row, identity
from .supervisor import Supervisor
from .turns import groups, in_turns

Item = TypeVar("Item")

POLL_SECONDS = 0.2  # on Windows, Ctrl-C cannot interrupt a wait that has no time-out


def _drained(shared: deque[Item]) -> Iterator[Item]:
    with contextlib.suppress(IndexError):
        while True:
            yield shared.popleft()


def perform_locally(
    runs: list[Run], jobs: int, on_start: Callable[[Run], None]
) -> Generator[tuple[Run, Row], None, None]:
    """Yield each run as it finishes. Closing the generator kills whatever is still running."""
    # Each job keeps to one instance while it can, since every process must build its own.
    waiting = [deque(groups(list(own))) for _, own in itertools.groupby(runs, identity.instance)]
    untouched = deque(waiting)
    done: queue.SimpleQueue[tuple[Run, Row] | Exception] = queue.SimpleQueue()

    def serve(supervisor: Supervisor) -> None:
        def perform(turn: Run) -> Row:
            on_start(turn)
            return supervisor.perform(turn)

        try:
            for own in itertools.chain(_drained(untouched), waiting):  # then help the others
                for group in _drained(own):
                    for finished in in_turns(group, perform):
                        done.put(finished)
        except Exception as error:
            done.put(error)

    supervisors = [Supervisor() for _ in range(jobs)]
    try:
        for supervisor in supervisors:
            threading.Thread(target=serve, args=(supervisor,), daemon=True).start()
        for _ in runs:
            finished = None
            while finished is None:
                with contextlib.suppress(queue.Empty):
                    finished = done.get(timeout=POLL_SECONDS)
            if isinstance(finished, Exception):
                raise finished
            yield finished
    finally:
        for supervisor in supervisors:
            supervisor.close()

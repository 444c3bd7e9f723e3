"""Runs on this machine's processes."""

import contextlib
import queue
import threading
from collections.abc import Callable, Generator

from ..config.plan import Run
from ..records.outcome import Outcome
from .supervisor import Supervisor

POLL_SECONDS = 0.2  # on Windows, Ctrl-C cannot interrupt a wait that has no time-out


def perform_locally(
    runs: list[Run], jobs: int, on_start: Callable[[Run], None]
) -> Generator[tuple[Run, Outcome], None, None]:
    """Yield each run as it finishes. Closing the generator kills whatever is still running."""
    waiting: queue.SimpleQueue[Run | None] = queue.SimpleQueue()
    done: queue.SimpleQueue[tuple[Run, Outcome] | Exception] = queue.SimpleQueue()
    for run in [*runs, *[None] * jobs]:
        waiting.put(run)

    def serve(supervisor: Supervisor) -> None:
        try:
            for run in iter(waiting.get, None):
                on_start(run)
                done.put((run, supervisor.perform(run)))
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

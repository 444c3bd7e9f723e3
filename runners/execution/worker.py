"""The process in which runs happen. It reads pickled runs, and writes pickled replies.

A reply is `Progress`, or the run's `Row`.
"""

import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
import time
import warnings
from typing import IO

from ...solvers.evaluation.solver_guards import StopGuard
from ...solvers.evaluation.user_functions import IgnoredMethodWarning
from ..config import Run
from ..user_code import children
from . import windows_job
from .replies import HEARTBEAT_SECONDS, IgnoringStop, NotSolving, Progress


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the supervisor decides what Ctrl-C means
    windows_job.join()
    # Keep the two pipes to ourselves, so that user code may print or read without harm.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()  # so that a crash shows its file and line

    from .measure import measure

    warnings.simplefilter("ignore", IgnoredMethodWarning)  # the run's message carries it
    children.send_unpickled_code()

    runs: queue.SimpleQueue[Run] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, runs), daemon=True).start()
    last_sent: dict[type, float] = {}

    def reply(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    def report(progress: Progress) -> None:
        if isinstance(progress, NotSolving):
            last_sent.clear()
        elif (now := time.monotonic()) - last_sent.get(type(progress), 0) > HEARTBEAT_SECONDS:
            last_sent[type(progress)] = now
        else:
            return
        reply(progress)

    StopGuard.when_ignored = lambda: report(IgnoringStop())
    while True:
        last_sent.clear()
        row = measure(runs.get(), report)
        sys.stdout.flush()
        reply(row)


def _listen(requests: IO[bytes], runs: queue.SimpleQueue[Run]) -> None:
    """When the pipe closes the supervisor is gone, so leave even in the middle of a run."""
    try:
        while True:
            runs.put(pickle.load(requests))
    finally:
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)  # any children of the user's code too
        os._exit(0)

"""Sends runs to a worker process, and outlives one that hangs or dies.

Process pools cannot end a single task, and one dead worker breaks them for every task. So each
job slot, local or on a cluster, has a supervisor and a process of its own.
"""

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from typing import IO

import psutil

from ...solvers import Status
from ..config import Run
from ..records import CRASHED, THREAD_VARIABLES, Row, make_row
from ..user_code import children
from .kernels import fixing_variables
from .replies import HEARTBEAT_SECONDS, Evaluating, IgnoringStop, NotSolving, Progress, Solving

GRACE_SECONDS = 3.0
"""How long past its time limit a solve may take to notice, before it is killed."""
SET_UP_SECONDS = 60.0
"""Under a time limit, the further time allowed for building a user's problem, and for checks."""
MAX_WAIT_SECONDS = 1e6  # a queue refuses a far longer time-out
SAME_SET_ORDER = {"PYTHONHASHSEED": "0"}
"""Otherwise a sum over a set of names would round differently in each worker."""
TRIM_THRESHOLD = "MALLOC_TRIM_THRESHOLD_"
"""Dask sets it. Each large array then costs page faults, which doubles a Newton method's time."""
IGNORES_STOP = (
    "the solver keeps catching the exception by which we end its run, and was killed; catch only "
    "the exceptions that it can handle, and never use a bare `except:`"
)

Replies = queue.SimpleQueue[Row | Progress | None]


class _Deadlines:
    """How long a worker may stay silent."""

    def __init__(self, run: Run) -> None:
        self._run, self._is_solving = run, False
        self._hung_at = self._after(SET_UP_SECONDS) if run.problem.folder else math.inf

    def _after(self, allowance: float) -> float:
        return time.monotonic() + (self._run.settings.time_limit or math.inf) + allowance

    def update(self, progress: Progress) -> None:
        if not isinstance(progress, Evaluating):
            self._is_solving = isinstance(progress, Solving)
            self._hung_at = self._after(GRACE_SECONDS if self._is_solving else SET_UP_SECONDS)

    def next(self) -> tuple[float | None, str]:
        """The seconds to wait for the next reply, and what it means if none comes."""
        left, stall = max(0.0, self._hung_at - time.monotonic()), self._run.settings.stall_limit
        if self._is_solving and stall and stall < left:
            left, cause = stall + HEARTBEAT_SECONDS, f"it evaluated no new point for {stall:g} s"
        else:
            cause = f"it hung past the time limit of {self._run.settings.time_limit or 0:g} s"
        return (left if left < MAX_WAIT_SECONDS else None), f"{cause} and was killed"


class Supervisor:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._replies = Replies()
        self._closed = False
        self._kind: object = None
        self._starting = threading.Lock()

    def perform(self, run: Run) -> Row:
        process = self._worker(run)
        assert process.stdin is not None
        with contextlib.suppress(OSError):  # a dead worker shows in its replies
            process.stdin.write(pickle.dumps(run))
            process.stdin.flush()

        n, provisional, watch = run.n, None, _Deadlines(run)
        while True:
            timeout, cause = watch.next()
            try:
                reply = self._replies.get(timeout=timeout)
            except queue.Empty:
                _kill(process)
                status = Status.TIME_LIMIT.value
                break
            if reply is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(GRACE_SECONDS)  # for its own exit code
                status, cause = CRASHED, f"its worker died with {_describe_exit(_kill(process))}"
                break
            if isinstance(reply, IgnoringStop):
                _kill(process)
                status, cause = Status.ERROR.value, IGNORES_STOP
                break
            if isinstance(reply, Row):
                return reply
            watch.update(reply)
            if isinstance(reply, Solving):
                n = reply.n
            elif isinstance(reply, NotSolving):
                provisional = reply.provisional
        if provisional:
            return provisional.with_failed_check(cause)
        return make_row(run, cause, status=status, n=n)

    def close(self) -> None:
        """Safe to call from another thread, in the middle of a run."""
        with self._starting:
            self._closed = True
            if self._process is not None:
                _kill(self._process)

    def _worker(self, run: Run) -> subprocess.Popen[bytes]:
        # A problem may configure a compiler for the whole process, as with JAX's precision.
        kind = run.settings.fixed_kernels, run.problem.compiles and run.problem.fingerprint
        with self._starting:
            if self._closed:
                raise RuntimeError("this supervisor is closed")
            if self._process is not None and kind != self._kind:
                _kill(self._process)
            if self._process is None or self._process.poll() is not None:
                self._kind = kind
                # -P keeps the working folder, with its own random.py perhaps, off the path.
                # With -m, each child that a user's code spawns would import all of ours.
                script = f"from {__package__}.worker import serve; serve()"
                command = [sys.executable, "-P", "-c", script]
                self._process = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=_environment(run.threads, run.settings.fixed_kernels),
                    process_group=0 if os.name == "posix" else None,  # to end its children with it
                )
                self._replies = Replies()
                pipes = (self._process.stdout, self._replies)
                threading.Thread(target=_relay, args=pipes, daemon=True).start()
                threading.Thread(target=_end_group, args=(self._process,), daemon=True).start()
            return self._process


def _environment(threads: int, fixed_kernels: bool) -> dict[str, str]:
    variables = (fixing_variables() if fixed_kernels else {}) | os.environ | SAME_SET_ORDER
    variables.pop(TRIM_THRESHOLD, None)
    # A library reads these as it loads, so they reach those that users' code brings.
    variables |= dict.fromkeys(THREAD_VARIABLES, str(threads))
    return variables | {"MPLBACKEND": "agg", children.VARIABLE: children.folder()}


def _describe_exit(code: int) -> str:
    name = next((each.name for each in signal.Signals if code < 0 and each == -code), None)
    return f"signal {name}" if name else f"exit code {code}"


def _relay(pipe: IO[bytes], replies: Replies) -> None:
    """A pipe cannot be read with a time-out on every system, but a queue can."""
    with pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(pipe))
    replies.put(None)


def _end_group(process: subprocess.Popen[bytes]) -> None:
    """Once a worker has ended. A child that it has forked would keep its pipe open."""
    process.wait()
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)


def _kill(process: subprocess.Popen[bytes]) -> int:
    """With its descendants, including those that have left its process group."""
    if process.poll() is None:
        descendants = []
        with contextlib.suppress(psutil.Error):
            descendants = psutil.Process(process.pid).children(recursive=True)
        for each in (process, *descendants):
            with contextlib.suppress(psutil.Error):
                each.kill()
        _end_group(process)
    assert process.stdin is not None
    with contextlib.suppress(OSError):
        process.stdin.close()
    return process.wait()

"""Runs on a Dask cluster, each worker thread with a supervised process of its own."""

import contextlib
import re
import threading
import uuid
from collections.abc import Generator
from concurrent.futures import CancelledError

from ...solvers import Status
from ..config.plan import Run
from ..errors import InputError
from ..records.environment import code_version
from ..records.outcome import CRASHED, Outcome
from .supervisor import Supervisor

CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 60

_supervisors: dict[int, tuple[str, Supervisor]] = {}
"""On a worker: by thread, with the command that each serves."""


def perform_on_cluster(runs: list[Run], address: str) -> Generator[tuple[Run, Outcome], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install extranewton's `cluster` extra") from None
    if not re.fullmatch(r"((tcp|tls|wss?)://)?[^/\s]+:\d{1,5}/?", address):
        raise InputError(f"--scheduler takes an address like tcp://HOST:8786, not {address!r}")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        command = uuid.uuid4().hex
        futures = {client.submit(_Task(run, command), pure=False): run for run in runs}
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                run = futures[future]
                try:
                    outcome = future.result()
                except (Exception, CancelledError) as error:
                    outcome = Outcome(CRASHED, f"the cluster lost it: {error!r:.300}", run.n)
                yield run, outcome
        finally:
            with contextlib.suppress(Exception):  # the cluster may be gone
                client.cancel(list(futures))
                client.run(_release, command)


class _Task:
    """A callable, since Dask would take a dataclass argument apart."""

    def __init__(self, run: Run, command: str) -> None:
        self._run = run
        self._command = command
        self._expected = code_version()

    def __call__(self) -> Outcome:
        # The record will be filed under the client's versions, so they must be the true ones.
        if different := [k for k, v in code_version().items() if self._expected.get(k) != v]:
            message = f"the worker's version of {', '.join(different)} is not this machine's"
            return Outcome(Status.ERROR.value, message, self._run.n)
        return _supervisor_for(self._command).perform(self._run)


def _supervisor_for(command: str) -> Supervisor:
    """A process serves one command only, since the user's code may have changed by the next."""
    thread = threading.get_ident()
    if thread in _supervisors and _supervisors[thread][0] != command:
        _supervisors.pop(thread)[1].close()
    return _supervisors.setdefault(thread, (command, Supervisor()))[1]


def _release(command: str) -> None:
    for owner, supervisor in list(_supervisors.values()):
        if owner == command:
            supervisor.close()

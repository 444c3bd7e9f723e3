"""Runs on a Dask cluster, each worker thread with a supervised process of its own."""

import contextlib
import queue
import re
import threading
import time
import uuid
from collections.abc import Generator
from concurrent.futures import CancelledError
from typing import Any

from ...solvers import Status
from ..config import Run
from ..errors import InputError, how_to_install
from ..records import CRASHED, Row, identity, make_row
from . import resources
from .supervisor import Supervisor
from .turns import groups, in_turns

CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 60
RETURN_SECONDS = 15
"""How long a cluster may be without workers. A worker that died is often started again."""

_supervisors: dict[int, tuple[str, Supervisor]] = {}
"""On a worker: by thread, with the command that each serves."""


def perform_on_cluster(
    runs: list[Run], address: str, memory_gb: float | None
) -> Generator[tuple[Run, Row], None, None]:
    with _connect(address) as client:
        _check_installations(client, address, runs)
        command = uuid.uuid4().hex
        tasks = ((_Task(group, command, memory_gb), group) for group in groups(runs))
        futures = {client.submit(task, pure=False): group for task, group in tasks}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        try:
            for _ in futures:
                future = _next_done(done, client, address)
                group = futures[future]
                try:
                    rows = future.result(timeout=RETURN_SECONDS)
                except (Exception, CancelledError) as error:
                    cause = f"the cluster lost it: {error!r:.300}"
                    rows = [make_row(run, cause, status=CRASHED) for run in group]
                yield from zip(group, rows, strict=True)
        finally:
            with contextlib.suppress(Exception):  # the cluster may be gone
                client.cancel(list(futures))
                client.run(_release, command)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        advice = how_to_install("distributed", "cluster", "use --jobs on one machine")
        raise InputError(f"--scheduler needs Dask's package {advice}") from None
    if not re.fullmatch(r"((tcp|tls|wss?)://)?[^/\s]+:\d{1,5}/?", address):
        raise InputError(f"--scheduler takes an address like tcp://HOST:8786, not {address!r}")
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


def _check_installations(client: Any, address: str, runs: list[Run]) -> None:
    """The scheduler unpickles each task, so it needs the package just as the workers do."""
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    except TimeoutError:
        raise InputError(f"the Dask scheduler at {address} has no workers") from None
    libraries = tuple(sorted({name for run in runs for name in run.libraries}))
    module = identity.__name__

    # Being local, this travels as code and not by name, so it runs where we are not installed.
    def versions() -> dict[str, str] | str:
        import importlib

        try:
            return dict(importlib.import_module(module).installation(libraries))
        except Exception as error:
            return f"{type(error).__name__}: {error}"

    machines = {f"scheduler at {address}": client.run_on_scheduler(versions)}
    machines |= {f"worker at {worker}": found for worker, found in client.run(versions).items()}
    for machine, found in machines.items():
        if isinstance(found, str):
            raise InputError(f"the Dask {machine} needs this version of extranewton ({found})")
        # The scheduler computes nothing, so only our own source has to agree there.
        ours = identity.installation(libraries)
        ours = {"source": ours["source"]} if machine.startswith("scheduler") else ours
        if mismatch := _mismatch(ours, found):
            raise InputError(f"the Dask {machine} has {mismatch}")


def _mismatch(ours: dict[str, str], theirs: dict[str, str]) -> str:
    different = (name for name in ours if ours[name] != theirs.get(name))
    return ", ".join(f"{name} {theirs.get(name)} where we have {ours[name]}" for name in different)


def _next_done(done: queue.SimpleQueue[Any], client: Any, address: str) -> Any:
    last_seen = time.monotonic()
    while time.monotonic() - last_seen < RETURN_SECONDS:
        with contextlib.suppress(queue.Empty):
            return done.get(timeout=1)
        with contextlib.suppress(Exception):  # without a scheduler there are no workers either
            if client.nthreads():
                last_seen = time.monotonic()
    raise InputError(f"the Dask cluster at {address} has lost its last worker")


class _Task:
    """A callable, since Dask would take a dataclass argument apart."""

    def __init__(self, group: list[Run], command: str, memory_gb: float | None) -> None:
        self._group, self._command, self._memory_gb = group, command, memory_gb
        self._expected = {run.libraries: identity.installation(run.libraries) for run in group}

    def __call__(self) -> list[Row]:
        return [row for _, row in in_turns(self._group, self._perform)]

    def _perform(self, run: Run) -> Row:
        try:
            # A worker may have joined since the check, and the record is filed under our versions.
            found = identity.installation(run.libraries)
            if mismatch := _mismatch(self._expected[run.libraries], found):
                raise InputError(f"the worker has {mismatch}")
            resources.require_room([run], limit_gb=self._memory_gb)  # only it knows its own machine
        except InputError as error:
            return make_row(run, str(error), status=Status.ERROR.value)
        return _supervisor_for(self._command).perform(run)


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

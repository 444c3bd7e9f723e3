"""Runs on a Dask cluster, each worker thread with a supervised process of its own."""

import threading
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

_this_thread = threading.local()


def perform_on_cluster(runs: list[Run], address: str) -> Generator[tuple[Run, Outcome], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install extranewton's `cluster` extra") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        futures = {client.submit(_Task(run, code_version()), pure=False): run for run in runs}
        for future in distributed.as_completed(futures, loop=client.loop):
            run = futures[future]
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                outcome = Outcome(CRASHED, f"the cluster lost it: {error!r:.300}", run.n)
            yield run, outcome


class _Task:
    """A callable, since Dask would take a dataclass argument apart."""

    def __init__(self, run: Run, expected: dict[str, str]) -> None:
        self._run = run
        self._expected = expected

    def __call__(self) -> Outcome:
        run = self._run
        # The record will be filed under the client's versions, so they must be the true ones.
        if different := [k for k, v in code_version().items() if self._expected.get(k) != v]:
            message = f"the worker's version of {', '.join(different)} is not this machine's"
            return Outcome(Status.ERROR.value, message, run.n)
        if not hasattr(_this_thread, "supervisor"):
            _this_thread.supervisor = Supervisor()
        outcome: Outcome = _this_thread.supervisor.perform(run)
        return outcome

"""What one run measured, and the record that keeps it."""

import base64
import json
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...solvers import Status
from ...solvers.contract.result import COUNTERS, Vector
from ..config import Run
from ..files import digest, write_atomically

CRASHED = "crashed"
"""The one status that no solver can report: the run took its process down."""
ERROR_STATUSES = ("error", CRASHED)
STATUSES = {*Status, CRASHED}
RESULT = ("status", "iterations", *COUNTERS)
FORMAT = 6
"""A field of `Outcome` that a record lacks takes its default, and any other field is ignored."""
WALL_CLOCK, MORE_THREADS = "wall_clock", "more_threads"
"""Caveats on a time, which `tables.notes` puts into words."""


class SolveTime(NamedTuple):
    wall: float
    net: float
    """The CPU time, or else the wall clock's, with the caveat `WALL_CLOCK`."""
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """The measurements are None if the run never got as far as a result."""

    status: str
    message: str
    n: int | None
    iterations: int | None = None
    time_s: float | None = None
    f: float | None = None
    grad_norm: float | None = None
    nfev: int | None = None
    njev: int | None = None
    nhev: int | None = None
    nhvp: int | None = None
    newton_steps: int | None = None
    time_low_s: float | None = None
    time_high_s: float | None = None
    repeats: int | None = None
    """How many solves were timed."""
    net_time_s: float | None = None
    turn_times_s: str = ""
    solve_times: list[SolveTime] = field(default_factory=list)
    """Those so far, until the run's time is known. They are not stored."""
    shortcuts: str = ""
    least_budget: int | None = None
    diagnostics: dict[str, float] = field(default_factory=dict)
    saddle: bool | None = None
    parallel: bool = False
    environment: dict[str, Any] = field(default_factory=dict)
    history: dict[str, list[Any]] | None = None
    """One list for each field of `IterationRecord`, and for each of the `diagnostics`."""
    origin: dict[str, Any] | None = None
    """With a history: `f`, `grad_norm` and `x` at the start, which some methods never test."""
    packed_x: str | None = None
    """The final point's bytes in base 64, which is exact, and quick for a million entries."""
    iterations_known: bool = True
    """False for a user's function that never calls back."""
    warnings: list[str] = field(default_factory=list)
    """Shown to the user even if the run converged."""
    record: str = ""
    frames: str = ""
    """Where the user's code raised."""

    @property
    def is_measurement(self) -> bool:
        """Not after an error, a crash or a kill."""
        return self.status not in ERROR_STATUSES and self.iterations is not None

    def with_failed_check(self, cause: str) -> "Outcome":
        """The solve's result stands, whatever became of the checks that followed it."""
        return replace(self, message=f"{self.message}; a check after the solve failed: {cause}")

    def repeats_result_of(self, other: Any) -> bool:
        """Whether a second solve, such as the one for a history, ended as an earlier row did."""
        return all(getattr(self, name) == getattr(other, name) for name in RESULT)

    @property
    def x(self) -> Vector | None:
        packed = self.packed_x
        return None if packed is None else np.frombuffer(base64.b64decode(packed), "<f8").copy()


def pack(x: Vector) -> str:
    return base64.b64encode(x.astype("<f8").tobytes()).decode()


Finished = list[tuple[Run, Outcome]]


class Store:
    """One JSON file for each finished run, named by `identity.record`."""

    def __init__(self, results: Path, warn: Callable[[str], None]) -> None:
        self._folder = results / "records"
        self._warn = warn

    def _path(self, key: str) -> Path:
        return self._folder / f"{key[:32]}.json"

    def save(self, outcome: Outcome) -> None:
        key = outcome.record
        content = {name: value for name, value in vars(outcome).items() if name != "solve_times"}
        record = {"format": FORMAT, "checksum": digest([key, content]), "outcome": content}
        write_atomically(self._path(key), json.dumps(record))

    def remove(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def read(self, key: str) -> Outcome | None:
        path = self._path(key)
        try:
            record = json.loads(path.read_bytes())
            if record["checksum"] != digest([key, record["outcome"]]):
                raise ValueError("wrong checksum")
            known = {each.name for each in fields(Outcome)}
            return Outcome(**{k: v for k, v in record["outcome"].items() if k in known})
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            self._warn(f"the record {path} is damaged, and is not used")
            return None

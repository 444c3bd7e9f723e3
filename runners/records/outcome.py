"""What one run measured."""

from dataclasses import dataclass, field
from typing import Any

from ...solvers import Status
from ..config.plan import Run

CRASHED = "crashed"
"""The one status that no solver can report: the run took its process down."""
BREAKDOWNS = ("error", CRASHED)
STATUSES = {*Status, CRASHED}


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
    parallel: bool = False
    environment: dict[str, Any] = field(default_factory=dict)
    history: dict[str, list[Any]] | None = None
    """One list for each field of `Pass`."""
    inputs: dict[str, str] = field(default_factory=dict)
    """The hash of each file that the user's code was seen to read."""
    frames: str = ""
    """Where the user's code raised."""


Finished = list[tuple[Run, Outcome]]

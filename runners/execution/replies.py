"""What a worker tells its supervisor before a run's `Row`."""

from collections.abc import Callable
from typing import NamedTuple

from ..records import Row

HEARTBEAT_SECONDS = 0.2  # at most one message of a kind so often, however short the repeats are


class Solving(NamedTuple):
    """A solve of this size is starting. The run's time limit applies to it."""

    n: int


class NotSolving(NamedTuple):
    """Other work is starting. If that never ends, `provisional` is the run's row."""

    provisional: Row | None = None


class Evaluating(NamedTuple):
    """The solver has asked for a new point. Sent only under a stall limit."""


Progress = Solving | NotSolving | Evaluating
Report = Callable[[Progress], None]

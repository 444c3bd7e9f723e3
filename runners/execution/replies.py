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


class IgnoringStop(NamedTuple):
    """The solver keeps catching the exception that should end it, so the worker must be killed."""


Progress = Solving | NotSolving | Evaluating | IgnoringStop
Report = Callable[[Progress], None]

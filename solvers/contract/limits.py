"""When a solve ends."""

from dataclasses import dataclass

from .parameters import Parameters, integer, number, optional, parameter

TOLERANCE = 1e-4
XTOL = 1e-6
MAX_ITERATIONS = 100_000


@dataclass(frozen=True)
class Limits(Parameters):
    tolerance: float = parameter(TOLERANCE, number(0, low_allowed=True))
    max_iterations: int = parameter(MAX_ITERATIONS, integer(0))
    time_limit: float | None = parameter(None, optional(number(0)))
    max_evaluations: int | None = parameter(None, optional(integer(1)))

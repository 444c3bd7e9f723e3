"""How to run, as opposed to what to run."""

from dataclasses import dataclass

MOST_AT_ONCE = 1024
"""Of threads or of jobs."""


@dataclass(frozen=True)
class Options:
    max_size: int | None = None
    oracle: str = "fast"
    threads: int = 1
    jobs: int = 1
    scheduler: str | None = None
    fresh: bool = False
    memory: float | None = None
    """Gigabytes, in place of what the machine reports as free."""

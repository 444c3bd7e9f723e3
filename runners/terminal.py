"""What the user sees while a command works. Results go to stdout, and the rest to stderr."""

import sys
import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

LOG_SECONDS = 5.0


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    note(f"warning: {message}")


class RunProgress:
    """A bar on a terminal, and a line every few seconds in a log."""

    def __init__(self, total: int) -> None:
        console = Console(stderr=True, soft_wrap=True)
        self._bar = Progress(
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            redirect_stdout=sys.stdout.isatty(),  # so that a table is printed above the bar
            refresh_per_second=2,
            disable=not console.is_terminal,
        )
        self._task = self._bar.add_task("", total=total)
        self._done, self._total = 0, total
        self._logged = time.monotonic()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def started(self, run: object) -> None:
        self._bar.update(self._task, description=str(run))

    def finished(self, run: object) -> None:
        self._done += 1
        self._bar.advance(self._task)
        if self._bar.disable and time.monotonic() - self._logged > LOG_SECONDS:
            note(f"[{self._done}/{self._total}] {run}")
            self._logged = time.monotonic()

"""Guards against a user's solver that hides evaluations from us, or will not be stopped."""

import mmap
import os
import time
from collections.abc import Callable
from typing import Any, ClassVar, NoReturn
from weakref import WeakSet

UNCOUNTED = (
    "the solver evaluates the problem in another process, where we cannot count the "
    "evaluations; call fun, jac, hess and callback in the solver's own process"
)
MAX_SWALLOWED, MAX_SWALLOWING_SECONDS = 100, 1.0
"""Libraries such as NLopt catch our exception, and may call a few more times before they return."""


class ProcessGuard:
    """Belongs to one solve's counts. It tells the parent if a forked copy of them is used."""

    def __init__(self, is_in_child: bool = False) -> None:
        self.is_in_child, self.is_solving = is_in_child, True
        self._shared: mmap.mmap | None = None
        _guards.add(self)

    def note_use_in_child(self) -> None:
        if self._shared is None:  # it was pickled, and so cannot tell the parent
            raise RuntimeError(UNCOUNTED)
        self._shared[0] = 1

    def check(self) -> None:
        if self._shared is not None and self._shared[0] and not self.is_in_child:
            raise RuntimeError(UNCOUNTED)

    def __reduce__(self) -> tuple[Any, ...]:
        return ProcessGuard, (self.is_solving,)


_guards: WeakSet[ProcessGuard] = WeakSet()


def _before_fork() -> None:
    for guard in _guards:
        guard._shared = guard._shared or mmap.mmap(-1, 1)


def _in_child() -> None:
    for guard in _guards:
        guard.is_in_child = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


class StopGuard:
    """Raises the first exception that ended a solve, however often the solver catches it."""

    when_ignored: ClassVar[Callable[[], None] | None] = None
    """No exception can leave a loop around `except:`. So a worker sets this, to be killed."""

    def __init__(self) -> None:
        self.first: BaseException | None = None
        self._raised, self._first_time = 0, 0.0

    def throw(self, error: BaseException) -> NoReturn:
        if self.first is None:
            self.first, self._first_time = error, time.monotonic()
        self._raised += 1
        is_late = time.monotonic() - self._first_time > MAX_SWALLOWING_SECONDS
        if is_late and self._raised > MAX_SWALLOWED and StopGuard.when_ignored:
            StopGuard.when_ignored()
        raise self.first if isinstance(self.first, Exception) else self.first.with_traceback(None)

"""Guards against a user's solver that hides evaluations from us, or will not be stopped."""

import mmap
import os
import sys
import threading
from types import FrameType
from typing import Any, NoReturn
from weakref import WeakSet

UNCOUNTED = (
    "the solver evaluates the problem in another process, where we cannot count the "
    "evaluations; call fun, jac, hess and callback in the solver's own process"
)
SWALLOWED = (
    "the solver swallows the exception by which we end its run, and keeps going; catch only "
    "the exceptions that it can handle, and never use a bare `except:`"
)
MAX_SWALLOWED = 100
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

    def __init__(self) -> None:
        self.first: BaseException | None = None
        self._raised = 0
        self._tracer, self._thread = sys.gettrace(), threading.get_ident()

    @property
    def was_swallowed(self) -> bool:
        return self._raised > MAX_SWALLOWED

    def throw(self, error: BaseException) -> NoReturn:
        self.first = self.first or error
        if threading.get_ident() == self._thread:  # a pool's threads are right to catch it
            self._raised += 1
            if self.was_swallowed:  # try one line after another, until no `try` covers it
                _raise_in_callers(self.first, lines_to_skip=self._raised % (MAX_SWALLOWED + 1))
        raise self.first if isinstance(self.first, Exception) else self.first.with_traceback(None)

    def release(self) -> None:
        """Call it once the solver has ended."""
        if self.was_swallowed:
            sys.settrace(self._tracer)
        self.first = self._tracer = None


def _raise_in_callers(error: BaseException, lines_to_skip: int) -> None:
    """Nothing that we raise can leave a loop around `except:`, but a trace function's error can."""

    def trace(frame: FrameType, event: str, _: object) -> Any:
        nonlocal lines_to_skip
        is_ours = str(frame.f_globals.get("__package__")).startswith("extranewton.")
        if event == "return" and frame.f_back:
            frame.f_back.f_trace = trace
        elif event == "line" and not is_ours and (lines_to_skip := lines_to_skip - 1) < 0:
            raise error
        return trace

    sys._getframe(1).f_trace = trace
    sys.settrace(lambda *_: None)

"""Keeps the first call of each of a problem's functions out of the timing, since it may compile."""

import contextlib
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from ...solvers.evaluation.user_functions import OPTIONAL_METHODS


class FirstCallMade(BaseException):
    """Abandons a solve, to be started again. Not an `Exception`, so that no solver catches it."""


class FirstCalls:
    """They are not made in advance, since a Hessian that no solver needs may not fit in memory."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        # Building a problem ends with a value and a gradient.
        names = (name for name in OPTIONAL_METHODS if name != "gradient")
        self._pending = {name for name in names if getattr(problem, name, None) is not None}

    def guarded(self, before: Callable[[], object]) -> Any:
        """The problem, with `FirstCallMade` raised after each first call."""
        methods = {k: getattr(self._problem, k, None) for k in ("value", *OPTIONAL_METHODS)}
        firsts = {name: partial(self._first, name, before) for name in self._pending}
        return SimpleNamespace(**methods | firsts)

    def _first(self, name: str, before: Callable[[], object], *arguments: Any) -> Any:
        if name not in self._pending:  # the first call raised, and the solver went on
            return getattr(self._problem, name)(*arguments)
        self._pending.remove(name)
        before()
        answer = getattr(self._problem, name)(*arguments)
        if name == "line":
            with contextlib.suppress(Exception):  # the solve deals with a point outside the domain
                answer(1.0)
        raise FirstCallMade

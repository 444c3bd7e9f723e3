"""A user's function with SciPy's signature for a custom method, held to the peers' rules."""

import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, Self
from weakref import WeakSet

import numpy as np

from ..contract.names import signature
from ..contract.parameters import fixed
from ..contract.result import Status, Stop, Vector
from ..evaluation.evaluator import Point
from ..evaluation.solver_guards import MAX_SWALLOWED, UNCOUNTED
from ..evaluation.user_functions import as_vector
from ..loop.driver import Driver
from ..loop.solver import Solver
from .base import Attempt, NotFinite, PeerFailure

SUPPLIED = ("jac", "hess", "hessp", "callback", "args", "bounds", "constraints")
"""The keywords that come from us, as they would from `scipy.optimize.minimize`. So does `tol`."""
MAX_IDLE_CALLS = 10_000
"""So many calls in a row at points already evaluated mean that it no longer moves."""
NO_CALLBACK = "; it never called callback, so only the point that it returned was tested"


@dataclass(frozen=True)
class FunctionSolver(Solver):
    """`function(fun, x0, ...)`."""

    function: Callable[..., Any] = fixed()
    options: Mapping[str, Any] = fixed()
    restart: bool = fixed(False)
    """Whether it is called again when it stops, as a peer is. It may mean to stop."""

    def iterate(self, x: Point, driver: Driver) -> NoReturn:
        driver.exempt_look_ahead()
        driver.test(x)
        values_owed: WeakSet[Point] = WeakSet()
        start = x
        while True:
            attempt = Attempt(x, driver)
            try:
                stop = self._call(_Calls(attempt, values_owed), x, driver, x is start)
            except PeerFailure as failure:
                is_finite = not isinstance(failure, NotFinite)
                status = Status.LINE_SEARCH_FAILED if is_finite else Status.NON_FINITE
                stop = Stop(status, str(failure))
            if not self.restart or attempt.lowest is x or driver.evaluator.stop_guard.first:
                raise stop
            x = attempt.lowest

    def _call(self, calls: "_Calls", x: Point, driver: Driver, is_first: bool) -> Stop:
        """Returns only if the function does so before it passes the test."""
        arguments = self._arguments(calls, x, driver.tolerance)
        try:
            with warnings.catch_warnings(action="ignore"), calls:
                returned = self.function(calls.fun, x.x.copy(), **arguments | dict(self.options))
        except (TypeError, ValueError) as error:
            has_none = None in (arguments.get("hess", 0), arguments.get("hessp", 0))
            if has_none and calls.error is None:
                error.add_note("hess and hessp are None here, since no Hessian is offered")
            raise
        if is_first and not calls.callbacks:
            driver.iterations_known = False
            driver.remark = NO_CALLBACK
        if returned is not None or not calls.callbacks:
            calls.test_if_new(_point_in(returned, x.x.size))
        own = _field(returned, "message")
        reason = f" ({own:.200})" if isinstance(own, str) else ""
        return Stop(Status.STOPPED, f"it stopped by its own rule{reason} before our test passed")

    def _arguments(self, calls: "_Calls", start: Point, tolerance: float) -> dict[str, Any]:
        accepted = signature(self.function).parameters
        offered: dict[str, Any] = {"jac": calls.jac, "callback": calls.callback}
        for name, function in {"hess": calls.hess, "hessp": calls.hessp}.items():
            is_required = name in accepted and accepted[name].default is inspect.Parameter.empty
            offered[name] = function if start.offers_curvature or is_required else None
        names = set(accepted)
        if any(each.kind is each.VAR_KEYWORD for each in accepted.values()):
            # Naming one form of the Hessian says which it wants.
            names |= {"jac", "callback"} if names & {"hess", "hessp"} else set(offered)
        offered |= {"args": (), "bounds": None, "constraints": ()}
        if "tol" in accepted:  # a looser one than its own could only make it stop too soon
            own = accepted["tol"].default
            offered["tol"] = min(own, tolerance) if isinstance(own, float | int) else tolerance
        names -= set(getattr(self.function, "keywords", ()))  # those that a `partial` has bound
        return {name: value for name, value in offered.items() if name in names}


class _Calls:
    """What the function may call. The first exception ends the solve, even if it is swallowed."""

    def __init__(self, attempt: Attempt, values_owed: WeakSet[Point]) -> None:
        self._attempt, self._evaluator = attempt, attempt.driver.evaluator
        self._values_owed = values_owed
        """The points whose value we took for our records, and charge once the function asks."""
        self._spent = self._idle = self._raised = 0
        self.callbacks = 0
        self.error: BaseException | None = None

    def __deepcopy__(self, memo: object) -> Self:
        """A library may copy the functions that it is given, whose calls must still come here."""
        return self

    def __reduce__(self) -> NoReturn:
        raise RuntimeError(UNCOUNTED)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self.error is not None and kind is not KeyboardInterrupt:
            raise self.error

    def fun(self, x: Any, /, *_: Any) -> float:
        return float(self._answer(self._value, x))

    def jac(self, x: Any, /, *_: Any) -> Any:
        return self._answer(self._attempt.gradient, x)

    def hess(self, x: Any, /, *_: Any) -> Any:
        return self._answer(self._attempt.hessian, x).copy()

    def hessp(self, x: Any, p: Any, /, *_: Any) -> Any:
        def product(x: Vector) -> Vector:
            return self._attempt.at(x).hessian_vector(as_vector("hessp's vector", p, x.size))

        return self._answer(product, x)

    def callback(self, xk: Any = None, *_: Any, intermediate_result: Any = None) -> None:
        self.callbacks += 1
        given = intermediate_result if xk is None else xk
        point = given if (inner := _field(given, "x")) is None else inner
        # Some report the start too, which has been tested.
        self._answer(self.test_if_new if self.callbacks == 1 else self._test, point)

    def test_if_new(self, x: Vector) -> None:
        if self._attempt.at(x) is not self._attempt.iterate:
            self._test(x)

    def _test(self, x: Vector) -> None:
        """Any method needs the gradient to know when to stop, but the value is for our records."""
        if not (point := self._attempt.at(x)).has_value:
            with self._evaluator.uncounted():
                if math.isfinite(point.value):
                    self._values_owed.add(point)
        self._attempt.test(x)

    def _value(self, x: Vector) -> float:
        if (point := self._attempt.at(x)) in self._values_owed:
            self._values_owed.remove(point)
            self._evaluator.count("nfev")
        return self._attempt.value(x)

    def _answer(self, question: Callable[[Vector], Any], x: Any) -> Any:
        if self.error is None:
            try:
                self._require_progress()
                return question(as_vector("the solver's point", x, self._attempt.start.x.size))
            except BaseException as error:
                self.error = error
        self._raised += 1
        if isinstance(self.error, PeerFailure) and self._raised <= MAX_SWALLOWED:
            raise self.error  # which need not end the solve, since a restart may follow
        self._evaluator.stop_guard.throw(self.error)

    def _require_progress(self) -> None:
        spent, self._spent = self._spent, sum(self._evaluator.counts.values())
        self._idle = self._idle + 1 if spent == self._spent else 0
        if self._idle > MAX_IDLE_CALLS + 100 * self._attempt.start.x.size:  # products may be free
            raise PeerFailure("it no longer moves")


def _field(result: Any, name: str) -> Any:
    return result.get(name) if isinstance(result, Mapping) else getattr(result, name, None)


def _point_in(returned: Any, n: int) -> Vector:
    """A result's `x`, a point, or a tuple that begins with one."""
    if (x := _field(returned, "x")) is None:
        first = returned[0] if isinstance(returned, tuple) and returned else None
        x = first if first is not None and (np.ndim(first) or n == 1) else returned
    try:
        return as_vector("the point", x, n)
    except (TypeError, ValueError):
        wanted = f"a point of length {n}, or a result with one as its x"
        raise ValueError(f"the solver must return {wanted}, not {returned!r:.60}") from None

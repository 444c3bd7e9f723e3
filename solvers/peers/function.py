"""A user's function with SciPy's signature for a custom method, held to the peers' rules."""

import contextlib
import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, Self
from weakref import WeakKeyDictionary

import numpy as np

from ..contract.names import signature
from ..contract.parameters import fixed
from ..contract.result import Status, Stop, Vector
from ..evaluation.evaluator import Point
from ..evaluation.solver_guards import MAX_SWALLOWED, UNCOUNTED
from ..evaluation.user_functions import as_vector
from ..loop.driver import Driver
from ..loop.solver import Solver
from .base import NO_LONGER_MOVES, Attempt, NotFinite, PeerFailure

EMPTY = {"args": (), "bounds": None, "constraints": ()}
SUPPLIED = ("jac", "hess", "hessp", "callback", *EMPTY)
"""The keywords that come from us, as they would from `scipy.optimize.minimize`. So does `tol`."""
HESSIANS = ("hess", "hessp", "sparse_hess")
MAX_IDLE_CALLS = 10_000
"""So many calls in a row at points already evaluated mean that it no longer moves."""
NO_CALLBACK = "; it never called callback, so only the point that it returned was tested"

Owed = WeakKeyDictionary[Point, dict[str, list[str]]]
"""The counts that a point's value or gradient cost us, to be charged once the function asks."""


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
        owed: Owed = WeakKeyDictionary()
        start = x
        while True:
            attempt = Attempt(x, driver)
            try:
                stop = self._call(_Calls(attempt, owed), x, driver, x is start)
            except PeerFailure as failure:
                status = Status.NON_FINITE if isinstance(failure, NotFinite) else Status.STALLED
                stop = Stop(status, str(failure))
            if not self.restart or attempt.lowest is x or driver.evaluator.stop_guard.first:
                raise stop
            x = attempt.lowest

    def _call(self, calls: "_Calls", x: Point, driver: Driver, is_first: bool) -> Stop:
        """Returns only if the function does so before it passes the test."""
        arguments = self._arguments(calls, x, driver.tolerance)
        with warnings.catch_warnings(action="ignore"), calls:
            returned = self._returned(calls, x.x, arguments)
        if is_first and not calls.callbacks:
            driver.iterations_known = False
            driver.remark = NO_CALLBACK
        if returned is not None or not calls.callbacks:
            calls.test_if_new(_point_in(returned, x.x.size))
        own = _field(returned, "message")
        reason = f" ({own:.200})" if isinstance(own, str) else ""
        return Stop(Status.STOPPED, f"it stopped by its own rule{reason} before our test passed")

    def _returned(self, calls: "_Calls", x0: Vector, arguments: dict[str, Any]) -> Any:
        """A function may refuse, in its `**options`, the empty keywords that it never asked for."""
        unasked = EMPTY.keys() & arguments.keys() - signature(self.function).parameters.keys()
        try:
            return self.function(calls.fun, x0.copy(), **arguments | dict(self.options))
        except Exception as error:
            if unasked and calls.has_barely_begun:
                with contextlib.suppress(KeyError):  # it reads them, so it has another fault
                    asked = {k: v for k, v in arguments.items() if k not in unasked}
                    return self._returned(calls, x0, asked)
            has_none = any(arguments.get(name, 0) is None for name in HESSIANS)
            if has_none and isinstance(error, TypeError | ValueError) and calls.error is None:
                error.add_note("hess and hessp are None here, since no Hessian is offered")
            raise

    def _arguments(self, calls: "_Calls", start: Point, tolerance: float) -> dict[str, Any]:
        accepted = signature(self.function).parameters
        offered: dict[str, Any] = {"jac": calls.jac, "callback": calls.callback, **EMPTY}
        for name in HESSIANS:
            is_required = name in accepted and accepted[name].default is inspect.Parameter.empty
            offered[name] = getattr(calls, name) if start.offers_curvature or is_required else None
        names = set(accepted)
        if "sparse_hess" in names and accepted["sparse_hess"].default not in (
            None,
            inspect.Parameter.empty,
        ):
            names.remove("sparse_hess")  # it is an option of the function's own
        if any(each.kind is each.VAR_KEYWORD for each in accepted.values()):
            # Naming one form of the Hessian says which it wants.
            names |= set(SUPPLIED) - (set(HESSIANS) if names & set(HESSIANS) else set())
        if "tol" in accepted:  # a looser one than its own could only make it stop too soon
            own = accepted["tol"].default
            offered["tol"] = min(own, tolerance) if isinstance(own, float | int) else tolerance
        names -= set(getattr(self.function, "keywords", ()))  # those that a `partial` has bound
        return {name: value for name, value in offered.items() if name in names}


class _Calls:
    """What the function may call. The first exception ends the solve, even if it is swallowed."""

    def __init__(self, attempt: Attempt, owed: Owed) -> None:
        self._attempt, self._evaluator = attempt, attempt.driver.evaluator
        self._owed = owed
        self._spent = self._idle = self._raised = 0
        self._spent_before, self.callbacks = self._evaluator.spent, 0
        self.error: BaseException | None = None

    @property
    def has_barely_begun(self) -> bool:
        """It has paid for one evaluation at most, such as the Hessian at the start."""
        paid = self._evaluator.spent - self._spent_before
        return self.error is None and not self.callbacks and paid <= 1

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
        return self._answer(self._gradient, x)

    def hess(self, x: Any, /, *_: Any) -> Any:
        return self._answer(self._attempt.hessian, x).copy()

    def sparse_hess(self, x: Any, /, *_: Any) -> Any:
        return self._answer(self._attempt.sparse_hessian, x)

    def hessp(self, x: Any, p: Any, /, *_: Any) -> Any:
        def product(x: Vector) -> Vector:
            return self._attempt.at(x).hessian_vector(as_vector("hessp's vector", p, x.size))

        return self._answer(product, x)

    def callback(
        self, xk: Any = None, *more: Any, intermediate_result: Any = None, **named: Any
    ) -> None:
        self.callbacks += 1
        given = next(each for each in (xk, intermediate_result, named) if each is not None)

        def test(x: Vector) -> None:
            # Some report the start too, which has been tested.
            is_new = self.callbacks > 1 or self._attempt.at(x) is not self._attempt.iterate
            if named or more or not isinstance(given, np.ndarray):
                self._attempt.driver.record_diagnostics(_numbers_in(given, *more, named), is_new)
            if is_new:
                self._test(x)

        self._answer(test, given if (inner := _field(given, "x")) is None else inner)

    def test_if_new(self, x: Vector) -> None:
        if self._attempt.at(x) is not self._attempt.iterate:
            self._test(x)

    def _test(self, x: Vector) -> None:
        """The value is for our records, and so is the gradient unless it says when to stop."""
        point = self._attempt.at(x)
        if not point.has_value:
            with self._evaluator.uncounted() as counters:
                if math.isfinite(point.value):
                    self._owed.setdefault(point, {})["value"] = counters
        if not (self._attempt.driver.tests_gradient or point.has_gradient):
            with self._evaluator.uncounted() as counters:
                if math.isfinite(point.value) and math.isfinite(point.grad_norm):
                    self._owed.setdefault(point, {})["gradient"] = counters
        self._attempt.test(x)

    def _charge(self, point: Point, what: str) -> None:
        for counter in self._owed.get(point, {}).pop(what, ()):
            self._evaluator.count(counter)

    def _gradient(self, x: Vector) -> Vector:
        self._charge(self._attempt.at(x), "gradient")
        return self._attempt.gradient(x)

    def _value(self, x: Vector) -> float:
        point = self._attempt.at(x)
        self._charge(point, "value")
        value = self._attempt.value(x)
        if not self.callbacks:  # nothing then tells its iterates from its trials
            self._attempt.driver.accept(point)
        return value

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
        spent, self._spent = self._spent, self._evaluator.spent
        self._idle = self._idle + 1 if spent == self._spent else 0
        if self._idle > MAX_IDLE_CALLS + 100 * self._attempt.start.x.size:  # products may be free
            raise PeerFailure(NO_LONGER_MOVES)


def _field(result: Any, name: str) -> Any:
    return result.get(name) if isinstance(result, Mapping) else getattr(result, name, None)


def _numbers_in(*results: Any) -> dict[str, float]:
    """Their fields that are single real numbers, but for the point."""
    found = {}
    for result in results:
        fields = result._asdict() if hasattr(result, "_asdict") else result
        if not isinstance(fields, Mapping):
            slots = getattr(result, "__dataclass_fields__", None) or getattr(result, "__dict__", ())
            fields = {name: getattr(result, name) for name in slots}
        for name, value in fields.items():
            number = value.item() if getattr(value, "shape", None) == () else value
            if isinstance(number, int | float) and name != "x" and not str(name).startswith("_"):
                found[str(name)] = number + 0  # so that True is 1
    return found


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

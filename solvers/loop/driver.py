"""Stopping, counting, history, budgets and callbacks, shared by every method."""

import math
import time
from collections.abc import Callable
from typing import Literal

import numpy as np

from ..contract.result import IterationRecord, Limits, Result, Status, Stop, Vector
from ..evaluation.evaluator import Evaluator, Point
from .line_search import LineSearchResult
from .stopping import NO_DESCENT, GapTest, StoppingTest, Verdict, passes_gradient_test
from .unbounded import UnboundedTest

History = bool | Literal["full"]
Callback = Callable[[Point], object]
Iterate = Callable[[Point, "Driver"], object]
MakeTest = Callable[[Point, float], StoppingTest]
"""From the start and the tolerance."""


class Driver:
    """Counts, records and stops one solve. `Solver` has an example.

    A method calls `test` once per iteration and `take` for each step, until one of them ends the
    solve by raising. `tolerance` is that of the gradient test, or 0 under the gap test.
    """

    def __init__(
        self, evaluator: Evaluator, limits: Limits, history: History, callback: Callback | None
    ) -> None:
        self.tolerance, self._gap_test = limits.tolerance, None
        if limits.gap_tolerance and limits.f_star is not None:
            self.tolerance, self._gap_test = 0.0, GapTest(limits.f_star, limits.gap_tolerance)
        self.remark = ""  # a method may add to the result's message
        self.advice = ""  # and to a failure's
        self.iterations_known = True
        self.evaluator = evaluator
        self._max_iterations = limits.max_iterations
        self._callback = callback
        self._history: list[IterationRecord] | None = [] if history else None
        self._keeps_vectors = history == "full"
        self._iterations = self._newton_steps = 0
        self._start_value, self._start_passes = math.nan, False
        self._answer: Point | None = None  # the lowest point tested, until the solve ends
        self._accepted: Point | None = None  # the lowest point that the method has moved to
        self._step: LineSearchResult | None = None  # the one taken since the last test
        self._latest: Point | None = None  # the iterate that it reached, unless that was tested
        self._stationary: Point | None = None  # one that would have passed the test
        self._latest_budget = 0  # the least budget that can pay for the gradient at `_latest`
        self._least_budget: int | None = None  # the same for the first `_stationary`
        self._diagnostics: dict[str, float] = {}
        self._next_diagnostics: dict[str, float] = {}

    def run(self, iterate: Iterate, make_test: MakeTest, x0: Vector) -> Result:
        try:
            with np.errstate(all="ignore"):  # trial points may leave the domain or overflow
                stop = self._until_stopped(iterate, make_test, self.evaluator.start(x0))
            if stop.status in (Status.EVALUATION_LIMIT, Status.TIME_LIMIT):
                self._answer_with_lowest_accepted()
            failed = stop.status not in (Status.CONVERGED, Status.STOPPED)
            if failed and self._stationary is not None:
                self._answer, failed = self._stationary, False
                test = "gap" if self._gap_test else "gradient"
                stop = Stop(Status.CONVERGED, f"the {test} test passed at an earlier iterate")
            message = f"{stop}{self.remark}{self._likely_causes(stop.status) if failed else ''}"
            return self._result(x0, stop.status, message)
        except Exception as error:
            return self._result(x0, Status.ERROR, f"{type(error).__name__}: {error}", error)

    def _until_stopped(self, iterate: Iterate, make_test: MakeTest, start: Point) -> Stop:
        guard = self.evaluator.stop_guard
        try:
            self._begin(start, make_test)
            iterate(start, self)
            raise guard.first or RuntimeError("the method returned before the driver stopped it")
        except Stop as stop:
            self._remember_if_stationary()
            return stop
        finally:
            guard.first = None
            self.evaluator.process_guard.is_solving = False
            self.evaluator.process_guard.check()

    def _remember_if_stationary(self) -> None:
        """A method may test a point other than its iterate, and so move away from a solution.

        Stopping there would change the paper's counts, so it is returned only after a failure.
        """
        latest = self._latest
        if latest and latest.has_gradient and self._passes(latest):
            self._stationary = latest
            self._least_budget = self._least_budget or self._latest_budget

    @property
    def tests_gradient(self) -> bool:
        return self._gap_test is None

    def _passes(self, point: Point) -> bool:
        if self._gap_test:
            return self._gap_test.passes(point)
        return passes_gradient_test(point, self.tolerance)

    def accept(self, point: Point) -> None:
        """Note a point that the method has moved to, in case a limit comes before it is tested."""
        lowest = math.inf if self._accepted is None else self._accepted.known_value
        if -math.inf < point.known_value < lowest:
            self._accepted = point

    def _answer_with_lowest_accepted(self) -> None:
        tested, accepted = self._answer, self._accepted
        if accepted and (tested is None or accepted.value < tested.value):
            self._answer = accepted

    def stop_if_final(self, verdict: Verdict) -> Verdict:
        """If it has a status, end the solve at its point, or else at the lowest point tested."""
        if verdict.status:
            self._answer = point = verdict.point or self._answer
            misses_gap = self._gap_test and point and not self._gap_test.passes(point)
            if verdict.status is Status.CONVERGED and misses_gap:
                raise Stop(Status.STALLED, "x is a stationary point")
            raise Stop(verdict.status, verdict.message)
        return verdict

    def _likely_causes(self, status: Status) -> str:
        causes = [self.advice] if self.advice else []
        point = self._answer
        error = (point.gradient_error or 0) if point and not point.is_rough else 0
        if error > self.tolerance / 10 and status is not Status.UNBOUNDED:
            size = f"by about {error:.1g}" if error < math.inf else "entirely"
            causes.append(
                f"the gradient comes from differences, which rounding blurs {size}: "
                "supply it, compute the objective more precisely, or raise the tolerance"
            )
        if self._gap_test and point and status in (Status.LINE_SEARCH_FAILED, Status.STALLED):
            causes.append(
                f"f is still {point.value - self._gap_test.f_star:.3g} above f_star, so x may be "
                "another local minimum, or f_star or gap_tolerance may be too low"
            )
        if (raised := self.evaluator.domain_error) is not None:
            causes.append(f"trial points raised {type(raised).__name__}: {raised}")
        return "".join(f"; {cause}" for cause in causes)

    def test(self, point: Point) -> Verdict:
        """Count one iteration, and end the solve if `point` passes the stopping test."""
        self.evaluator.process_guard.check()
        guard = self.evaluator.stop_guard
        try:
            if (stop := guard.first) is None:
                return self._test(point)
        except Stop as raised:
            stop = raised
        guard.throw(stop)

    def _test(self, point: Point) -> Verdict:
        if self._latest is point:
            self._latest = None
        self._remember_if_stationary()
        self._accept_if_finite(point)
        self._iterations += 1
        if self._answer is None or point.value <= self._answer.value:
            self._answer = point
        if self._history is not None:
            elapsed = time.perf_counter() - self.evaluator.started
            x = point.x if self._keeps_vectors else None
            record = IterationRecord(point.value, point.grad_norm, elapsed, x=x)
            vars(record).update(self.evaluator.counts)
            record.evaluations, record.diagnostics = self.evaluator.spent, self._next_diagnostics
            self._next_diagnostics = {}
            self._history.append(record)
        if self._callback is not None and self._iterations > 1:
            try:
                self._callback(point)
            except StopIteration:
                raise Stop(Status.STOPPED, "`callback` raised `StopIteration`.") from None
        verdict = self._apply_stopping_test(point)
        if self._is_unbounded(point, self._iterations):
            raise Stop(Status.UNBOUNDED, "the objective appears to have no lower bound")
        self.evaluator.check_time()
        return verdict

    def take(
        self, step: LineSearchResult, *, newton: bool = False, may_fail: bool = False
    ) -> Point:
        """Record the step and return its point. A failed search ends the solve unless it may."""
        if not (step.found or may_fail):
            self.evaluator.stop_guard.throw(Stop(Status.LINE_SEARCH_FAILED, NO_DESCENT))
        newton = newton and step.found
        self._newton_steps += newton
        if self._history:
            entry = self._history[-1]
            entry.step_length, entry.newton = step.length, newton
            if self._keeps_vectors:
                entry.direction, entry.next_x = step.direction, step.point.x
        self.accept(step.point)
        self._step, self._latest = step, step.point
        self._latest_budget = self.evaluator.spent + (not step.point.has_gradient)
        return step.point

    def record_diagnostics(self, numbers: dict[str, float], of_next_test: bool) -> None:
        """Keeps a method's own numbers, with the point tested next or else the one tested last."""
        self._diagnostics |= numbers
        if of_next_test:
            self._next_diagnostics = numbers
        elif self._history:
            self._history[-1].diagnostics = numbers

    def exempt_look_ahead(self) -> None:
        """For another's method: it is not charged for our test of whether φ is unbounded."""
        self._is_unbounded.look_ahead_context = self.evaluator.uncounted

    def _begin(self, start: Point, make_test: MakeTest) -> None:
        if not np.isfinite(start.x).all():
            raise Stop(Status.NON_FINITE, "x0 is not finite")
        self._start_value = start.value
        self._accept_if_finite(start)
        self._start_passes = self._passes(start)
        self._answer, self.stopping_test = start, make_test(start, self.tolerance)
        if self._max_iterations == 0:
            self._apply_stopping_test(start)
        self._latest, self._latest_budget = start, self.evaluator.spent
        self._is_unbounded = UnboundedTest(start, self.tolerance)

    def _accept_if_finite(self, point: Point) -> None:
        if not math.isfinite(point.value):
            what = f"the objective is {point.value}"
        else:
            self.accept(point)
            if math.isfinite(point.grad_norm):
                return
            what = "the gradient is not finite"
        where = f"after {self._iterations} iterations" if self._iterations else "at the start"
        raise Stop(Status.NON_FINITE, f"{what} {where}")

    def _apply_stopping_test(self, point: Point) -> Verdict:
        if self._gap_test and self._gap_test.passes(point):
            self.stop_if_final(Verdict(point, Status.CONVERGED, "the gap test passed"))
        verdict = self.stop_if_final(self.stopping_test(point, self._step))
        self._step = None
        if self._iterations >= self._max_iterations:
            raise Stop(Status.ITERATION_LIMIT, "the iteration limit was reached")
        return verdict

    def _result(
        self, x0: Vector, status: Status, message: str, exception: Exception | None = None
    ) -> Result:
        point = self._answer
        if point and point.has_gradient:
            gradient, norm = np.array(point.gradient), point.grad_norm
        else:  # a limit came first
            gradient, norm = np.full(x0.size, math.nan), math.nan
        return Result(
            x=np.array(point.x if point else x0),
            f=point.value if point else math.nan,
            gradient=gradient,
            grad_norm=norm,
            status=status,
            message=message,
            iterations=self._iterations,
            newton_steps=self._newton_steps,
            history=self._history,
            exception=exception,
            hessian=point.known_hessian if point else None,
            start_value=self._start_value,
            start_passes=self._start_passes,
            hessian_error=point.hessian_error if point else 0.0,
            shortcuts=" ".join(sorted(self.evaluator.shortcuts)),
            iterations_known=self.iterations_known,
            diagnostics=self._diagnostics,
            least_budget=self._least_budget,
            **self.evaluator.counts,
        )

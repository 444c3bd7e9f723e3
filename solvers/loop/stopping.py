"""What a stopping test returns, and the gradient test that the paper uses."""

from collections.abc import Callable
from typing import NamedTuple

from ..contract.result import Status
from ..evaluation.evaluator import Point


class Verdict(NamedTuple):
    """A solve goes on unless there is a `status`."""

    point: Point | None = None
    """With a status, the answer. Without, a better point from which to go on, if there is one."""
    status: Status | None = None
    message: str = ""


StoppingTest = Callable[[Point], Verdict]
GO_ON = Verdict()


def passes_gradient_test(point: Point, tolerance: float) -> bool:
    return point.grad_norm <= tolerance and (point.gradient_error or 0) <= tolerance


def gradient_test(point: Point, tolerance: float) -> Verdict:
    if not point.grad_norm <= tolerance:
        return GO_ON
    if passes_gradient_test(point, tolerance):
        return Verdict(point, Status.CONVERGED, "the gradient test passed")
    reason = "the gradient is too uncertain to pass the test"
    return Verdict(point, Status.LINE_SEARCH_FAILED, reason)

"""Hager and Zhang's CG_DESCENT, through `pycgdescent`. It is under the GPL, and so is optional."""

import math
from dataclasses import dataclass
from typing import Any

from ..contract.parameters import boolean, integer, parameter
from ..contract.result import Vector
from .base import NO_LIMIT, Attempt, Peer
from .native import DeferredException


@dataclass(frozen=True)
class CgDescent(Peer):
    """Hager and Zhang's limited-memory conjugate gradient method."""

    title = library = "CG_DESCENT"
    distribution = module = "pycgdescent"
    extra = "cg-descent"
    memory: int = parameter(11, integer(3, 10_000))
    """It takes L-BFGS steps on a problem with no more variables than this."""
    lbfgs: bool = parameter(False, boolean)
    """Take L-BFGS steps at any size."""

    def attempt(self, attempt: Attempt) -> str:
        import pycgdescent

        def value(x: Vector) -> float:
            found = deferred.call(attempt.value, x)
            return math.nan if found is None else float(found)

        def gradient(into: Vector, x: Vector) -> None:
            """It often asks for a gradient alone, and backs away from one that is NaN."""
            found = deferred.call(lambda: attempt.at(x).gradient)
            into[:] = math.nan if found is None else found

        def goes_on(state: Any) -> int:
            if attempt.at(state.x) is not attempt.iterate:
                deferred.call(attempt.test, state.x)
            return deferred.error is None

        options = {"memory": self.memory, "LBFGS": self.lbfgs, "maxit": NO_LIMIT}
        with DeferredException() as deferred:
            x0, rules = attempt.start.x.copy(), {"tol": 0, "options": options}
            ended = pycgdescent.minimize(value, x0, jac=gradient, callback=goes_on, **rules)
            if deferred.error is None and attempt.at(ended.x) is not attempt.iterate:
                attempt.test(ended.x)  # at a zero gradient it ends with no callback
        return str(ended.message)

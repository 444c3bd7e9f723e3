"""Finds a function of a problem that uses what an earlier call has stored, in place of its x.

Solvers make their calls in any order, so such a function gives some of them wrong answers.
"""

from typing import Any

import numpy as np

from ...solvers.contract.oracle import StructuredProblem
from ...solvers.contract.result import Vector

ADVICE = (
    "it depends on the point of an earlier call. Compute it from x alone; to share work between "
    "functions, store x beside that work, and redo the work for a different x"
)
ROUNDING, NOISE_FACTOR, LEAST_SHARE = 1e-8, 100, 1e-3
"""A dependence must stand out from rounding, from noise, and from an inner solver's tolerance."""


def nearby(x: Vector, share: float) -> Vector:
    """Each entry is raised by up to this share, which keeps it inside a domain such as x ≥ 0."""
    scale = np.where(x == 0, 1.0, np.abs(x))
    return np.asarray(x + share * scale * np.random.default_rng(0).uniform(0.5, 1, x.size))


def depends_on_earlier_call(
    problem: StructuredProblem, what: str, here: Vector, there: Vector
) -> bool:
    """`what` is "value", "gradient", "Hessian" or "Hessian product"."""
    direction = np.cos(np.arange(here.size))

    def answer(x: Vector, after: Vector) -> Any:
        earlier, point = problem.at(after), problem.at(x)
        earlier.value()
        if what == "gradient":
            return point.gradient()
        earlier.gradient()
        if what == "value":
            return point.value()
        return point.hessian() @ direction if what == "Hessian" else point.hessian_vector(direction)

    try:
        with np.errstate(all="ignore"):
            right, suspect = answer(here, after=here), answer(here, after=there)
            if np.array_equal(right, suspect):
                return False
            # Each once more, so that noise or a call counter does not pass for a dependence.
            suspect_again, right_again = answer(here, after=there), answer(here, after=here)
            true_change = np.linalg.norm(answer(there, after=there) - right)
            noise = np.linalg.norm([right - right_again, suspect - suspect_again])
            allowed = ROUNDING * np.linalg.norm(right) + NOISE_FACTOR * noise
            return bool(np.linalg.norm(suspect - right) > allowed + LEAST_SHARE * true_change)
    except Exception:  # these points are outside its domain
        return False

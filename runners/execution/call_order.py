"""Finds a derivative that uses what an earlier call has stored, in place of its own argument.

Solvers ask for derivatives at points whose value they never took, so such a derivative is wrong.
"""

from typing import Any

import numpy as np

from ...solvers.contract.oracle import StructuredProblem
from ...solvers.contract.result import Vector

ADVICE = (
    "it depends on the point of an earlier call. Compute it from x alone; to share work with the "
    "value, store x beside that work, and redo the work when x is another"
)
ROUNDING, NOISE_FACTOR, LEAST_SHARE = 1e-8, 100, 1e-3


def nearby(x: Vector, share: float) -> Vector:
    """Each entry is raised by up to this share, which keeps it inside a domain such as x ≥ 0."""
    scale = np.where(x == 0, 1.0, np.abs(x))
    return np.asarray(x + share * scale * np.random.default_rng(0).uniform(0.5, 1, x.size))


def depends_on_earlier_call(problem: StructuredProblem, x0: Vector, derivative: str) -> bool:
    """`derivative` is "gradient", "Hessian" or "Hessian product"."""
    here, there = nearby(x0, 1e-3), nearby(x0, 1e-2)
    direction = np.cos(np.arange(x0.size))

    def answer(x: Vector, after: Vector) -> Any:
        earlier, point = problem.at(after), problem.at(x)
        earlier.value()
        earlier.gradient()
        if derivative == "gradient":
            return point.gradient()
        if derivative == "Hessian":
            return point.hessian() @ direction
        return point.hessian_vector(direction)

    try:
        with np.errstate(all="ignore"):
            # Each comes twice, so that noise or a call counter does not pass for a dependence.
            order = (here, there, there, here)
            right, suspect, suspect_again, right_again = (answer(here, after) for after in order)
            true_change = np.linalg.norm(answer(there, there) - right)
            noise = np.linalg.norm([right - right_again, suspect - suspect_again])
            allowed = ROUNDING * np.linalg.norm(right) + NOISE_FACTOR * noise
            return bool(np.linalg.norm(suspect - right) > allowed + LEAST_SHARE * true_change)
    except Exception:  # it has no such derivative, or these points are outside its domain
        return False

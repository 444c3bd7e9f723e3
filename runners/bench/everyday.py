"""`bench everyday`: `trust_newton` against SciPy's BFGS, with no derivatives given to either."""

import statistics
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...solvers import trust_newton
from .everyday_problems import Everyday, everyday_problems
from .measuring import Measured

ACCURACY = 1e-6
"""A solve is right if its value is within this share of the minimum."""
SEEDS = 5


class Ending(NamedTuple):
    is_right: bool
    success: bool
    calls: int


def minimum_of(problem: Everyday) -> float:
    """By neither entrant: Nelder and Mead's method, from the parameters that made the data."""
    if problem.minimum is not None:
        return problem.minimum
    truth = np.array(problem.truth, dtype=float)
    # The start's distance is a scale that keeps the simplex on a narrow feature.
    sizes = np.where(truth == problem.start, 0.01, abs(truth - problem.start))

    def objective(z: Any) -> Any:
        return problem.objective(truth + sizes * (z - 1))

    scaled, options = np.ones(truth.size), {"xatol": 1e-7, "fatol": np.inf, "adaptive": True}
    for _ in range(3):  # its simplex can collapse early
        found = minimize(objective, scaled, method="Nelder-Mead", options=options)
        scaled = found.x
    return float(found.fun)


def ending(problem: Everyday, minimum: float, method: Any, tol: float | None = None) -> Ending:
    with warnings.catch_warnings(action="ignore"):
        result = minimize(problem.objective, problem.start, method=method, tol=tol)
    return Ending(result.fun <= minimum + ACCURACY * abs(minimum), result.success, result.nfev)


def against_bfgs() -> Iterator[Measured]:
    for half, first in (("tuning", 0), ("held-out", 1)):
        problems = [each for seed in range(SEEDS) for each in everyday_problems(seed)[first::2]]
        minima = list(map(minimum_of, problems))
        ours, theirs, tightest = (
            [ending(*case, method, tol) for case in zip(problems, minima, strict=True)]
            for method, tol in ((trust_newton, None), ("BFGS", None), ("BFGS", 0))
        )
        right = sum(each.is_right and each.success for each in ours)
        usual, best = (sum(each.is_right for each in own) for own in (theirs, tightest))
        text = f"{right}; BFGS is right on {usual}, or on {best} with tol=0"
        work = f"{len(problems)} everyday solves, {half}"
        yield Measured(work, "all right, and a success", text, right == len(problems))
        ratios = [a.calls / b.calls for a, b in zip(ours, theirs, strict=True) if b.is_right]
        mean, worst = statistics.geometric_mean(ratios), max(ratios)
        text = f"geometric mean {mean:.2f}×; worst {worst:.1f}×"
        work = "their calls over BFGS's, where it is right"
        yield Measured(work, "mean ≤ 1.4×; worst < 10×", text, mean <= 1.4 and worst < 10)

"""Armijo backtracking, the one line search of the paper."""

import math
from dataclasses import dataclass

from ..contract.result import Vector
from ..evaluation.evaluator import Line, Point

MIN_RELATIVE_STEP = 2.0**-60
"""A search gives up below this fraction of its first trial: 60 halvings when β = ½."""


@dataclass(frozen=True)
class LineSearchResult:
    """Where a line search ended. If not `found`, `point` is its last, negligible trial."""

    point: Point
    direction: Vector
    length: float
    found: bool
    decrease: float


def armijo(
    base: Point,
    direction: Vector,
    *,
    sigma: float = 0.5,
    beta: float = 0.5,
    initial: float = 1.0,
    gradient: Vector | None = None,
) -> LineSearchResult:
    """Backtracking line search: the first τ in τ₀, βτ₀, β²τ₀, … with sufficient decrease.

    That is φ(y + τd) ≤ φ(y) + στ⟨g, d⟩. A value that is NaN or infinite fails the test.

    Parameters
    ----------
    base : Point
        The point y.
    direction : ndarray
        The direction d.
    sigma, beta, initial : float, default 0.5, 0.5 and 1
        σ, β and τ₀.
    gradient : ndarray, optional
        g; by default the gradient at y.

    Returns
    -------
    LineSearchResult
        The new ``point``, the step ``length`` τ, and whether a τ ≥ 2⁻⁶⁰τ₀ was ``found``.

    References
    ----------
    Nocedal and Wright, "Numerical Optimization", 2nd edition, Algorithm 3.1.

    Examples
    --------
    >>> from extranewton import make_problem, solvers
    >>> solver = solvers.NewtonWith(lambda x: armijo(x, -x.gradient).point)
    >>> solver.solve(make_problem("quasiconvex_1d")).iterations
    3
    """
    slope = float((base.gradient if gradient is None else gradient) @ direction)
    line = Line(base, direction)
    length = initial
    while True:
        required = base.value + sigma * length * slope
        value = line.value(length, low_enough=required)
        accepted = -math.inf < value <= required
        if accepted or length <= initial * MIN_RELATIVE_STEP:
            break
        length *= beta
    point = line.last_point() if math.isfinite(value) else base
    found = accepted and point is not base
    return LineSearchResult(point, direction, length, found, base.value - value if found else 0.0)

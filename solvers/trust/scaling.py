"""The size of each variable. `trust_newton` measures its steps relative to these."""

import numpy as np

from ..contract.result import Vector
from ..evaluation.differences import longest_steps
from ..evaluation.evaluator import Point
from .models import NOISE

MEMORY = 0.8
"""A size shrinks by at most this factor per Hessian. A variable can then pass through zero, as it
must on COOLHANSLS."""
MIN_INFLUENCE = 0.01
"""A variable's influence is its size times the root of its curvature. A size is raised until that
is this share of the median influence. That sizes a start of zero, and one that is far too small.
Without it the rescaled track takes 7% more evaluations."""
MAX_INFLUENCE = 10.0
"""A size is cut until its influence is this multiple of the median, or of φ's own size if that is
larger. Otherwise the date of a short event would dwarf all other variables, and hold them still."""


class Scaling:
    """A change of units changes the sizes alike, except for the 1 that stands in for a zero."""

    def __init__(self, x0: Vector) -> None:
        self._known = abs(x0)  # 0 until the variable has moved or shown curvature

    @property
    def sizes(self) -> Vector:
        return np.where(self._known > 0, self._known, 1.0)

    def update(self, x: Point) -> None:
        self._known = np.maximum(abs(x.x), MEMORY * self._known)
        self._known = np.maximum(self._known, _least_sizes(self._known, x))
        roots = np.sqrt(abs(x.hessian_matrix.diagonal()))
        self._known = _capped(self._known, roots, abs(x.value) ** 0.5)


def first_sizes(x: Point) -> Vector:
    """Before there is a Hessian, the slopes show the influence."""
    return _capped(np.where(x.x == 0, 1.0, abs(x.x)), abs(x.gradient), abs(x.value))


def _capped(sizes: Vector, rates: Vector, height: float) -> Vector:
    """`rates` are the influences per unit of size. `height` is φ in the unit of an influence."""
    influences = np.sort((sizes * rates)[sizes * rates > 0])
    if not influences.size:
        return sizes
    usual = max(influences[(influences.size - 1) // 2], height)  # of two, the smaller
    return np.fmin(sizes, MAX_INFLUENCE * usual / rates)


def _least_sizes(sizes: Vector, x: Point) -> Vector:
    gradient, magnitudes = x.gradient, abs(x.hessian_matrix)
    curvatures = magnitudes.diagonal()
    newton_steps, roots = abs(gradient) / curvatures, np.sqrt(curvatures)
    influences = roots * np.where(sizes == 0, newton_steps, sizes)
    influences = influences[(influences > 0) & np.isfinite(influences)]
    median = np.median(influences) if influences.size else 0.0
    least = MIN_INFLUENCE * median / roots
    # A variable with next to no curvature may still act by its slope or through others (BEALE).
    least = np.minimum(least, MIN_INFLUENCE * median**2 / (abs(gradient) + magnitudes @ sizes))
    # If all are far too small, each must still be able to change φ.
    visible = np.minimum(NOISE * abs(x.value / gradient), longest_steps(x.x))
    least = np.fmax(least, visible * (gradient != 0))
    # One on a plateau has no influence at all, but its own Newton step is short (VESUVIALS).
    least = np.where(sizes == 0, least, np.minimum(least, newton_steps))
    return np.where(np.isfinite(least), least, 0.0)

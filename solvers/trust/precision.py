"""How well φ can tell a point from its neighbours, going by each axis alone."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dnrm2

from ..contract.result import Mask, Vector
from ..evaluation.differences import longest_steps
from ..loop.stopping import ROUNDING
from .models import MatrixModel, Model, probe_vector

FLAT = 1e4
"""φ is flat in a variable that changes it by less than this times the noise: two digits of x."""
LEAST_NOISE = 1e-200
"""For a point where φ and its Hessian are zero. Quotients of it neither overflow nor underflow."""


class Precision(NamedTuple):
    curvatures: Vector
    noise: float
    """The largest change of φ that counts as none."""
    reach: Vector
    """Each variable's size: |xᵢ| or, near zero, the distance over which φ clearly changes."""
    flat: Mask
    """Whether φ cannot tell the variable from zero. It is then a zero, or on a plateau."""
    is_near: bool
    """Whether no axis promises much of a decrease."""
    allowed_steps: Vector
    allowed_decrease: float

    def held(self, plateau: Mask) -> Vector:
        """A curvature too small to show, which holds in place each variable that has none."""
        unseen = FLAT * self.noise / self.reach / self.reach
        return np.asarray(2 * unseen * (plateau | (self.flat & (FLAT * self.curvatures < unseen))))


def precision_at(model: Model, xtol: float) -> Precision:
    x, curvatures = model.point, _curvatures(model)
    height, sizes, slopes = abs(x.value), abs(x.x), abs(x.gradient)
    # Where φ is about zero, its noise comes from the rounding of x.
    extent = dnrm2(np.sqrt(curvatures) * sizes) or dnrm2(np.sqrt(curvatures))
    noise = max(ROUNDING * height + (ROUNDING * extent) ** 2, x.noise, LEAST_NOISE)
    widths = np.sqrt(noise / curvatures)
    reach = np.maximum(sizes, np.minimum(FLAT**0.5 * widths, longest_steps(x.x)))
    # Where differences resolve no curvature, as at the minimum of x⁴, a slope holds only nearby.
    changes = np.maximum(slopes * reach * np.where(curvatures, 1, xtol), curvatures * sizes * sizes)
    flat = changes <= FLAT * noise
    promised = np.sum((slopes * slopes / curvatures)[~flat])
    exact_fit = (xtol * xtol * extent) ** 2
    allowed_decrease = max(xtol * height + exact_fit, noise)
    is_near = promised <= max(allowed_decrease, FLAT * noise)
    allowed_steps = np.maximum(xtol * sizes, np.where(flat, widths, 0))
    return Precision(curvatures, noise, reach, flat, is_near, allowed_steps, allowed_decrease)


def _curvatures(model: Model) -> Vector:
    """The size of each diagonal entry of the Hessian. From products, a rough guess at it."""
    if isinstance(model, MatrixModel):
        return np.asarray(abs(model.hessian.diagonal()) / model.sizes / model.sizes)
    probe = probe_vector(model.sizes.size)
    probe += np.sign(probe)
    return np.asarray(abs(model.times(probe) / probe) / model.sizes / model.sizes)

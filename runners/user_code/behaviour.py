"""What a user's problem answers at one point, as a hash. If that changes, so has the problem."""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np

from ...solvers.contract.oracle import PointOracle

MAX_UNASKED_HESSIAN_SIZE = 2000
"""A larger Hessian may not fit in memory, if the problem offers a way round it."""


def answers(point: PointOracle, second_order: bool = False) -> str:
    """An exception is an answer too."""
    questions: list[Callable[[], Any]] = [point.value, point.gradient]
    if second_order:
        v = np.cos(np.arange(point.x.size))
        questions.append(lambda: (line := point.line(v)) and line(1e-3))
        if point.offers_hessian_vector:
            questions.append(lambda: point.hessian_vector(v))
        if point.offers_newton_direction:
            questions.append(lambda: point.newton_direction(v, 1e-6))
        has_way_round = point.offers_hessian_vector or point.offers_newton_direction
        if point.offers_hessian and not (has_way_round and v.size > MAX_UNASKED_HESSIAN_SIZE):
            questions.append(lambda: point.hessian() @ v)
    found = hashlib.sha256()
    for question in questions:
        try:
            with np.errstate(all="ignore"):
                found.update(np.asarray(question(), dtype=float).tobytes())
        except Exception as error:
            found.update(type(error).__name__.encode())
    return found.hexdigest()[:16]

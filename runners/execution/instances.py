"""Builds the problem and the start of a run."""

from typing import Any

import numpy as np

from ...solvers.contract.result import Vector
from ...solvers.evaluation.user_functions import as_start
from ..config.components import family_of
from ..config.plan import Run, digest
from . import memory

_latest: dict[str, Any] = {}


def problem_of(run: Run) -> Any:
    """Consecutive runs share an instance. Only the latest is kept, since one may fill memory."""
    key = digest([run.problem.content, run.n, run.seed])
    if key not in _latest:
        _latest.clear()
        memory.require_room([run])  # only a cluster's worker knows its own machine
        _latest[key] = family_of(run.problem).build(run.n, run.seed)
    return _latest[key]


def start_of(run: Run, problem: Any) -> Vector:
    own = getattr(problem, "x0", None)
    if run.x0 is None and own is None:
        raise ValueError("the problem has no x0, so the config needs one")
    start = as_start(own if run.x0 is None else run.x0)
    n = run.n or (start.size if own is None else as_start(own).size)
    if isinstance(run.x0, float):
        start = np.full(n, run.x0)
    for size in (start.size, n if own is None else as_start(own).size):
        if size != n:
            raise ValueError(f"the problem's x0 has {size} entries, but the size is {n}")
    return _last_bits_changed(start, run.perturbation) if run.perturbation else start


def _last_bits_changed(start: Vector, perturbation: int) -> Vector:
    """Move every entry to the next number up or the next one down."""
    targets = np.random.default_rng(perturbation).choice([-np.inf, np.inf], start.size)
    return np.asarray(np.nextafter(start, targets))

"""Builds the problem and the start of a run."""

from typing import Any

import numpy as np

from ...solvers.contract.result import Vector
from ...solvers.evaluation.user_functions import as_start
from ..config.components import family_of
from ..config.plan import Run, digest

_latest: dict[str, Any] = {}


def problem_of(run: Run) -> Any:
    """Consecutive runs share an instance. Only the latest is kept, since one may fill memory."""
    key = digest([run.problem.content, run.n, run.seed])
    if key not in _latest:
        _latest.clear()
        _latest[key] = family_of(run.problem).build(run.n, run.seed)
    return _latest[key]


def start_of(run: Run, problem: Any) -> Vector:
    own = None if getattr(problem, "x0", None) is None else as_start(problem.x0)
    start = own if run.x0 is None else as_start(run.x0)
    if start is None:
        raise ValueError("the problem has no x0, so the config needs one")
    n = run.n or (start if own is None else own).size
    if isinstance(run.x0, float):
        start = np.full(n, run.x0)
    for given in (start, own):
        if given is not None and given.size != n:
            raise ValueError(f"the problem's x0 has {given.size} entries, but the size is {n}")
    return _last_bits_changed(start, run.perturbation) if run.perturbation else start


def _last_bits_changed(start: Vector, perturbation: int) -> Vector:
    """Move every entry to the next number up or the next one down."""
    targets = np.random.default_rng(perturbation).choice([-np.inf, np.inf], start.size)
    return np.asarray(np.nextafter(start, targets))

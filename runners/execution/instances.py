"""Builds the problem and the start of a run."""

import zlib
from typing import Any

import numpy as np

from ...problems.transformations import Rescaled, WithoutHessian
from ...solvers.contract.result import Vector
from ...solvers.evaluation.evaluator import as_structured
from ...solvers.evaluation.user_functions import as_start
from ..config.components import family_of
from ..config.plan import Run
from ..config.schema import RandomStarts


def build_problem(run: Run) -> Any:
    return family_of(run.problem).build(run.n, run.seed)


def transformed(run: Run, problem: Any, n: int, *, keep_hessians: bool = False) -> Any:
    """The problem as the solver sees it."""
    if run.settings.rescale:
        problem = Rescaled(as_structured(problem), _scale_factors(run, run.settings.rescale, n))
    hides_hessians = not (run.settings.hessians or keep_hessians)
    return WithoutHessian(as_structured(problem)) if hides_hessians else problem


def transformed_start(run: Run, problem: Any) -> Vector:
    start = start_of(run, problem)
    if run.settings.rescale:
        start = start * _scale_factors(run, run.settings.rescale, start.size)
    return _last_bits_changed(start, run.perturbation) if run.perturbation else start


def _scale_factors(run: Run, largest: float, n: int) -> Vector:
    """Log-uniform, and rounded to single precision, so that every machine has the same."""
    rng = np.random.default_rng([run.seed, zlib.crc32(run.problem_name.encode(errors="replace"))])
    return np.asarray(largest ** rng.uniform(-1, 1, n), dtype=np.float32).astype(np.float64)


def start_of(run: Run, problem: Any) -> Vector:
    """In the problem's own units."""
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
    if run.random_starts:
        rng = np.random.default_rng([run.seed, run.start])
        start = _random_start(start, run.random_starts, rng)
    return start


def _random_start(x0: Vector, random_starts: RandomStarts, rng: np.random.Generator) -> Vector:
    spread = np.atleast_1d(random_starts.spread)
    if spread.size not in (1, x0.size):
        raise ValueError(f"spread has {spread.size} entries, but the size is {x0.size}")
    scale = np.where(x0 == 0, 1.0, np.abs(x0)) if random_starts.relative else 1.0
    return np.asarray(x0 + spread * scale * rng.uniform(-1, 1, x0.size))


def _last_bits_changed(start: Vector, perturbation: int) -> Vector:
    """Move every entry to the next number up or the next one down."""
    targets = np.random.default_rng(perturbation).choice([-np.inf, np.inf], start.size)
    return np.asarray(np.nextafter(start, targets))

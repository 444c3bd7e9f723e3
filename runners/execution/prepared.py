"""Makes a run's problem, solver and start. A user's code is imported anew each time."""

import copy
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from ...problems.from_functions import jax_float64
from ...problems.transformations import Observed, Rescaled, WithoutHessian
from ...solvers import Result, Solver
from ...solvers.contract.oracle import StructuredProblem
from ...solvers.contract.result import Vector
from ...solvers.evaluation.evaluator import Evaluator, Point, as_structured
from ...solvers.evaluation.user_functions import as_start, known_minimum
from ..config import Run, family_of, solver_of
from ..config.schema import RandomStarts
from ..records import SolveTime, identity
from ..user_code.component import Component
from ..user_code.isolation import Loaded, isolated
from ..user_code.solvers import NEEDS_DATA, as_solver, unset_parameters
from .replies import Evaluating, NotSolving, Report
from .stopwatch import timed

Kept = TypeVar("Kept")

PROBLEM = "problem"
_kept: dict[str, tuple[object, Any]] = {}
"""Code for later solves, with its key: solvers by name, and one `PROBLEM`, which may be huge."""


class PreparedRun:
    def __init__(self, run: Run, problem: Any, solver: Solver) -> None:
        self.run, self.problem, self._solver = run, problem, solver
        form = problem.for_oracle(run.oracle) if isinstance(problem, StructuredProblem) else None
        self.remark = form.remark if form else ""
        self.f_star = _f_star(run, problem)
        self.x0 = transformed_start(run, problem)
        self._budget = _budget(run, form.terms if form else None)

    def point_for_checks(self, x: Vector) -> Point:
        """They may use a Hessian that the solver was not offered."""
        problem = transformed(self.run, self.problem, x.size, keep_hessians=True)
        return Evaluator(problem, self.run.oracle).at(x.copy())

    def solve(self, x0: Vector, report: Report, **options: Any) -> tuple[Result, SolveTime]:
        """With the run's own limits, except for those in `options`."""
        run, settings = self.run, self.run.settings
        names = {"tolerance", "gap_tolerance", "max_iterations", "time_limit"}
        own = {"max_evaluations": self._budget, "oracle": run.oracle, "f_star": self.f_star}
        options = settings.model_dump(include=names) | own | options
        problem = transformed(run, self.problem, x0.size)
        if settings.stall_limit:
            problem = Observed(as_structured(problem), lambda x: report(Evaluating()))
        solve = partial(self._solver.solve, problem, x0, **options)
        return timed(solve, run.threads, may_start_processes=bool(run.folder))


@contextmanager
def prepare(run: Run, report: Report, series: object = None) -> Iterator[PreparedRun]:
    """Whatever a user's code changes within the block is undone at its end.

    Blocks of one `series` share their import of any code that compiles.
    """
    if not run.problem.folder:
        problem = _kept_or_new(PROBLEM, identity.instance(run), partial(build_problem, run))
        problem.for_oracle(run.oracle)  # it may compile, for longer than a user's code is allowed
    if not run.folder:
        yield PreparedRun(run, problem, solver_of(run.solver))
        return

    report(NotSolving())
    with isolated():
        loaded: list[Loaded] = []
        if run.problem.folder:  # first, so that its random data are the same for every solver
            key = _key(run.problem, identity.instance(run), series)
            build = partial(build_problem, run)
            loaded.append(_kept_or_new(PROBLEM, key, lambda: Loaded(build, run.seed)))
            problem = loaded[-1].target
        if run.solver.folder:
            key = _key(run.solver, (run.solver.fingerprint, run.solver.folder, run.seed), series)
            load = run.solver.user_object
            loaded.append(_kept_or_new(run.solver.name, key, lambda: Loaded(load, run.seed)))
            unset = unset_parameters(run.solver, loaded[-1].target)
            data = {name: _data_for_solver(run, problem, name) for name in unset}
            solver = as_solver(run.solver, loaded[-1].target, run.seed, data)
        else:
            solver = solver_of(run.solver)
        # Kept code must not put back its own copy of a module that the other imports anew.
        renewed = [code for code in (run.problem, run.solver) if _key(code, True, series) is None]
        files = {file for code in renewed for part in code.parts for file in part.files}
        for each in reversed(loaded):  # which leaves the generators as the problem left them
            each.restore(except_files=files)
        yield PreparedRun(run, problem, solver)


def _f_star(run: Run, problem: Any) -> float | None:
    return known_minimum(problem) if run.f_star is None else run.f_star


def _data_for_solver(run: Run, problem: Any, name: str) -> Any:
    """The problem's attribute. The config's `f_star` counts as one."""
    value: Any = _f_star(run, problem) if name == "f_star" else getattr(problem, name, None)
    if value is None:
        raise ValueError(NEEDS_DATA.format(name))
    if run.settings.rescale and name != "f_star":
        raise ValueError(f"under rescale, the problem's {name} would be in the wrong units")
    return _copy_of_data(value, name)


def _copy_of_data(value: Any, name: str) -> Any:
    """So that the solver cannot change the problem, as by factorising its matrix in place."""
    if callable(value):
        raise ValueError(f"the problem's {name} holds a function, whose calls we could not count")
    if type(value) is dict:
        return {key: _copy_of_data(item, name) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_copy_of_data(item, name) for item in value)
    try:
        return copy.deepcopy(value)
    except TypeError:  # as for SuperLU's factors, which cannot be changed either
        return value


def _key(code: Component, if_stateless: object, series: object) -> object:
    """Solves that have the same key share one import. Those that have None share nothing."""
    if code.stateless:
        return if_stateless
    return series if code.compiles else None


def _kept_or_new(name: str, key: object, make: Callable[[], Kept]) -> Kept:
    if name in _kept and _kept[name][0] == key:
        return cast(Kept, _kept[name][1])
    _kept.pop(name, None)
    made = make()
    if key is not None:
        _kept[name] = key, made
    return made


def _budget(run: Run, terms: int | None) -> int | None:
    """`max_work` gives a problem of very many terms fewer evaluations."""
    work, evaluations = run.settings.max_work, run.settings.max_evaluations
    if work is None or terms is None:
        return evaluations
    affordable = max(1, work // terms)
    return min(affordable, evaluations or affordable)


def build_problem(run: Run) -> Any:
    # The import is part of it, since a file may make its data there.
    with jax_float64() if run.problem.autodiff else nullcontext():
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

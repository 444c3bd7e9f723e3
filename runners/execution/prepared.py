"""A run that is ready to be solved, as often as need be and each time from the same state."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

from ...problems.transformations import Observed
from ...solvers import Result
from ...solvers.contract.oracle import StructuredProblem
from ...solvers.contract.result import Vector
from ...solvers.evaluation.evaluator import as_structured
from ..config.components import solver_of
from ..config.plan import Run
from ..records import identity
from ..records.outcome import SolveTime
from ..user_code import inputs
from ..user_code.first_calls import FirstCallMade
from ..user_code.state import PristineSolvers, RepeatableProblem
from .instances import build_problem, start_of, transformed, transformed_start
from .replies import Evaluating, NotSolving, Report, Solving
from .stopwatch import timed

_latest: dict[str, Any] = {}
"""Only one problem is kept for the runs that follow, since one may fill memory."""
_solvers = PristineSolvers()


class PreparedRun:
    def __init__(self, run: Run, report: Report) -> None:
        self.run, self.report = run, report
        if run.folder:
            inputs.watcher().folder = run.folder
        if (key := identity.instance(run)) not in _latest:
            _latest.clear()
            _latest[key] = self._build()
        self.users: RepeatableProblem | None = _latest[key] if run.problem.folder else None
        self._built_in = _latest[key]
        problem = self.users.problem if self.users else self._built_in
        # Compiling happens here, and so is no part of a solve.
        form = problem.for_oracle(run.oracle) if isinstance(problem, StructuredProblem) else None
        self.remark = form.remark if form else ""
        self.x0 = transformed_start(run, problem)
        self._budget = _budget(run, form.terms if form else None)

    def _build(self) -> Any:
        run = self.run
        if not run.problem.folder:
            return build_problem(run)
        build, start = partial(build_problem, run), partial(start_of, run)
        return RepeatableProblem(run.problem, run.seed, build, start, self.announce)

    def announce(self, n: int | None) -> None:
        self.report(NotSolving() if n is None else Solving(n))

    def problem(self) -> Any:
        return self.users.reset(self.announce) if self.users else self._built_in

    def for_checks(self) -> StructuredProblem:
        """They may use a Hessian that the solver was not offered."""
        problem = transformed(self.run, self.problem(), self.x0.size, keep_hessians=True)
        return as_structured(problem)

    def solve(
        self, observe: Callable[[Vector], object] | None = None, **limits: Any
    ) -> tuple[Result, SolveTime]:
        """With the run's own limits, except for those given."""
        run, settings, n = self.run, self.run.settings, self.x0.size
        options = settings.model_dump(include={"tolerance", "max_iterations", "time_limit"})
        options |= {"max_evaluations": self._budget} | limits
        while True:
            problem = self.problem()
            if run.solver.folder:
                self.announce(None)  # it may have to be imported again
                solver = _solvers.get(run.solver, run.seed, run.problem)
            else:
                solver = solver_of(run.solver)
            if self.users:
                self.users.rewind()
                problem = self.users.for_timing(n, self.announce)
            problem = transformed(run, problem, n)
            if settings.stall_limit:
                problem = Observed(as_structured(problem), lambda x: self.report(Evaluating()))
            if observe:
                problem = Observed(as_structured(problem), observe)
            self.announce(n)
            with contextlib.suppress(FirstCallMade):
                return timed(partial(solver.solve, problem, self.x0, oracle=run.oracle, **options))


def _budget(run: Run, terms: int | None) -> int | None:
    """`max_work` gives a problem of very many terms fewer evaluations."""
    work, evaluations = run.settings.max_work, run.settings.max_evaluations
    if work is None or terms is None:
        return evaluations
    affordable = max(1, work // terms)
    return min(affordable, evaluations or affordable)

"""Which figures there are, which runs each needs, and what each file is called."""

from collections.abc import Iterator
from dataclasses import replace

from matplotlib.figure import Figure

from ..config import bundled
from ..config.loading import load
from ..config.plan import Run
from ..errors import InputError
from ..records.iterates import Iterates
from ..records.outcome import Outcome
from ..records.rows import Row, make_row, varies
from . import geometry, profiles, style
from .convergence import convergence
from .scaling import scaling
from .spread import spread

Finished = list[tuple[Run, Outcome]]
Named = Iterator[tuple[str, Figure]]

CONVERGENCE_FIGURES = {  # config: size, file name, title
    "table2": (1024, "figure3_energy_norm", "Energy norm, $N$ = 1024"),
    "table3": (10, "figure4_broyden_banded", "Broyden banded, $N$ = 10"),
    "table4": (3, "figure6_box2", "Box, with three free variables"),
    "table5": (256, "figure7_student_t", "Student's $t$, $N$ = 256"),
}
FIGURE2_SOLVERS = ("gradient", "hybrid_newton", "extragradient_newton")


def with_history(run: Run) -> Run:
    """A run of its own, so that recording never touches a table's time."""
    return replace(run, history=True, repeats=1)


def paper_runs() -> list[Run]:
    sizes = {"figure1": 1, "table1": 1} | {name: n for name, (n, *_) in CONVERGENCE_FIGURES.items()}
    runs = []
    for name, n in sizes.items():
        experiment = load(bundled.named(name))
        first = experiment.runs[0]
        runs += [
            with_history(replace(first, experiment=name, n=n, label=label, solver=solver))
            for label, solver in experiment.solvers.items()
        ]
    return runs


def _history(finished: Finished, experiment: str, label: str) -> geometry.History:
    for run, outcome in finished:
        if (run.experiment, run.label) == (experiment, label) and outcome.history:
            return outcome.history
    raise InputError(f"the figures need a run of {label} in {bundled.named(experiment)}")


def figure2_iterates(finished: Finished) -> Iterates:
    start = _history(finished, "table1", "gradient")["x"][0][0]
    return {
        solver: [start, *geometry.iterates_of(_history(finished, "table1", solver))]
        for solver in FIGURE2_SOLVERS
    }


def paper_figures(finished: Finished) -> Named:
    classical = _history(finished, "figure1", "hybrid_newton")
    extragradient = _history(finished, "figure1", "extragradient_newton")
    yield "figure1_tangents", geometry.tangents(classical["x"][0][0], classical, extragradient)
    approximate = [x for (x,) in _history(finished, "table1", "extragradient_newton")["x"]]
    figure2 = geometry.iterates_on_objective(figure2_iterates(finished), approximate)
    yield "figure2_quasiconvex_1d", figure2
    yield "figure5_box2_contours", geometry.box_contours()
    for experiment, (_, name, title) in CONVERGENCE_FIGURES.items():
        if own := [pair for pair in finished if pair[0].experiment == experiment]:
            yield name, convergence(own, title)


def config_runs(runs: list[Run]) -> list[Run]:
    """Only the first seed's unchanged start is drawn pass by pass."""
    first_seeds = {run.experiment: run.seed for run in reversed(runs)}
    return [
        with_history(run)
        if (run.seed, run.perturbation) == (first_seeds[run.experiment], 0)
        else run
        for run in runs
    ]


def config_figures(finished: Finished) -> Named:
    """For one experiment: convergence on each instance, then its overviews."""
    rows = [make_row(*pair) for pair in finished]
    instances: dict[tuple[str, int | None], Finished] = {}
    for row, (run, outcome) in zip(rows, finished, strict=True):
        if outcome.history and outcome.iterations:
            instances.setdefault((row.problem, row.n), []).append((run, outcome))
    many_problems = varies(rows, "problem")
    for (problem, n), runs in instances.items():
        which = f"_{problem.rpartition(':')[2]}" if many_problems else ""
        title = f"{style.literal(problem)}, $N$ = {n}"
        yield f"{rows[0].experiment}{which}_convergence_n{n}", convergence(runs, title)
    yield from overviews(rows, even_one_size=True)


def overviews(rows: list[Row], *, even_one_size: bool = False) -> Named:
    """The plots of one experiment that need no history."""
    name = rows[0].experiment
    if varies(rows, "problem"):
        yield f"{name}_performance_profiles", profiles.performance_profiles(rows)
        yield f"{name}_data_profiles", profiles.data_profiles(rows)
    elif varies(rows, "perturbation") and not varies(rows, "seed"):
        yield f"{name}_spread", spread(rows)
    elif varies(rows, "n") or even_one_size:
        yield f"{name}_scaling", scaling(rows)

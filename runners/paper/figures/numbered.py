"""The paper's Figures 1 to 7: which runs each needs, and what each file is called."""

from collections.abc import Iterator
from dataclasses import replace

from ...config import Experiment, RepeatBudget, Run
from ...errors import InputError
from ...figures import convergence
from ...figures.drawing import CaptionedFigure
from ...records import Finished, rows_of
from ..experiments import EXTRAGRADIENT, HYBRID
from ..iterates import Iterates
from . import box, geometry

CONVERGENCE_FIGURES = {  # config: size, file name, title
    "table2": (1024, "figure3_energy_norm", "Energy norm, $N$ = 1024"),
    "table3": (10, "figure4_broyden_banded", "Broyden banded, $N$ = 10"),
    "table4": (3, "figure6_box2", "Box, with three free variables"),
    "table5": (256, "figure7_student_t", "Student's $t$, $N$ = 256"),
}
SIZES = {"figure1": 1, "table1": 1} | {name: n for name, (n, *_) in CONVERGENCE_FIGURES.items()}
REPEATS = RepeatBudget(seconds=1.0, least=5)
EVALUATION = {
    "fast": "The times exploit each problem's structure, and are not comparable with the paper's.",
    "dense": "To be comparable with the paper's, the times are for dense linear algebra.",
    "plain": "The times are for dense linear algebra, with an eigenvalue test of the Hessian.",
}
FIGURE2_SOLVERS = ("gradient", HYBRID, EXTRAGRADIENT)
TANGENTS, ITERATES, CONTOURS = "figure1_tangents", "figure2_quasiconvex_1d", "figure5_box2_contours"
NAMES = sorted(
    [TANGENTS, ITERATES, CONTOURS, *(name for _, name, _ in CONVERGENCE_FIGURES.values())]
)


def paper_runs(experiments: list[Experiment]) -> list[Run]:
    """`experiments` are the configs named in `SIZES`."""
    runs = []
    for (name, n), own in zip(SIZES.items(), experiments, strict=True):
        first = replace(own.runs[0], experiment=name, n=n, history=True, repeat_budget=REPEATS)
        runs += [replace(first, label=label, solver=each) for label, each in own.solvers.items()]
    return runs


def _history(finished: Finished, experiment: str, label: str) -> geometry.HistoryColumns:
    for run, outcome in finished:
        if (run.experiment, run.label) == (experiment, label) and outcome.history:
            return outcome.history
    raise InputError(f"the figures need a run of {label} in {experiment}.yaml")


def figure2_iterates(finished: Finished) -> Iterates:
    start = _history(finished, "table1", "gradient")["x"][0][0]
    histories = {solver: _history(finished, "table1", solver) for solver in FIGURE2_SOLVERS}
    return {solver: [start, *geometry.iterates_of(own)] for solver, own in histories.items()}


def paper_figures(finished: Finished) -> Iterator[CaptionedFigure]:
    def of(experiment: str) -> Finished:
        return [pair for pair in finished if pair[0].experiment == experiment]

    classical = _history(finished, "figure1", HYBRID)
    extragradient = _history(finished, "figure1", EXTRAGRADIENT)
    figure1 = geometry.tangents(classical["x"][0][0], classical, extragradient)
    yield CaptionedFigure(TANGENTS, figure1, f"Figure 1. {geometry.TANGENTS_CAPTION}")
    approximate = [x for (x,) in _history(finished, "table1", EXTRAGRADIENT)["x"]]
    figure2 = geometry.iterates_on_objective(figure2_iterates(finished), approximate)
    rows = rows_of(of("table1"))
    yield CaptionedFigure(ITERATES, figure2, f"Figure 2. {geometry.ITERATES_CAPTION}", rows)
    yield CaptionedFigure(CONTOURS, box.contours(), f"Figure 5. {box.CONTOURS_CAPTION}")
    for experiment, (_, name, title) in CONVERGENCE_FIGURES.items():
        if own := of(experiment):
            heading = f"Figure {name[6]}. {title.replace('$', '')}."
            evaluation = EVALUATION[own[0][0].oracle]
            caption = f"{heading} {convergence.CAPTION}{convergence.MARKS} {evaluation}"
            yield CaptionedFigure(name, convergence.convergence(own, title), caption, rows_of(own))

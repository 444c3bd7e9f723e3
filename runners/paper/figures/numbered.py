"""The paper's Figures 1 to 7: which runs each needs, and what each file is called."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ...config import Experiment, Run
from ...errors import InputError
from ...figures import convergence, style
from ...figures.drawing import CaptionedFigure
from ...records import Row
from ...tables.notes import timing_note
from ..experiments import EXTRAGRADIENT, FIGURE_SIZES, HYBRID, hessian_note
from ..iterates import Iterates
from ..settings import settings_note
from . import box, geometry

CONVERGENCE_FIGURES = {  # config: file name, title
    "table2": ("figure3_energy_norm", "Table 2: energy norm, $N$ = 1024"),
    "table3": ("figure4_broyden_banded", "Table 3: S2MPJ's Broyden banded, $N$ = 10"),
    "table4": ("figure6_box2", "Table 4: Box, with three free variables"),
    "table5": ("figure7_student_t", "Table 5: Student's $t$ with the inferred noise, $N$ = 256"),
}
FIRST_POINT = (
    "At iteration 1 that is the start, except that extragradient Newton has already taken its "
    "gradient step. For the built-in solvers, a dot marks an iteration that follows a Newton step."
)
FIGURE2_SOLVERS = ("gradient", HYBRID, EXTRAGRADIENT)
TANGENTS, ITERATES, CONTOURS = "figure1_tangents", "figure2_quasiconvex_1d", "figure5_box2_contours"
NAMES = sorted([TANGENTS, ITERATES, CONTOURS, *(name for name, _ in CONVERGENCE_FIGURES.values())])


def paper_runs(experiments: list[Experiment]) -> list[Run]:
    """`experiments` are the configs named in `FIGURE_SIZES`."""
    runs = []
    for (name, n), own in zip(FIGURE_SIZES.items(), experiments, strict=True):
        first = replace(own.runs[0], experiment=name, n=n, history=True)
        runs += [replace(first, label=label, solver=each) for label, each in own.solvers.items()]
    return runs


def _history(finished: list[Row], experiment: str, label: str) -> geometry.HistoryColumns:
    for row in finished:
        if (row.experiment, row.solver) == (experiment, label) and row.history:
            return row.history
    raise InputError(f"the figures need a run of {label} in {experiment}.yaml")


def figure2_iterates(finished: list[Row]) -> Iterates:
    start = _history(finished, "table1", "gradient")["x"][0][0]
    histories = {solver: _history(finished, "table1", solver) for solver in FIGURE2_SOLVERS}
    return {solver: [start, *geometry.iterates_of(own)] for solver, own in histories.items()}


def paper_figures(finished: list[Row]) -> Iterator[CaptionedFigure]:
    def of(experiment: str) -> list[Row]:
        return [row for row in finished if row.experiment == experiment]

    classical = _history(finished, "figure1", HYBRID)
    extragradient = _history(finished, "figure1", EXTRAGRADIENT)
    figure1 = geometry.tangents(classical["x"][0][0], classical, extragradient)
    yield CaptionedFigure(TANGENTS, figure1, f"Figure 1. {geometry.TANGENTS_CAPTION}")
    approximate = [x for (x,) in _history(finished, "table1", EXTRAGRADIENT)["x"]]
    figure2 = geometry.iterates_on_objective(figure2_iterates(finished), approximate)
    rows = of("table1")
    yield CaptionedFigure(ITERATES, figure2, f"Figure 2. {geometry.ITERATES_CAPTION}", rows)
    yield CaptionedFigure(CONTOURS, box.contours(), f"Figure 5. {box.CONTOURS_CAPTION}")
    for experiment, (name, title) in CONVERGENCE_FIGURES.items():
        if rows := of(experiment):
            heading = f"Figure {name[6]}. The runs of {title.replace('$', '')}."
            notes = FIRST_POINT, settings_note(rows), hessian_note(rows), timing_note(rows)
            caption = " ".join(filter(None, [heading, convergence.caption(rows), *notes]))
            figure = _gradient_norms(rows, title)
            yield CaptionedFigure(name, figure, caption, rows, shows_their_times=True)


def _gradient_norms(rows: list[Row], title: str) -> Figure:
    """Against iterations and time, with a dot in place of a marker after each Newton step."""
    rows = [row for row in rows if row.history]
    key = style.legend_key(marker="o", markersize=3.5), "after a Newton step"
    figure = convergence.figure_of(rows, ["iterations", "time"], ["grad_norm"], [key], marker=None)
    after_newton = {
        title: np.flatnonzero((row.history or {})["newton"][:-1]) + 1
        for row, title in zip(rows, style.titles(row.solver for row in rows).values(), strict=True)
    }
    for axes in figure.axes:
        for line in (line for line in axes.lines if line.get_label() in after_newton):
            line.set(
                marker="o", markersize=3.5, markevery=after_newton[str(line.get_label())].tolist()
            )
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    figure.axes[0].set_ylabel(r"$\Vert\nabla\varphi\Vert_2$")
    figure.suptitle(title, fontsize=10)
    figure.set_figheight(figure.get_figheight() + 0.5)
    return figure

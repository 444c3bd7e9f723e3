"""`race --show`: the iterations on one problem, beside a rival's. The race's tables stay."""

import importlib.util
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...solvers.peers import PEERS
from .. import terminal
from ..analysis.scores import is_above
from ..commands.printing import report_errors
from ..config import require_installed
from ..execution.batch import Options, complete, plan
from ..figures import convergence, style
from ..figures.curves import has_gap
from ..figures.drawing import CaptionedFigure, save_all
from ..files import write_atomically
from ..records import ResultsFolder, Row, to_csv
from ..records.frame import as_frame, history_frame
from ..tables.formats import aligned
from ..tables.layout import format_cell
from ..tables.notes import rules_of
from .run import Race, as_shown
from .setup import Setup
from .summary import WIDTH
from .verdicts import title

COLUMNS = ("evaluations", "f", "grad_norm")
MAX_NUMBERS = 4
FIRST, LAST, MAX_LINES = 5, 3, 14


def trace(setup: Setup, options: Options) -> Race:
    request, options = setup.request, options.replace(max_size=None)
    experiment = setup.with_rivals(setup.rivals if request.rivals else [_best_rival(setup)])
    require_installed(solver.name for solver in experiment.solvers.values())
    ResultsFolder(request.out).prepare([])
    runs = [run for run in plan([experiment], options) if run.problem_name in setup.problems]
    finished = complete([replace(run, history=True) for run in runs], options, request.out)
    return Race(setup, as_shown(setup, finished), finished, request.command(options))


def _best_rival(setup: Setup) -> str:
    """Of the installed ones that reached the lowest value, the one that evaluated least."""

    def is_installed(method: str) -> bool:
        module = PEERS[method].module if method in PEERS else None
        return not module or bool(importlib.util.find_spec(module))

    rows = [row for row in setup.known.rows if row.problem in setup.problems]
    rows = [row for row in rows if is_installed(row.method)]
    lowest = min(row.cost("f") for row in rows)

    def rank(row: Row) -> tuple[int, ...]:
        skips_start = row.method in ("extragradient_newton", "secant_newton")  # they step first
        return not row.converged, is_above(row, lowest), skips_start, row.evaluations

    return min(rows, key=rank).solver


def history(race: Race) -> pd.DataFrame:
    """A row for each iteration of each solver."""
    frames = (_frame(row).assign(solver=str(row.solver)) for row in race.finished)
    frame = pd.concat(frames).reset_index()
    return frame[["solver", *frame.columns.drop("solver")]]


def _frame(row: Row) -> pd.DataFrame:
    frame = history_frame(row.history or {})
    return frame.reindex(columns=[*COLUMNS, *(name for name in row.diagnostics if name in frame)])


def publish(race: Race) -> tuple[Path, int]:
    """Writes and prints it, and returns the plot and the exit code."""
    (problem,) = (name.removeprefix("s2mpj:") for name in race.setup.problems)
    out, name = race.setup.request.out, f"{race.setup.track.name}_{problem}_iterations"
    rules, frame = rules_of(race.rows), history(race)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    write_atomically(out / f"{name}.csv", to_csv([list(frame.columns), *cells]))
    traced = [replace(row, history=row.history or {}) for row in race.finished]
    numbers = list(frame.columns.drop(["solver", "iteration", *COLUMNS]))[:MAX_NUMBERS]
    height = "gap" if has_gap(as_frame(traced, history=True)) else "f"
    quantities = ["grad_norm", height, *numbers]
    figure = convergence.figure_of(traced, ["iterations", "evaluations"], quantities)
    figure.suptitle(style.literal(rules), fontsize=10)
    caption = convergence.caption(race.rows)
    (plot,) = save_all([CaptionedFigure(name, figure, caption)], out, quiet=True)

    print(textwrap.fill(rules, WIDTH), _side_by_side(race), sep="\n")
    for row in race.rows:
        ending = f"{title(row.solver)}: {row.status}: {row.message}"
        if row.converged and row.lowest_f is not None and is_above(row, row.lowest_f):
            ending += f", but above the lowest known minimum, {row.lowest_f:.6g}"
        print(textwrap.fill(ending, WIDTH))
    terminal.note(f"the plot is {plot}; the CSV file beside it has every iteration")
    return plot, report_errors(race.finished)


def _side_by_side(race: Race) -> str:
    frames = {row.solver: _frame(row) for row in race.rows}
    shown = _some_iterations([len(frame) for frame in frames.values()])
    columns = [["", "iteration", *map(str, shown)]]
    for label, frame in frames.items():
        for name in frame:
            cells = (_cell(name, frame[name].get(k)) for k in shown)
            heading = {"grad_norm": "|gradient|", "evaluations": "evals"}.get(str(name), str(name))
            columns.append([f"{title(label)}:" * (name == COLUMNS[0]), heading, *cells])
    names, *lines = zip(*columns, strict=True)
    widths = [max(map(len, column[1:])) + 2 for column in columns]
    above = ""
    for k, name in enumerate(names):
        above = f"{above:{sum(widths[:k])}}{name}" if name else above
    return f"{above}\n{aligned(list(map(list, lines)))}"


def _some_iterations(lengths: list[int]) -> list[int]:
    """The first few, the last few of the user's solver, each solver's last, and some between."""
    if (longest := max(lengths)) <= MAX_LINES:
        return list(range(1, longest + 1))
    ends = {*range(1, FIRST + 1), *range(max(1, lengths[0] - LAST + 1), lengths[0] + 1), *lengths}
    between = np.geomspace(FIRST, longest, max(MAX_LINES - len(ends), 0) + 2).round().astype(int)
    return sorted({*ends, *between.tolist()} - {0})


def _cell(name: object, value: float | None) -> str:
    if value is None or pd.isna(value):
        return ""
    if name == "f":
        return f"{value:.6g}"
    return (
        str(int(value)) if abs(value) < 1e9 and value == int(value) else format_cell(float(value))
    )

"""Performance profiles (Dolan and Moré, 2002) and data profiles (Moré and Wild, 2009)."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, PercentFormatter

from ..analysis.scores import median_run, problem_of
from ..config import SOLVERS
from ..records import Row, grouped, measure_of, varies
from ..tables.layout import format_cell
from ..tables.notes import time_label
from . import style

AxisLabel = Callable[[str], str]
Costs = Callable[[list[Row], str], pd.DataFrame]
DEFAULT_PANELS = ("evaluations", "time")
MIN_OTHERS = 3
PERFORMANCE_CAPTION = (
    "Each curve is the share of cases that a solver solves within a multiple of the lowest cost "
    "that any of these solvers had on that case. Higher is better."
)
DATA_CAPTION = "Each curve is the share of cases that a solver solves within a budget."


def _case(rows: list[Row]) -> Callable[[Row], object]:
    """Among several problems each counts once. For a single one, each seed and start counts."""
    return problem_of if varies(rows, "problem") else attrgetter("instance")


def costs(rows: list[Row], measure: str) -> pd.DataFrame:
    """One line per case and one column per solver, infinite where it failed or did not run.

    A count of none is taken as one.
    """
    least, case = (0 if measure == "time_s" else 1), _case(rows)
    by_solver = {
        solver: {
            str(key): max(median_run(runs, measure).cost(measure), least)
            for key, runs in grouped(own, case).items()
        }
        for solver, own in grouped(rows, "solver").items()
    }
    return pd.DataFrame(by_solver).fillna(np.inf)


def performance_ratios(rows: list[Row], measure: str) -> pd.DataFrame:
    """Each cost over the best solver's on that case."""
    table = costs(rows, measure)
    return table.div(table.min(axis=1), axis=0).fillna(np.inf)


def budgets(rows: list[Row], measure: str) -> pd.DataFrame:
    """What each solver needed: seconds, or a count in units of n + 1."""
    table, case = costs(rows, measure), _case(rows)
    if measure == "time_s":
        return table
    return table.div(pd.Series({str(case(row)): (row.n or 0) + 1 for row in rows}), axis=0)


def ranked_solvers(rows: list[Row]) -> list[str]:
    """The solvers, by cases solved and then by evaluations."""
    table = costs(rows, "evaluations")

    def standing(solver: str) -> tuple[int, float]:
        solved = table[solver][np.isfinite(table[solver])]
        return -len(solved), float(np.log1p(solved).sum())

    return sorted(grouped(rows, "solver"), key=standing)


def performance_profiles(rows: list[Row]) -> Figure:
    def label(cost: str) -> str:
        least = "least" if cost == "time" else "fewest"
        return f"{format_cell(cost)}, as a multiple of the {least}"

    return _profiles(rows, performance_ratios, label, "Performance profiles")


def data_profiles(rows: list[Row]) -> Figure:
    def label(cost: str) -> str:
        return "time (s)" if cost == "time" else f"{format_cell(cost)} / $(n + 1)$"

    return _profiles(rows, budgets, label, "Data profiles")


def _featured(rows: list[Row]) -> set[str]:
    """The user's own, and those that a study is about."""
    users = {row.solver for row in rows if row.method not in SOLVERS}
    return users | set(rows[0].presentation.featured)


def _shown(rows: list[Row]) -> list[Row]:
    """The rows of the featured solvers, and of as many of the best others as there is room for."""
    ranked, featured = ranked_solvers(rows), _featured(rows) | {rows[0].presentation.reference}
    others = [solver for solver in ranked if solver not in featured]
    room = max(style.MAX_SOLVERS - (len(ranked) - len(others)), MIN_OTHERS)
    left_out = set(others[room:])
    return [row for row in rows if row.solver not in left_out]


def _profiles(all_rows: list[Row], table_of: Costs, label: AxisLabel, title: str) -> Figure:
    rows, costs = _shown(all_rows), all_rows[0].presentation.cost or DEFAULT_PANELS
    columns = min(len(costs), 2)
    lines = -(-len(costs) // columns)
    figure, panels = style.new_figure(columns, lines, 0.6 + 2.9 * lines, sharey=True, squeeze=False)
    styles, featured = style.styles(grouped(rows, "solver")), _featured(rows)
    for solver, own in styles.items():
        is_bold = solver in featured and len(featured) <= len(styles) / 2
        own |= {"linewidth": 2.2 if is_bold else 1.0, "zorder": 4 if is_bold else 3}
    if len(featured) == 1 and not featured & SOLVERS.keys():
        styles[next(iter(featured))]["linestyle"] = "-"
    for axes, cost in zip(panels.flat, costs, strict=False):
        table = table_of(rows, measure_of(cost))
        _draw(axes, table, styles)
        axes.set_xlabel(time_label(label(cost), rows) if cost == "time" else label(cost))
    for axes in panels.flat[len(costs) :]:
        axes.remove()
    unit = "problems" if varies(rows, "problem") else "cases"
    for axes in panels[:, 0]:
        axes.set_ylabel(f"{unit} solved")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    total = len(grouped(all_rows, "solver"))
    remark = f", with {len(styles)} of {total} solvers" if len(styles) < total else ""
    figure.suptitle(f"{title} on {len(table)} {unit}{remark}", fontsize=10)
    style.legend_below(figure, styles)
    return figure


def _draw(axes: Axes, table: Any, styles: style.Styles) -> None:
    """Each solver's markers stand at places of their own, so that tied curves all show."""
    finite = table.to_numpy()[np.isfinite(table.to_numpy())]
    left, right = (finite.min(), finite.max()) if finite.size else (1, 1)
    right = 1.2 * max(right, 2 * left)
    for rank, (solver, line_style) in enumerate(styles.items()):
        costs = np.sort(table[solver].to_numpy())
        marks = left * (right / left) ** ((np.arange(3) + (rank + 0.5) / len(styles)) / 3)
        edges = np.sort([left, *costs[np.isfinite(costs)], *marks, right])
        shares = np.searchsorted(costs, edges, side="right") / costs.size
        marked = np.searchsorted(edges, marks).tolist()
        axes.step(edges, shares, where="post", **line_style, markevery=marked)
    axes.set(xscale="log", xlim=(left / (right / left) ** 0.03, right), ylim=(-0.02, 1.02))
    if right < 30 * left and left == 1:
        axes.xaxis.set_major_formatter(LogFormatter())
        axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    axes.grid()

"""Performance profiles (Dolan and Moré, 2002) and data profiles (Moré and Wild, 2009).

A data profile's budget is not divided by n + 1 as theirs is, since here a gradient counts as one.
"""

import textwrap
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, PercentFormatter

from ..analysis.scores import in_place_of_zero, problem_of
from ..config import SOLVERS
from ..records import Row, grouped, measure_of, varies
from ..tables.layout import format_cell
from ..tables.notes import rules_of, time_label
from ..tables.titles import solver_title
from . import style

DEFAULT_PANELS = ("evaluations", "time")
MIN_OTHERS = 3
CAPTIONS = {
    "performance": (
        "Each curve is the share of cases that a solver solves within a multiple of the lowest "
        "cost that any of these solvers had on that case. Higher is better."
    ),
    "data": "Each curve is the share of cases that a solver solves within a budget.",
}


def _case(rows: list[Row]) -> Callable[[Row], object]:
    """Among several problems each counts once. For a single one, each seed and start counts."""
    return problem_of if varies(rows, "problem") else attrgetter("instance")


def costs(rows: list[Row], measure: str) -> pd.DataFrame:
    """The `cost_table` of these rows. A solver that does not report this cost has no column."""
    case, reports = _case(rows), all if measure == "iterations" else any
    lines = [(str(case(row)), str(row.solver), row.cost(measure)) for row in rows]
    table = cost_table(pd.DataFrame(lines, columns=["case", "solver", "cost"]))
    by_solver = grouped(rows, "solver").items()
    return table[[str(k) for k, own in by_solver if reports(r.is_known(measure) for r in own)]]


def cost_table(runs: pd.DataFrame) -> pd.DataFrame:
    """One line per case and one column per solver, infinite where it failed or did not run.

    `runs` has the columns `case`, `solver` and `cost`. Of several runs on a case, the higher
    median counts, which is finite exactly if more than half of them converged.
    """
    ranked = runs.sort_values("cost")
    by_cell = ranked.groupby(["case", "solver"]).cost
    medians = ranked[by_cell.cumcount() == by_cell.transform("size") // 2]
    table = medians.pivot(index="case", columns="solver", values="cost")
    table = table.reindex(index=runs.case.unique(), columns=runs.solver.unique())
    return table.fillna(np.inf).replace(0, in_place_of_zero(runs.cost))


def performance_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Each cost over the best solver's on that case."""
    return table.div(table.min(axis=1), axis=0).fillna(np.inf)


def ranked_solvers(rows: list[Row]) -> list[str]:
    """The solvers, by cases solved and then by evaluations."""
    table = costs(rows, "evaluations")

    def standing(solver: str) -> tuple[int, float]:
        solved = table[solver][np.isfinite(table[solver])]
        return -len(solved), float(np.log1p(solved).sum())

    return sorted(grouped(rows, "solver"), key=standing)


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


def profiles(all_rows: list[Row], kind: str) -> Figure:
    rows, measures = _shown(all_rows), all_rows[0].presentation.cost or DEFAULT_PANELS
    columns = min(len(measures), 2)
    lines = -(-len(measures) // columns)
    figure, panels = style.new_figure(columns, lines, 0.6 + 2.9 * lines, sharey=True, squeeze=False)
    styles, featured = style.styles(grouped(rows, "solver")), _featured(rows)
    for solver, own in styles.items():
        is_bold = solver in featured and len(featured) <= len(styles) / 2
        own |= {"linewidth": 2.2 if is_bold else 1.0, "zorder": 4 if is_bold else 3}
    if len(featured) == 1 and not featured & SOLVERS.keys():
        styles[next(iter(featured))]["linestyle"] = "-"
    drawn: set[str] = set()
    for axes, cost in zip(panels.flat, measures, strict=False):
        table = costs(rows, measure_of(cost))
        draw_profile(axes, table, kind, styles, "problems" if varies(rows, "problem") else "cases")
        drawn.update(table)
        axes.set_xlabel(axis_label(cost, kind, rows))
    for axes in panels.flat[len(measures) :]:
        axes.remove()
    for axes in panels[:, 1:].flat:
        axes.set_ylabel("")
    total = len(grouped(all_rows, "solver"))
    title = f"{kind.capitalize()} profiles"
    remark = f", with {len(drawn)} of {total} solvers" if len(drawn) < total else ""
    if varies(rows, "problem") or rows[0].presentation.budget:
        figure.suptitle(f"{title}{remark}\n{textwrap.fill(rules_of(rows), 125)}", fontsize=9)
    else:
        figure.suptitle(f"{title} on {len(grouped(rows, _case(rows)))} cases{remark}", fontsize=10)
    style.legend_below(figure, {solver: own for solver, own in styles.items() if solver in drawn})
    return figure


def axis_label(cost: str, kind: str, rows: list[Row]) -> str:
    label = "time (s)" if cost == "time" and kind == "data" else style.literal(format_cell(cost))
    if kind == "performance":
        label += f", as a multiple of the {'least' if cost == 'time' else 'fewest'}"
    return time_label(label, rows) if cost == "time" else label


def draw_profile(
    axes: Axes, table: pd.DataFrame, kind: str, styles: style.Styles, cases: str
) -> None:
    """`table` is a `cost_table`, and `cases` says what its lines are."""
    if kind == "performance":
        table = performance_ratios(table)
    _draw(axes, table, {solver: own for solver, own in styles.items() if solver in table})
    axes.set_ylabel(f"{cases} solved")
    axes.yaxis.set_major_formatter(PercentFormatter(1))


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
        label = style.literal(solver_title(solver))
        axes.step(edges, shares, where="post", label=label, **line_style, markevery=marked)
    axes.set(xscale="log", xlim=(left / (right / left) ** 0.03, right), ylim=(-0.02, 1.02))
    if right < 30 * left and left == 1:
        axes.xaxis.set_major_formatter(LogFormatter())
        axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    axes.grid()

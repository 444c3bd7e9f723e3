"""Performance profiles (Dolan and Moré, 2002) and data profiles (Moré and Wild, 2009).

A data profile's budget is not divided by n + 1 as theirs is, since here a gradient counts as one.
"""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, PercentFormatter

from ..analysis.medians import median
from ..analysis.scores import in_place_of_zero
from ..config import SOLVERS
from ..errors import InputError
from ..records import INSTANCE, Row, grouped, varies
from ..records.frame import as_frame
from ..tables.layout import chosen_costs
from ..tables.notes import rules_of, time_label
from . import frames, style

DEFAULT_PANELS = ("evaluations", "time")
MIN_OTHERS = 3
CAPTIONS = {
    "performance": (
        "Each curve is the share of cases that a solver solves within a multiple of the lowest "
        "cost that any of these solvers had on that case. Higher is better."
    ),
    "data": "Each curve is the share of cases that a solver solves within a budget.",
}


def cases_of(runs: pd.DataFrame) -> tuple[pd.Series, str]:
    """Among several problems each counts once. For a single one, each seed and start counts."""
    if runs.problem.nunique() > 1:
        return frames.numbered(runs, ("problem", "variant", "n", "track")), "problems"
    return frames.numbered(runs, (*INSTANCE, "track")), "cases"


def cost_table(runs: pd.DataFrame, cost: str) -> pd.DataFrame:
    """One line per case and one column per solver, infinite where it failed or did not run.

    Several runs on a case give their median. A solver that never reports this cost has no column.
    """
    values, is_solved = frames.column(runs, cost), runs.status == "converged"
    if cost == "iterations":
        values = values.where(frames.has_iterations(runs))
    if (values[is_solved] < 0).any():
        raise InputError(f"{cost} cannot be a cost, since it is sometimes negative")
    reporting = set(runs.solver[values.notna()])
    # A run that began at the solution had no step to report.
    values = values.mask(values.isna() & (frames.column(runs, "iterations") == 1), 0)
    values = values.where(is_solved).fillna(np.inf)
    medians = values.groupby([cases_of(runs)[0], runs.solver]).agg(median)
    table = medians.unstack()[[solver for solver in runs.solver.unique() if solver in reporting]]
    return table.fillna(np.inf).replace(0, in_place_of_zero(values))


def performance_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Each cost over the best solver's on that case."""
    return table.div(table.min(axis=1), axis=0).fillna(np.inf)


def _best_first(runs: pd.DataFrame) -> list[str]:
    """The solvers, by cases solved and then by evaluations."""
    table = cost_table(runs, "evaluations").reindex(columns=runs.solver.unique())

    def standing(solver: str) -> tuple[int, float]:
        solved = table[solver][np.isfinite(table[solver])]
        return -len(solved), float(np.log1p(solved).sum())

    return sorted(table, key=standing)


def _shown(runs: pd.DataFrame, featured: set[str | None]) -> pd.DataFrame:
    """The runs of the featured solvers, and of as many of the best others as there is room for."""
    ranked = _best_first(runs)
    others = [solver for solver in ranked if solver not in featured]
    room = max(style.MAX_SOLVERS - (len(ranked) - len(others)), MIN_OTHERS)
    return runs[~runs.solver.isin(others[room:])]


def profiles(rows: list[Row], kind: str) -> Figure:
    """The user's own solvers are featured, as are those that a study is about."""
    shown, measures = rows[0].presentation, chosen_costs(rows) or DEFAULT_PANELS
    featured = {row.solver for row in rows if row.method not in SOLVERS} | set(shown.featured)
    runs = _shown(as_frame(rows, history=False), {*featured, shown.reference})
    columns = min(len(measures), 2)
    lines = -(-len(measures) // columns)
    figure, panels = style.new_figure(columns, lines, 0.6 + 2.9 * lines, sharey=True, squeeze=False)
    styles = frames.styles_of(runs)
    for solver, own in styles.items():
        is_bold = solver in featured and len(featured) <= len(styles) / 2
        own |= {"linewidth": 2.2 if is_bold else 1.0, "zorder": 4 if is_bold else 3}
    if len(featured) == 1 and not featured & SOLVERS.keys():
        styles[next(iter(featured))]["linestyle"] = "-"
    drawn: set[str] = set()
    for axes, cost in zip(panels.flat, measures, strict=False):
        table = cost_table(runs, cost)
        draw_profile(axes, table, kind, styles, cases_of(runs)[1])
        drawn.update(table)
        axes.set_xlabel(axis_label(cost, kind, rows))
    for axes in panels.flat[len(measures) :]:
        axes.remove()
    for axes in panels[:, 1:].flat:
        axes.set_ylabel("")
    total = len(grouped(rows, "solver"))
    title = f"{kind.capitalize()} profiles"
    remark = f", with {len(drawn)} of {total} solvers" if len(drawn) < total else ""
    if varies(rows, "problem") or shown.budget:
        figure.suptitle(f"{title}{remark}\n{textwrap.fill(rules_of(rows), 125)}", fontsize=9)
    else:
        figure.suptitle(f"{title} on {len(table)} cases{remark}", fontsize=10)
    style.legend_below(figure, {solver: own for solver, own in styles.items() if solver in drawn})
    return figure


def axis_label(cost: str, kind: str, rows: list[Row]) -> str:
    if kind != "performance":
        return style.cost_label(cost, rows)
    if cost == "time":
        return time_label("time, as a multiple of the least", rows)
    return f"{style.cost_label(cost, rows)}, as a multiple of the fewest"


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
    right, titles = 1.2 * max(right, 2 * left), style.titles(styles)
    for rank, (solver, line_style) in enumerate(styles.items()):
        costs = np.sort(table[solver].to_numpy())
        marks = left * (right / left) ** ((np.arange(3) + (rank + 0.5) / len(styles)) / 3)
        edges = np.sort([left, *costs[np.isfinite(costs)], *marks, right])
        shares = np.searchsorted(costs, edges, side="right") / costs.size
        marked = np.searchsorted(edges, marks).tolist()
        axes.step(edges, shares, where="post", label=titles[solver], **line_style, markevery=marked)
    axes.set(xscale="log", xlim=(left / (right / left) ** 0.03, right), ylim=(-0.02, 1.02))
    if right < 30 * left and left == 1:
        axes.xaxis.set_major_formatter(LogFormatter())
        axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    elif right < 10 * left:
        axes.set_xscale("linear")
    axes.grid()

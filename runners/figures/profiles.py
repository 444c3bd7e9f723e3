"""Performance and data profiles, in evaluations and in time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..analysis.profiles import budgets, performance_ratios
from ..records.rows import Row, grouped
from . import style


def performance_profiles(rows: list[Row]) -> Figure:
    labels = (
        "evaluations, as a multiple of the best solver's",
        "time, as a multiple of the best solver's",
    )
    return _profiles(rows, performance_ratios, labels, "Performance profiles")


def data_profiles(rows: list[Row]) -> Figure:
    return _profiles(rows, budgets, ("evaluations / $(n + 1)$", "time (s)"), "Data profiles")


def _profiles(
    rows: list[Row], table_of: Callable[[list[Row], str], Any], labels: tuple[str, str], title: str
) -> Figure:
    figure, panels = style.new_figure(2, height=4.3, sharey=True)
    looks = {k: v | {"marker": None} for k, v in style.looks(row.solver for row in rows).items()}
    for axes, measure, label in zip(panels, ("evaluations", "time_s"), labels, strict=True):
        table = table_of(rows, measure)
        finite = table.to_numpy()[np.isfinite(table.to_numpy())]
        left, right = (finite.min(), 1.2 * finite.max()) if finite.size else (1, 2)
        for solver in table:
            costs = np.sort(table[solver].to_numpy())
            edges = np.array([left, *costs[np.isfinite(costs)], right])
            shares = np.searchsorted(costs, edges, side="right") / costs.size
            axes.step(edges, shares, where="post", **looks[solver])
        axes.set(xscale="log", xlabel=label, xlim=(left, right), ylim=(0, 1.01))
        axes.grid()
    panels[0].set_ylabel("problems solved")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    figure.suptitle(f"{title} on {len(grouped(rows, 'instance'))} problems", fontsize=10)
    style.legend_below(figure, looks)
    return figure

"""Costs at each size: how they grow, and how far rounding spreads them."""

from collections.abc import Callable
from operator import attrgetter

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from ..analysis.medians import RANGE, median_and_range, median_cost
from ..records import Row, grouped, measure_of, varies
from ..tables.layout import chosen_costs
from ..tables.titles import case_title, joined, solver_title
from . import style

SCALING_CAPTION = (
    "Cost against size. With several seeds or starts, a line is the median, and its band runs "
    f"from the {RANGE}. Failed runs leave gaps."
)
SPREAD_CAPTION = "Each mark is one start, changed in the last bit of every entry."


def scaling(rows: list[Row], title: str) -> Figure:
    costs = chosen_costs(rows) or ["iterations", "time"]
    figure, (panels,) = style.new_figure(len(costs), squeeze=False)
    styles = style.styles(style.evenly(list(grouped(rows, "solver")), style.MAX_SOLVERS))
    sized = sorted((row for row in rows if row.n and row.solver in styles), key=attrgetter("n"))
    ticks = list(grouped(sized, "n"))
    ticks = ticks[:: -(-len(ticks) // 7) or 1]
    for axes, cost in zip(panels, costs, strict=True):
        for solver, runs in grouped(sized, "solver").items():
            by_size = grouped(runs, "n")
            values = ([row.cost(measure_of(cost)) for row in own] for own in by_size.values())
            spans = list(map(median_and_range, values))
            median, low, high = np.where(np.isfinite(spans), spans, np.nan).T
            axes.plot(list(by_size), median, **styles[solver])
            color = styles[solver]["color"]
            axes.fill_between(list(by_size), low, high, color=color, alpha=0.13, lw=0)
        axes.set(xscale="log", xlabel="$N$", ylabel=style.cost_label(cost, rows))
        axes.set_xticks(ticks, map(str, ticks))
        axes.xaxis.set_minor_locator(NullLocator())
        style.scale_costs(axes)
    has_band = varies(rows, "seed", "start", "perturbation")
    remarks = [f"{joined(grouped(rows, 'oracle'))} oracle"]
    remarks += [f"median, and {RANGE}"] * has_band
    remarks += ["failed runs leave gaps"] * (not all(row.converged for row in rows))
    figure.suptitle(f"{style.literal(title)}: {'; '.join(remarks)}", fontsize=10)
    style.legend_below(figure, styles, columns=3)
    return figure


def spread(rows: list[Row], published_count: Callable[[Row], int | None]) -> Figure:
    """How far last-bit changes of the start move each count, with any published count on it."""
    cells = grouped((row for row in rows if row.converged), "n", "solver")
    figure, axes = style.new_figure(height=1.2 + 0.2 * min(len(cells), 100))
    styles = style.styles(row.solver for row in rows)
    published_mark = {"marker": "|", "color": "black", "markersize": 11, "markeredgewidth": 1.6}
    names, extra = [], [(style.legend_key(marker="o", markerfacecolor="none"), "one start")]
    for line, ((n, solver), runs) in enumerate(cells.items()):
        median = median_cost(runs, "iterations")
        changes = [row.cost("iterations") / median - 1 for row in runs]
        line_style = styles[solver] | {"linestyle": "none", "markerfacecolor": "none"}
        heights = line + np.linspace(-0.15, 0.15, len(runs))
        axes.plot(changes, heights, **line_style, markeredgewidth=0.7)
        names.append(f"{style.literal(solver_title(solver))}, $N$ = {n}: {median:g}")
        if published := published_count(runs[0]):
            axes.plot(published / median - 1, line, **published_mark)
            extra[1:] = [(style.legend_key(**published_mark), "the published count")]
    axes.set_yticks(range(len(names)), names, fontsize=9)
    axes.set_xlabel("iterations, relative to the median named at left")
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set_title(f"{style.literal(case_title(rows[0]))}: starts changed in the last bit")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid()
    style.legend_below(figure, {}, extra)
    return figure

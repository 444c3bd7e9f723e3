"""Iterations and time against the size."""

from operator import attrgetter

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ..analysis.summaries import quantiles
from ..records.provenance import time_label
from ..records.rows import Row, grouped, varies
from ..tables.titles import ORACLE_WORDS
from . import style

CAPTION = (
    "Cost against size. With several seeds or starts, a line is the median, and its band runs "
    "from the 10th to the 90th percentile. Failed runs leave gaps."
)


def scaling(rows: list[Row], title: str) -> Figure:
    figure, panels = style.new_figure(2)
    styles = style.styles(style.evenly(list(grouped(rows, "solver")), style.MAX_SOLVERS))
    sized = sorted((row for row in rows if row.n and row.solver in styles), key=attrgetter("n"))
    ticks = list(grouped(sized, "n"))
    ticks = ticks[:: -(-len(ticks) // 7) or 1]
    names = {"iterations": "iterations", "time_s": time_label("time (s)", rows)}
    for axes, (measure, name) in zip(panels, names.items(), strict=True):
        for solver, runs in grouped(sized, "solver").items():
            by_size = grouped(runs, "n")
            spans = [quantiles(own, 0.1, 0.5, 0.9, measure=measure) for own in by_size.values()]
            low, median, high = np.where(np.isfinite(spans), spans, np.nan).T
            axes.plot(list(by_size), median, **styles[solver])
            color = styles[solver]["color"]
            axes.fill_between(list(by_size), low, high, color=color, alpha=0.13, lw=0)
        axes.set(xscale="log", xlabel="$N$", ylabel=name)
        axes.set_yscale("log" if any(row.converged for row in sized) else "linear")
        axes.set_xticks(ticks, map(str, ticks))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.grid()
    spread = varies(rows, "seed", "start", "perturbation")
    remarks = [ORACLE_WORDS.get(rows[0].oracle, "")]
    remarks += ["median, and 10th to 90th percentile"] * spread
    remarks += ["failed runs leave gaps"] * (not all(row.converged for row in rows))
    figure.suptitle(f"{style.literal(title)}: {'; '.join(remarks)}", fontsize=10)
    style.legend_below(figure, styles, columns=3)
    return figure

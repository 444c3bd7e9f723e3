"""How far last-bit changes of the start move each count, with the paper's count on it."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..analysis.summaries import quantiles
from ..records.rows import Row, grouped
from ..tables.comparison import published_for
from ..tables.layout import case_title, solver_title
from . import style

CAPTION = "Each mark is one start, changed in the last bit of every entry."


def spread(rows: list[Row]) -> Figure:
    cells = grouped((row for row in rows if row.converged), "n", "solver")
    figure, axes = style.new_figure(height=1.2 + 0.2 * min(len(cells), 100))
    looks = style.looks(row.solver for row in rows)
    papers_mark = {"marker": "|", "color": "black", "markersize": 11, "markeredgewidth": 1.6}
    names, extra = [], [(style.key(marker="o", markerfacecolor="none"), "one start")]
    for line, ((n, solver), runs) in enumerate(cells.items()):
        (median,) = quantiles(runs, 0.5)
        changes = [row.cost("iterations") / median - 1 for row in runs]
        look = looks[solver] | {"linestyle": "none", "markerfacecolor": "none"}
        axes.plot(changes, line + np.linspace(-0.15, 0.15, len(runs)), **look, markeredgewidth=0.7)
        names.append(f"{style.literal(solver_title(solver))}, $N$ = {n}: {median:.0f}")
        if paper := published_for(runs[0], "rounding"):
            axes.plot(paper.iterations / median - 1, line, **papers_mark)
            extra[1:] = [(style.key(**papers_mark), "the paper's count")]
    axes.set_yticks(range(len(names)), names, fontsize=9)
    axes.set(
        xlabel="iterations, relative to the median named at left", ylim=(len(names) - 0.4, -0.6)
    )
    axes.set_title(f"{style.literal(case_title(rows[0]))}: starts changed in the last bit")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid()
    style.legend_below(figure, {}, extra)
    return figure

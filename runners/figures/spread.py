"""How far last-bit changes of the start move each count, with any published count on it."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..analysis.references import References
from ..analysis.summaries import quantiles
from ..records.rows import Row, grouped
from ..tables.titles import case_title, solver_title
from . import style

CAPTION = "Each mark is one start, changed in the last bit of every entry."


def spread(rows: list[Row], references: References) -> Figure:
    cells = grouped((row for row in rows if row.converged), "n", "solver")
    figure, axes = style.new_figure(height=1.2 + 0.2 * min(len(cells), 100))
    styles = style.styles(row.solver for row in rows)
    published_mark = {"marker": "|", "color": "black", "markersize": 11, "markeredgewidth": 1.6}
    names, extra = [], [(style.legend_key(marker="o", markerfacecolor="none"), "one start")]
    for line, ((n, solver), runs) in enumerate(cells.items()):
        (median,) = quantiles(runs, 0.5)
        changes = [row.cost("iterations") / median - 1 for row in runs]
        line_style = styles[solver] | {"linestyle": "none", "markerfacecolor": "none"}
        heights = line + np.linspace(-0.15, 0.15, len(runs))
        axes.plot(changes, heights, **line_style, markeredgewidth=0.7)
        names.append(f"{style.literal(solver_title(solver))}, $N$ = {n}: {median:.0f}")
        if published := references.published_count(runs[0]):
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

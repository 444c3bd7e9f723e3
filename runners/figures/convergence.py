"""Convergence plots: the gap, the gradient's norm or another number, against any cost."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from ..analysis.medians import RANGE
from ..records import Row, varies
from ..records.frame import as_frame
from . import frames, style
from .curves import curves

TOLERANCE_LINE: dict[str, Any] = {"color": style.GREY, "linestyle": "-", "linewidth": 0.6}
Y_LABELS = {"gap": r"$f - f^*$", "f": "$f$", "grad_norm": r"$\Vert\nabla f\Vert_2$"}
BEST_GAP = r"$f - f_\mathrm{best}$"
LOG_RANGE = 100
"""A positive number gets a logarithmic axis if it varies by more than this factor."""
LOG_COSTS = 10
"""So does the cost, if one curve is this many times as long as another."""


def draw(axes: Axes, runs: pd.DataFrame, x: str, y: str, styles: style.Styles) -> list[str]:
    """Returns the solvers that have a curve."""
    found, titles = curves(runs, x, y), style.titles(styles)
    is_best = y == "gap" and frames.column(runs, "f_star").isna().any()
    y_label = BEST_GAP if is_best else Y_LABELS.get(y, style.literal(y))
    axes.set(xlabel=style.cost_label(x, []), ylabel=y_label)
    if not found:
        return []

    heights = np.concatenate([curve.y for curve in found.values()])
    if y in ("gap", "grad_norm") or 0 < LOG_RANGE * heights.min() < heights.max():
        axes.set_yscale("log")
    ends = [curve.x[-1] for curve in found.values()]
    is_log = min(curve.x[0] for curve in found.values()) > 0 and max(ends) > LOG_COSTS * min(ends)
    if is_log:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=x != "time", steps=[1, 2, 5, 10]))

    without_callback = set(runs.solver[~frames.has_iterations(runs)])
    for solver in (solver for solver in styles if solver in found):
        curve, size = found[solver], found[solver].x.size
        marks = (np.geomspace if is_log else np.linspace)(curve.x[0], curve.x[-1], 4)
        marked = np.searchsorted(curve.x, marks[1:]).clip(max=size - 1).tolist()
        line: dict[str, Any] = styles[solver] | {"markevery": marked, "markersize": 4}
        # A long curve may oscillate at every iteration, so it is thin, and lies under short ones.
        line |= {"zorder": 2 + 1 / size, "linewidth": 0.85 if size > 200 else 1.2}
        if solver in without_callback:
            line |= {"linestyle": "none", "markevery": [0, -1]}
        elif (curve.low < curve.high).any():
            axes.fill_between(curve.x, curve.low, curve.high, color=line["color"], alpha=0.15, lw=0)
        axes.plot(curve.x, curve.y, label=titles[solver], **line)
    return list(found)


def figure_of(
    rows: list[Row],
    costs: Sequence[str],
    quantities: Sequence[str],
    extra_keys: Sequence[Any] = (),
    **line_style: Any,
) -> Figure:
    """A column of panels for each cost, and a row for each quantity. One column is half as wide."""
    runs, width = as_frame(rows, history=True), style.WIDTH / (2 if len(costs) == 1 else 1)
    shape = len(costs), len(quantities), 1.2 + 1.4 * len(quantities), width
    figure, panels = style.new_figure(*shape, sharey="row", sharex="col", squeeze=False)
    styles = {solver: own | line_style for solver, own in frames.styles_of(runs).items()}
    tested, tolerance = "grad_norm", rows[0].tolerance
    if rows[0].gap_tolerance:
        tested, tolerance = "gap", rows[0].gap_tolerance
    drawn = set()
    # From the bottom, so that the first quantity, which every solver has, sets the shared axis.
    for quantity, line in reversed(list(zip(quantities, panels, strict=True))):
        for cost, axes in zip(costs, line, strict=True):
            drawn.update(draw(axes, runs, cost, quantity, styles))
            if quantity == tested:
                axes.axhline(tolerance, **TOLERANCE_LINE)
            axes.set_xlabel(style.cost_label(cost, rows))
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.label_outer()
            axes.grid()
        if quantity in ("gap", "grad_norm"):  # one very exact step must not flatten the rest
            bottom, top = line[0].get_ylim()
            line[0].set_ylim(max(bottom, 1e-5 * tolerance if quantity == tested else 1e-18 * top))
    keys = [(style.legend_key(**TOLERANCE_LINE), f"tolerance {tolerance:g}")]
    styles = {solver: own for solver, own in styles.items() if solver in drawn}
    for row in (row for row in rows if row.solver in drawn and not row.iterations_known):
        styles[row.solver]["linestyle"] = "none"
    style.legend_below(figure, styles, [*(keys if tested in quantities else []), *extra_keys])
    return figure


def caption(rows: list[Row]) -> str:
    sentences = ["Each curve follows the points at which the stopping test is applied."]
    if any(row.grad_norm == 0 or (row.gap is not None and row.gap <= 0) for row in rows):
        sentences.append("Zero is drawn at the level of rounding errors.")
    if varies(rows, "seed", "start"):
        count = len({row.instance for row in rows})
        sentences.append(
            f"It is the median of {count} runs, in a band from the {RANGE}. A run that has ended "
            "keeps its last value, and the curve stops once most are solved, or else have ended."
        )
    if not all(row.iterations_known for row in rows):
        sentences.append(
            "A solver that never calls callback has no curve, and no known iterations: marks show "
            "only where it started and ended."
        )
    return " ".join(sentences)

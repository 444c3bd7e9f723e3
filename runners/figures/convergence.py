"""The gradient norm and the objective, against iterations, evaluations and time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from ..records import Finished, Outcome, rows_of, time_label
from ..tables.titles import ORACLE_WORDS
from . import style

TOLERANCE_LINE: dict[str, Any] = {"color": style.GREY, "linestyle": "-", "linewidth": 0.6}
QUANTITIES = {
    "grad_norm": r"least $\Vert\nabla\varphi\Vert_2$ so far",
    "f": r"least $\varphi - \varphi_\mathrm{best}$ so far",
}
MAX_MARKERS = 12
CAPTION = (
    "Each curve is a lower envelope: the least value so far, since the raw gradient norm "
    "oscillates between iterations. All begin at the start, at 0 on an axis that is logarithmic "
    "from there on."
)
BEST_VALUE = " φ_best is the lowest value that any of these runs reached."
MARKS = " A dot follows each Newton step; a Newton method's other steps are along −∇φ."


def convergence(finished: Finished, title: str, *, in_full: bool = False) -> Figure:
    """The gradient norm against iterations and time. `in_full` adds the value, and evaluations."""
    quantities = ["grad_norm", "f"] if in_full else ["grad_norm"]
    costs = ["iteration", "evaluations", "time_s"] if in_full else ["iteration", "time_s"]
    shape = len(costs), len(quantities), 4.4 if in_full else 3.1
    figure, panels = style.new_figure(*shape, sharey="row", sharex="col", squeeze=False)
    drawn = {run.label: outcome for run, outcome in finished if outcome.history and outcome.origin}
    series = {label: _series(outcome) for label, outcome in drawn.items()}
    styles, run = style.styles(series), finished[0][0]
    best = min((own["f"].min() for own in series.values()), default=0.0)
    for own in series.values():
        own["f"] = own["f"] - best
    time = "time (s)" if in_full else f"time (s), {ORACLE_WORDS[run.oracle]}"
    names = {cost: cost for cost in costs}
    names["time_s"] = time_label(time, rows_of(finished))

    for quantity, row in zip(quantities, panels, strict=True):
        lowest = min((v for own in series.values() for v in own[quantity] if v > 0), default=1.0)
        floor = min(lowest, run.settings.tolerance) / 10  # where exactly zero is drawn
        for cost, axes in zip(costs, row, strict=True):
            for label, own in series.items():
                envelope = np.maximum(np.minimum.accumulate(own[quantity]), floor)
                _draw(axes, own[cost], envelope, own["newton"], styles[label], in_full)
            first = min((own[cost][1] for own in series.values() if own[cost].size > 1), default=1)
            first = 10 ** np.floor(np.log10(first)) if cost == "time_s" else 1
            _from_zero(axes, first, most_ticks=4 if in_full else 6)
            if quantity == "grad_norm":
                axes.axhline(run.settings.tolerance, **TOLERANCE_LINE)
            axes.set(yscale="log", xlabel=names[cost] if quantity == quantities[-1] else "")
            axes.grid()
        row[0].set_ylabel(QUANTITIES[quantity])
    figure.suptitle(title, fontsize=10)
    extra = [(style.legend_key(**TOLERANCE_LINE), f"tolerance {run.settings.tolerance:g}")]
    if not in_full:
        styles = {label: line_style | {"marker": None} for label, line_style in styles.items()}
        extra.append((style.legend_key(marker="o", markersize=3.5), "after a Newton step"))
    style.legend_below(figure, styles, extra)
    return figure


def _series(outcome: Outcome) -> dict[str, Any]:
    """Each with the start in front. `newton` says whether a Newton step led to the point."""
    history, origin = outcome.history or {}, outcome.origin or {}
    names = *QUANTITIES, "evaluations", "time_s"
    series = {name: np.array([origin.get(name, 0), *history[name]]) for name in names}
    size = series["f"].size
    newton = np.array([False, False, *history["newton"]])[:size]
    return series | {"iteration": np.arange(size), "newton": newton}


def _draw(
    axes: Axes, x: Any, y: Any, newton: Any, line_style: dict[str, Any], in_full: bool
) -> None:
    if in_full:  # among many solvers, a marker is needed to tell which is which
        marked = np.unique(np.geomspace(1, max(x.size - 1, 1), 4).astype(int))[1:]
        axes.plot(x, y, **line_style, markevery=marked.tolist(), markersize=4, linewidth=1.1)
        return
    unmarked: dict[str, Any] = {**line_style, "marker": None}
    axes.plot(x, y, **unmarked, zorder=3 if newton.any() else 2)
    marked = np.array(style.evenly(np.flatnonzero(newton).tolist(), MAX_MARKERS), dtype=int)
    axes.plot(x[marked], y[marked], "o", color=line_style["color"], markersize=3.5, zorder=4)


def _from_zero(axes: Axes, first: float, most_ticks: int) -> None:
    last = max(axes.dataLim.x1, 10 * first)
    axes.set_xscale("symlog", linthresh=first, linscale=0.5)
    decades = LogLocator(numticks=100).tick_values(first, last)
    decades = [tick for tick in decades if 0.99 * first <= tick <= 1.3 * last]
    axes.set_xticks([0, *decades[:: -(-len(decades) // most_ticks) or 1]])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlim(-0.15 * first, 1.4 * last)

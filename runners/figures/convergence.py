"""The gradient norm and the objective, against iterations, evaluations and time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ..records import Finished, Outcome, Row, rows_of
from ..tables.notes import time_label
from . import style

TOLERANCE_LINE: dict[str, Any] = {"color": style.GREY, "linestyle": "-", "linewidth": 0.6}
QUANTITIES = {
    "grad_norm": r"$\Vert\nabla\varphi\Vert_2$",
    "f": r"$\varphi - \varphi_\mathrm{best}$",
}
CAPTION = "Each curve follows the point at which an iteration tests the gradient."
NO_CALLBACK = (
    "A solver that never calls callback has no curve, and no known iterations: marks show "
    "only where it started and ended."
)
BEST_VALUE = "φ_best is the lowest value that any of these runs reached."


def caption(rows: list[Row], *further: str) -> str:
    unknown = NO_CALLBACK * any(not row.iterations_known for row in rows)
    return " ".join(filter(None, [CAPTION, *further, unknown]))


def convergence(finished: Finished, title: str, *, in_full: bool = False) -> Figure:
    """The gradient norm against iterations and time. `in_full` adds the value, and evaluations."""
    quantities = ["grad_norm", "f"] if in_full else ["grad_norm"]
    costs = ["iteration", "evaluations", "time_s"] if in_full else ["iteration", "time_s"]
    shape = len(costs), len(quantities), 4.4 if in_full else 3.1
    figure, panels = style.new_figure(*shape, sharey="row", sharex="col", squeeze=False)
    drawn = {run.label: outcome for run, outcome in finished if (outcome.history or {}).get("f")}
    series = {label: _series(outcome) for label, outcome in drawn.items()}
    styles, run = style.styles(series), finished[0][0]
    for label in (label for label in series if not drawn[label].iterations_known):
        styles[label]["linestyle"] = "none"
    best = min((own["f"].min() for own in series.values()), default=0.0)
    for own in series.values():
        own["f"] = own["f"] - best
    names = {cost: cost for cost in costs}
    names["time_s"] = time_label("time (s)", rows_of(finished))

    for quantity, row in zip(quantities, panels, strict=True):
        lowest = min((v for own in series.values() for v in own[quantity] if v > 0), default=1.0)
        floor = min(lowest, run.settings.tolerance) / 10  # where exactly zero is drawn
        for cost, axes in zip(costs, row, strict=True):
            for label, own in series.items():
                y = np.maximum(own[quantity], floor)
                if drawn[label].iterations_known:
                    _draw(axes, own[cost], y, own["newton"], styles[label], in_full)
                elif cost != "iteration":
                    axes.plot(own[cost], y, **styles[label], zorder=4)
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.set_xlim(right=max(axes.get_xlim()[1], 11 * axes.get_xlim()[0]))  # for one tick
            if quantity == "grad_norm":
                axes.axhline(run.settings.tolerance, **TOLERANCE_LINE)
            axes.set(yscale="log", xlabel=names[cost] if quantity == quantities[-1] else "")
            axes.grid()
        row[0].set_ylabel(QUANTITIES[quantity])
    figure.suptitle(title, fontsize=10)
    extra = [(style.legend_key(**TOLERANCE_LINE), f"tolerance {run.settings.tolerance:g}")]
    if not in_full:
        for label in (label for label in series if drawn[label].iterations_known):
            styles[label]["marker"] = None
        extra.append((style.legend_key(marker="o", markersize=3.5), "after a Newton step"))
    style.legend_below(figure, styles, extra)
    return figure


def _series(outcome: Outcome) -> dict[str, Any]:
    """`newton` says whether the iteration before took a Newton step."""
    history = outcome.history or {}
    series = {name: np.array(history[name]) for name in (*QUANTITIES, "evaluations", "time_s")}
    newton = np.array([False, *history["newton"][:-1]])
    return series | {"iteration": 1 + np.arange(newton.size), "newton": newton}


def _draw(
    axes: Axes, x: Any, y: Any, newton: Any, line_style: dict[str, Any], in_full: bool
) -> None:
    """A long curve may oscillate at every iteration, so it is thin, and lies under short ones."""
    layer = {"zorder": 2 + 1 / x.size, "linewidth": 0.85 if x.size > 200 else 1.2}
    if in_full:  # among many solvers, a marker is needed to tell which is which
        marked = np.unique(np.geomspace(1, x.size, 4).round().astype(int) - 1)[-3:]
        axes.plot(x, y, **line_style | layer, markevery=marked.tolist(), markersize=4)
        return
    unmarked: dict[str, Any] = line_style | layer | {"marker": None}
    axes.plot(x, y, **unmarked)
    axes.plot(x[newton], y[newton], "o", color=line_style["color"], markersize=3.5, zorder=4)

"""The gradient norm and the objective, against iterations, evaluations and time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ..records import Row
from ..tables.notes import time_label
from . import style

TOLERANCE_LINE: dict[str, Any] = {"color": style.GREY, "linestyle": "-", "linewidth": 0.6}
QUANTITIES = {
    "grad_norm": r"$\Vert\nabla\varphi\Vert_2$",
    "f": r"$\varphi - \varphi_\mathrm{best}$",
}
MAX_DIAGNOSTICS = 4
LOG_RANGE = 100
"""A solver's own number gets a log scale if it varies by more than this factor."""
CAPTION = "Each curve follows the point at which an iteration tests the gradient."
NO_CALLBACK = (
    "A solver that never calls callback has no curve, and no known iterations: marks show "
    "only where it started and ended."
)
BEST_VALUE = "φ_best is the lowest value that any of these runs reached."


def caption(rows: list[Row], *further: str) -> str:
    unknown = NO_CALLBACK * any(not row.iterations_known for row in rows)
    return " ".join(filter(None, [CAPTION, *further, unknown]))


def convergence(
    rows: list[Row], title: str, *, in_full: bool = False, has_times: bool = True
) -> Figure:
    """The gradient norm against iterations and time.

    `in_full` adds evaluations, the value, and the numbers that a solver passed to its callback.
    """
    numbers = list(dict.fromkeys(name for row in rows for name in row.diagnostics))
    quantities = ["grad_norm", "f", *numbers[:MAX_DIAGNOSTICS]] if in_full else ["grad_norm"]
    costs = ["iteration", *["evaluations"] * in_full, *["time_s"] * has_times]
    shape = len(costs), len(quantities), 1.8 + 1.3 * len(quantities)
    figure, panels = style.new_figure(*shape, sharey="row", sharex="col", squeeze=False)
    drawn = {row.solver: row for row in rows if (row.history or {}).get("f")}
    series = {label: _series(row) for label, row in drawn.items()}
    styles, tolerance = style.styles(series), rows[0].tolerance
    for label in (label for label in series if not drawn[label].iterations_known):
        styles[label]["linestyle"] = "none"
    best = min((own["f"].min() for own in series.values()), default=0.0)
    for own in series.values():
        own["f"] = own["f"] - best
    names = {cost: cost for cost in costs}
    names["time_s"] = time_label("time (s)", rows)

    for quantity, line in zip(quantities, panels, strict=True):
        curves = {label: own[quantity] for label, own in series.items() if quantity in own}
        values = np.concatenate([[], *curves.values()])
        lowest = values[values > 0].min(initial=np.inf)
        if quantity in QUANTITIES:  # where exactly zero is drawn
            floor = min(lowest, tolerance) / 10
            curves = {label: np.maximum(y, floor) for label, y in curves.items()}
        is_wide = (values > LOG_RANGE * lowest).any() and not (values <= 0).any()
        for cost, axes in zip(costs, line, strict=True):
            for label, y in curves.items():
                x, newton = series[label][cost], series[label]["newton"]
                if drawn[label].iterations_known:
                    known = ~np.isnan(y)  # a number need not be passed in every iteration
                    _draw(axes, x[known], y[known], newton[known], styles[label], in_full)
                elif cost != "iteration":
                    axes.plot(x, y, **styles[label], zorder=4)
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(NullFormatter())
            if quantity == "grad_norm":
                axes.axhline(tolerance, **TOLERANCE_LINE)
                left, right = axes.get_xlim()
                axes.set_xlim(left, max(right, 11 * left))  # so that it has a tick
            axes.set_yscale("log" if quantity in QUANTITIES or is_wide else "linear")
            axes.set_xlabel(names[cost] if quantity == quantities[-1] else "")
            axes.grid()
        line[0].set_ylabel(QUANTITIES.get(quantity, quantity))
    figure.suptitle(title, fontsize=10)
    extra = [(style.legend_key(**TOLERANCE_LINE), f"tolerance {tolerance:g}")]
    if not in_full:
        for label in (label for label in series if drawn[label].iterations_known):
            styles[label]["marker"] = None
        extra.append((style.legend_key(marker="o", markersize=3.5), "after a Newton step"))
    style.legend_below(figure, styles, extra)
    return figure


def _series(row: Row) -> dict[str, Any]:
    """`newton` says whether the iteration before took a Newton step."""
    history = row.history or {}
    names = [*QUANTITIES, "evaluations", "time_s", *row.diagnostics.keys() & history.keys()]
    series = {name: np.array(history[name], dtype=float) for name in names}
    newton = np.array([False, *history["newton"][:-1]])
    return series | {"iteration": 1 + np.arange(newton.size), "newton": newton}


def _draw(
    axes: Axes, x: Any, y: Any, newton: Any, line_style: dict[str, Any], in_full: bool
) -> None:
    """A long curve may oscillate at every iteration, so it is thin, and lies under short ones."""
    if not x.size:
        return
    layer = {"zorder": 2 + 1 / x.size, "linewidth": 0.85 if x.size > 200 else 1.2}
    if in_full:  # among many solvers, a marker is needed to tell which is which
        marked = np.unique(np.geomspace(1, x.size, 4).round().astype(int) - 1)[-3:]
        axes.plot(x, y, **line_style | layer, markevery=marked.tolist(), markersize=4)
        return
    unmarked: dict[str, Any] = line_style | layer | {"marker": None}
    axes.plot(x, y, **unmarked)
    axes.plot(x[newton], y[newton], "o", color=line_style["color"], markersize=3.5, zorder=4)

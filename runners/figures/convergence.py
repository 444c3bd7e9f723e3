"""The gradient norm against iterations and against time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..config.plan import Run
from ..records.outcome import Outcome
from . import style

MOST_MARKERS = 24
TOLERANCE_LINE: dict[str, Any] = {"color": style.GREY, "linestyle": "-", "linewidth": 0.6}


def convergence(finished: list[tuple[Run, Outcome]], title: str) -> Figure:
    """Both axes are logarithmic, so that six iterations show beside thousands."""
    figure: Figure
    figure, (by_iteration, by_time) = style.new_figure(2, height=3.7, sharey=True)
    looks = style.looks(run.label for run, _ in finished)
    tolerance = finished[0][0].tolerance
    histories = {run.label: outcome.history for run, outcome in finished if outcome.history}
    norms = [norm for history in histories.values() for norm in history["grad_norm"] if norm > 0]
    floor = min([tolerance, *norms]) / 10  # where a gradient of exactly zero is drawn

    for label, history in histories.items():
        heights = np.maximum(history["grad_norm"], floor)
        # Entry k says whether the step that led to point k was a Newton step.
        newton = np.array([False, *history["newton"][:-1]])
        has_fallback = any(
            r.label == label and "fallback_sigma" in r.solver.params for r, _ in finished
        )
        marked = has_fallback or bool(newton.any())
        for axes, along in (
            (by_iteration, np.arange(1, heights.size + 1)),
            (by_time, history["time_s"]),
        ):
            _draw_run(axes, np.asarray(along), heights, newton if marked else None, looks[label])
        if not marked:
            looks[label] = looks[label] | {"marker": None}

    for axes, name in ((by_iteration, "iteration"), (by_time, "time (s)")):
        axes.axhline(tolerance, **TOLERANCE_LINE)
        axes.set(xscale="log", yscale="log", xlabel=name)
        axes.grid()
    by_iteration.set_ylabel(r"$\Vert\nabla\varphi\Vert_2$")
    figure.suptitle(title, fontsize=10)
    extra = [
        (style.key(marker="o"), "after a Newton step"),
        (style.key(marker="o", markerfacecolor="white"), "after a fallback step"),
        (style.key(**TOLERANCE_LINE), f"tolerance {tolerance:g}"),
    ]
    style.legend_below(figure, looks, extra)
    return figure


def _draw_run(
    axes: Axes, x: np.ndarray, y: np.ndarray, newton: np.ndarray | None, look: dict[str, Any]
) -> None:
    if newton is None:
        lone_point = {} if x.size == 1 else {"marker": None}
        axes.plot(x, y, **look | lone_point, linewidth=1.1)
        return
    axes.plot(x, y, **look | {"marker": None}, zorder=3)
    fallback = np.flatnonzero(~newton)[1:] if x.size > 1 else np.array([0])
    for steps, face in ((fallback, "white"), (np.flatnonzero(newton), look["color"])):
        chosen = _thinned(steps)
        markers = look | {"linestyle": "none", "markerfacecolor": face, "markeredgewidth": 0.9}
        axes.plot(x[chosen], y[chosen], **markers, markersize=4, zorder=4)


def _thinned(steps: np.ndarray) -> np.ndarray:
    """Evenly spread on the logarithmic axis, where there are too many to mark."""
    if steps.size <= MOST_MARKERS:
        return steps
    return np.asarray(
        steps[np.unique(np.geomspace(1, steps.size, MOST_MARKERS).round().astype(int)) - 1]
    )

"""The gradient norm against iterations and against time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..config.plan import Run
from ..records.outcome import Outcome
from . import style

MOST_MARKERS = 20
STRETCH = 1.07
"""Passes within this factor of each other are too close to draw apart on a logarithmic axis."""
TOLERANCE_LINE: dict[str, Any] = {"color": style.GREY, "linestyle": "-", "linewidth": 0.6}


def convergence(finished: list[tuple[Run, Outcome]], title: str) -> Figure:
    """Both axes are logarithmic, so that six iterations show beside thousands."""
    figure, (by_iteration, by_time) = style.new_figure(2, height=3.9, sharey=True)
    drawn = [(run, outcome.history) for run, outcome in finished if outcome.history]
    looks = style.looks(run.label for run, _ in drawn)
    tolerance, oracle = finished[0][0].tolerance, finished[0][0].oracle
    norms = [norm for _, history in drawn for norm in history["grad_norm"] if norm > 0]
    floor = min([tolerance, *norms]) / 10  # where a gradient of exactly zero is drawn

    for run, history in drawn:
        heights = np.maximum(history["grad_norm"], floor)
        # Entry k says whether the step that led to point k was a Newton step.
        newton = np.array([False, *history["newton"][:-1]])[: heights.size]
        if not ("fallback_sigma" in run.solver.params or newton.any() or heights.size == 1):
            looks[run.label]["marker"] = None
        _draw_run(by_iteration, np.arange(1, heights.size + 1), heights, newton, looks[run.label])
        _draw_run(by_time, np.array(history["time_s"]), heights, newton, looks[run.label])

    for axes, name in ((by_iteration, "iteration"), (by_time, f"time (s), {oracle} oracle")):
        axes.axhline(tolerance, **TOLERANCE_LINE)
        axes.set(xscale="log", yscale="log", xlabel=name)
        axes.grid()
    by_iteration.set_ylabel(r"$\Vert\nabla\varphi\Vert_2$")
    figure.suptitle(title, fontsize=10)
    extra = [
        (style.key(**TOLERANCE_LINE), f"tolerance {tolerance:g}"),
        (style.key(marker="o"), "after a Newton step"),
        (style.key(marker="o", markerfacecolor="white"), "after a fallback step"),
        (Patch(color=style.GREY, alpha=0.2, linewidth=0), "range of the oscillation"),
    ]
    style.legend_below(figure, looks, extra, columns=3)
    return figure


def _draw_run(
    axes: Axes, x: np.ndarray, y: np.ndarray, newton: np.ndarray, look: dict[str, Any]
) -> None:
    """A dense zigzag would hide the dashes, so the line follows its lows and a band its highs."""
    if x.size == 0:
        return
    stretches = _stretches(y, newton)
    lows = np.array([passes[y[passes].argmin()] for passes in stretches])
    highs = [y[passes].max() for passes in stretches]
    axes.fill_between(x[lows], y[lows], highs, color=look["color"], alpha=0.2, linewidth=0)
    line: dict[str, Any] = look | {"marker": None}
    axes.plot(x[lows], y[lows], **line, zorder=3 if look["marker"] else 2)

    stepped_to = lows[1:] if lows.size > 1 else lows
    for is_newton, face in ((False, "white"), (True, look["color"])):
        marked = _thinned(stepped_to[newton[stepped_to] == is_newton])
        markers: dict[str, Any] = look | {"linestyle": "none", "markerfacecolor": face}
        axes.plot(x[marked], y[marked], **markers, markersize=4, markeredgewidth=0.9, zorder=4)


def _stretches(y: np.ndarray, newton: np.ndarray) -> list[np.ndarray]:
    """Groups of passes that are drawn as one point. Passes that do not oscillate stand alone."""
    passes = np.arange(y.size)
    position = np.floor(np.log1p(passes) / np.log(STRETCH))
    begins = (np.diff(position) > 0) | newton[1:] | newton[:-1] | (passes[1:] == y.size - 1)
    stretches = []
    for group in np.split(passes, np.flatnonzero(begins) + 1):
        turns = np.count_nonzero(np.diff(np.sign(np.diff(y[group]))))
        stretches += [group] if turns else np.split(group, group.size)
    return stretches


def _thinned(passes: np.ndarray) -> np.ndarray:
    """Evenly spread on the logarithmic axis, where there are too many to mark."""
    if passes.size <= MOST_MARKERS:
        return passes
    wanted = np.geomspace(passes[0], passes[-1], MOST_MARKERS)
    return np.asarray(passes[np.unique(np.searchsorted(passes, wanted).clip(max=passes.size - 1))])

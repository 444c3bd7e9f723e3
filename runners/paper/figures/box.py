"""Box's exponential fit: its contours, the Newton methods' paths, and the effect of the start."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ....problems import make_problem
from ...figures import style
from ...records import Row
from ...tables.titles import solver_title

START: dict[str, Any] = {"marker": "o", "color": "black", "mfc": "white", "markersize": 7}
MINIMISER: dict[str, Any] = {"marker": "*", "color": "black", "markersize": 10}
CONTOURS_CAPTION = (
    "Left, the problem as printed, with two residuals. Right, Table 4's, with ten residuals and a "
    "free x₃, which is set to its best value at each point. That has a second line of minimisers, "
    "x₁ = x₂ with x₃ = 0, which the printed problem lacks."
)
PATHS_CAPTION = (
    "The paths of both Newton methods on Table 4's problem, over the contours of Figure 5. Thick "
    "segments are Newton steps, and thin ones are gradient steps."
)
STARTS_CAPTION = (
    "Iterations on Table 4's Box from random starts with x₃ = 1. The ring is the paper's start."
)


def _draw_contours(axes: Axes, form: str, x1: Any, x2: Any) -> Any:
    problem = make_problem("box2", form=form)

    def value(a: float, b: float) -> float:
        if form == "printed":
            return float(problem.value((a, b)))
        # φ is a parabola in x₃.
        at = problem.at((a, b, 0.0))
        return float(at.value() - at.gradient()[2] ** 2 / (2 * curvature))

    curvature = problem.hessian(problem.x0)[-1, -1]
    heights = np.log10(np.maximum([[value(a, b) for a in x1] for b in x2], 1e-5))
    levels = np.arange(-5, 1.1, 0.5)
    filled = axes.contourf(x1, x2, heights, levels, cmap="cividis_r", extend="max", alpha=0.55)
    axes.contour(x1, x2, heights, levels, colors="white", linewidths=0.4, linestyles="-")
    axes.plot(0, 10, **START, zorder=5)
    axes.plot(1, 10, **MINIMISER, zorder=5)  # every residual vanishes there
    axes.set_xlabel("$x_1$")
    return filled


_KEYS = ((START, "start (0, 10)"), (MINIMISER, "minimiser (1, 10)"))


def contours() -> Figure:
    """Figure 5."""
    figure, panels = style.new_figure(2, height=3.5, sharey=True)
    titles = {"printed": "as printed", "s2mpj": "Table 4's, at the best $x_3$"}
    for axes, (form, title) in zip(panels, titles.items(), strict=True):
        filled = _draw_contours(axes, form, np.linspace(-1, 5, 181), np.linspace(0, 20, 201))
        axes.set_title(title)
    panels[0].set_ylabel("$x_2$")
    figure.colorbar(filled, ax=panels, label=r"$\log_{10}\varphi$", ticks=range(-5, 2))
    style.legend_below(figure, {}, [(style.legend_key(**mark), name) for mark, name in _KEYS])
    return figure


def paths(rows: list[Row]) -> Figure:
    figure, (plane, side) = style.new_figure(2, height=3.5)
    _draw_contours(plane, "s2mpj", np.linspace(-0.3, 3, 151), np.linspace(5, 16, 151))
    styles = style.styles(row.solver for row in rows)
    for row in rows:
        history, color = row.history or {}, styles[row.solver]["color"]
        # The paths begin alike, so the short one is drawn on top, and narrower.
        is_shortest = row.iterations == min(other.iterations or 0 for other in rows)
        line: dict[str, Any] = {"color": color, "zorder": 4 if is_shortest else 3}
        pairs = zip(history["x"], history["next_x"], strict=True)
        visited = np.array([(row.origin or {})["x"], *(x for pair in pairs for x in pair if x)])
        for axes, second in ((plane, 1), (side, 2)):
            axes.plot(visited[:, 0], visited[:, second], **line, linewidth=0.8)
            for k in np.flatnonzero(history["newton"]):
                ends = np.array([history["x"][k], history["next_x"][k]])
                thick = {"linewidth": 2.2 if is_shortest else 4.5, "solid_capstyle": "round"}
                axes.plot(ends[:, 0], ends[:, second], **line, **thick)
    side.plot(0, 1, **START)
    side.plot(1, 1, **MINIMISER, zorder=5)
    plane.set(ylabel="$x_2$", title="from above")
    side.set(xlabel="$x_1$", ylabel="$x_3$", title="from the side")
    side.grid()
    counts = []
    for row in rows:
        key = style.legend_key(color=styles[row.solver]["color"], linestyle="-")
        counts.append((key, f"{solver_title(row.solver)}: {row.iterations:,} iterations"))
    marks = [(style.legend_key(**line_style), name) for line_style, name in _KEYS]
    style.legend_below(figure, {}, [*counts, *marks], columns=2)
    return figure


def starts_map(starts: list[tuple[Any, Row]]) -> Figure:
    solvers = dict.fromkeys(row.solver for _, row in starts)
    by_solver = {name: [pair for pair in starts if pair[1].solver == name] for name in solvers}
    figure, panels = style.new_figure(len(by_solver), height=3.4, sharey=True, squeeze=False)
    counts = [row.iterations or 1 for own in by_solver.values() for _, row in own]
    norm = LogNorm(min(counts), max(counts))
    for axes, (solver, own) in zip(panels[0], by_solver.items(), strict=True):
        x1, x2, _ = np.array([start for start, _ in own]).T
        costs = [row.iterations or 1 for _, row in own]
        dots = axes.scatter(x1, x2, c=costs, norm=norm, cmap="viridis_r", s=22, linewidths=0)
        axes.plot(0, 10, "o", color="#D55E00", mfc="none", markersize=10, markeredgewidth=2)
        axes.set(title=solver_title(solver), xlabel="$x_1$ at the start")
    panels[0][0].set_ylabel("$x_2$ at the start")
    figure.colorbar(dots, ax=panels, label="iterations")
    return figure

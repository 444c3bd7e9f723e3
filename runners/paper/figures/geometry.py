"""Figures 1 and 2, on the objective of one variable."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ....problems import make_problem
from ...figures import style
from ...tables.titles import solver_title
from ..experiments import EXTRAGRADIENT, HYBRID
from ..iterates import Iterates

HistoryColumns = dict[str, list[Any]]

ZOOM = (-0.8, 1.1)
TANGENTS_CAPTION = (
    "Two Newton steps of each method from 0.6, as tangents to φ′. Extragradient Newton draws each "
    "tangent at x̂, after the gradient step x̂ = x − λφ′(x) with λ = 0.04."
)
ITERATES_CAPTION = "Iterates on Example 6.1 from 6, and below them the framed part enlarged."


def iterates_of(history: HistoryColumns) -> list[float]:
    """x¹, x², … of a run in one variable. The last is the point that passed the test."""
    steps = [x[0] for x in history["next_x"] if x is not None]
    last = history["x"][-1][0]
    return steps if steps and steps[-1] == last else [*steps, last]


def tangents(start: float, classical: HistoryColumns, extragradient: HistoryColumns) -> Figure:
    """Figure 1. Each tangent joins a point of the graph to the iterate that really followed."""
    figure, panels = style.new_figure(2, height=2.9, sharey=True)
    problem = make_problem("quasiconvex_1d")
    styles = style.styles((HYBRID, EXTRAGRADIENT))
    grid = np.linspace(-0.5, 0.8, 300)

    def slope(x: float) -> float:
        return float(problem.gradient([x])[0])

    def mark(axes: Axes, x: float, name: str, color: str, shift: float = 0) -> None:
        axes.plot([x, x], [0, slope(x)], color=style.GREY, linestyle=":", linewidth=0.8)
        axes.plot(x, 0, "|", color=color, markersize=7)
        offset = (shift, -13 if slope(x) > 0 else 6)
        axes.annotate(name, (x, 0), offset, textcoords="offset points", ha="center", color=color)

    histories = classical, extragradient
    for axes, history, line_style in zip(panels, histories, styles.values(), strict=True):
        axes.plot(grid, [slope(x) for x in grid], color="black", linewidth=1)
        axes.axhline(0, color=style.GREY, linewidth=0.6)
        mark(axes, start, "$x^0$", "black")
        for k in range(2):
            (base,), (landing,) = history["x"][k], history["next_x"][k]
            axes.plot([base, landing], [slope(base), 0], **line_style, markevery=[0])
            mark(axes, landing, f"$x^{k + 1}$", line_style["color"], shift=6 if k else -2)
        axes.plot(0, 0, "*", color="black", markersize=7)
        axes.set_xlabel("$x$")

    x_hat = extragradient["x"][0][0]
    mark(panels[1], x_hat, r"$\hat{x}^0$", styles[EXTRAGRADIENT]["color"])
    arrow = {"arrowstyle": "->", "color": style.GREY}
    panels[1].annotate("", (x_hat, 0.8), (start, 0.8), arrowprops=arrow)
    panels[1].text((start + x_hat) / 2, 1.05, r"$-\lambda\varphi'$", ha="center", fontsize=8)
    panels[0].set(title="classical Newton: tangent at $x^k$", ylabel=r"$\varphi'(x)$")
    panels[1].set(title=r"extragradient Newton: tangent at $\hat{x}^k$")
    graph = style.legend_key(color="black", linestyle="-", linewidth=1)
    extra = [
        (graph, r"$\varphi'(x) = 2x + 3\sin 2x$"),
        (style.legend_key(color="black", marker="*", markersize=7), "minimiser $x^*$"),
        (style.legend_key(**styles[HYBRID]), "tangent at $x^k$"),
        (style.legend_key(**styles[EXTRAGRADIENT]), r"tangent at $\hat{x}^k$"),
    ]
    style.legend_below(figure, {}, extra)
    return figure


def iterates_on_objective(iterates: Iterates, approximate: list[float]) -> Figure:
    """Figure 2. One column per method, since their paths overlap. The last has the x̂ too."""
    figure, (whole, zoomed) = style.new_figure(len(iterates), 2, height=4.6, sharey="row")
    problem = make_problem("quasiconvex_1d")
    styles = style.styles(iterates)
    color = [*styles.values()][-1]["color"]
    hollow = {"color": color, "marker": "o", "markerfacecolor": "white", "linestyle": "none"}

    def heights(points: Any) -> list[float]:
        return [problem.value([x]) for x in points]

    def name(axes: Axes, text: str, x: float, offset: tuple[int, int]) -> None:
        place = x, problem.value([x])
        axes.annotate(text, place, offset, textcoords="offset points", ha="center")

    for top, bottom, (solver, line_style) in zip(whole, zoomed, styles.items(), strict=True):
        path = iterates[solver]
        for axes, (left, right) in ((top, (-2.5, max(path) + 0.5)), (bottom, ZOOM)):
            grid = np.linspace(left, right, 400)
            axes.plot(grid, heights(grid), color="#999999", linewidth=1, zorder=1)
            axes.plot(path, heights(path), **line_style)
            axes.set_xlim(left, right)
        for k, x in enumerate(path):
            if x > ZOOM[1]:
                name(top, f"$x^{k}$", x, (-9, 3))
                continue
            is_last = abs(x) < 0.03
            text = f"$x^{k}$" + (", …" if is_last and k + 1 < len(path) else "")
            name(bottom, text, x, (0, -14) if is_last else (-7, -11) if x < 0 else (10, -9))
            if is_last:
                break
        top.add_patch(Rectangle((ZOOM[0], -0.6), ZOOM[1] - ZOOM[0], 3.8, fill=False, linewidth=0.5))
        top.set(title=solver_title(solver), ylim=(-3, None))
        bottom.set(xlabel="$x$", ylim=(-0.6, 3.2))
    for axes in (top, bottom):
        axes.plot(approximate, heights(approximate), **hollow, markersize=6, zorder=1.9)
    name(bottom, r"$\hat{x}^0$", approximate[0], (9, -9))
    whole[0].set_ylabel(r"$\varphi(x) = x^2 + 3\sin^2 x$")
    zoomed[0].set_ylabel(r"$\varphi(x)$, near the minimiser")
    extra = [
        (style.legend_key(marker="o"), "iterate $x^k$"),
        (style.legend_key(**hollow), r"approximate step $\hat{x}^k$"),
    ]
    style.legend_below(figure, {}, extra)
    return figure

"""Figures 1, 2 and 5, which draw an objective itself."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...problems import make_problem
from ..records.iterates import Iterates
from ..tables.layout import solver_title
from . import style

History = dict[str, list[Any]]


def iterates_of(history: History) -> list[float]:
    """x¹, x², … of a run in one variable. The last is the point that passed the test."""
    steps = [x[0] for x in history["next_x"] if x is not None]
    last = history["x"][-1][0]
    return steps if steps and steps[-1] == last else [*steps, last]


def tangents(start: float, classical: History, extragradient: History) -> Figure:
    """Figure 1. Each tangent joins a point of the graph to the iterate that really followed."""
    figure, panels = style.new_figure(2, height=3.2, sharey=True)
    problem = make_problem("quasiconvex_1d")
    looks = style.looks(("hybrid_newton", "extragradient_newton"))
    grid = np.linspace(-0.5, 0.8, 300)

    def slope(x: float) -> float:
        return float(problem.gradient([x])[0])

    def mark(axes: Axes, x: float, name: str, color: str, shift: float = 0) -> None:
        axes.plot([x, x], [0, slope(x)], color=style.GREY, linestyle=":", linewidth=0.8)
        axes.plot(x, 0, "|", color=color, markersize=7)
        offset = (shift, -13 if slope(x) > 0 else 6)
        axes.annotate(name, (x, 0), offset, textcoords="offset points", ha="center", color=color)

    for axes, history, look, steps in zip(
        panels, (classical, extragradient), looks.values(), (2, 1), strict=True
    ):
        axes.plot(grid, [slope(x) for x in grid], color="black", linewidth=1)
        axes.axhline(0, color=style.GREY, linewidth=0.6)
        mark(axes, start, "$x^0$", "black")
        for k in range(steps):
            (base,), (landing,) = history["x"][k], history["next_x"][k]
            axes.plot([base, landing], [slope(base), 0], **look, markevery=[0])
            mark(axes, landing, f"$x^{k + 1}$", look["color"], shift=3)
        axes.plot(0, 0, "*", color="black", markersize=7)
        axes.set_xlabel("$x$")

    x_hat = extragradient["x"][0][0]
    mark(panels[1], x_hat, r"$\hat{x}^0$", looks["extragradient_newton"]["color"])
    arrow = {"arrowstyle": "->", "color": style.GREY}
    panels[1].annotate("", (x_hat, 0.8), (start, 0.8), arrowprops=arrow)
    panels[1].text((start + x_hat) / 2, 1.05, r"$-\lambda\varphi'$", ha="center", fontsize=8)
    panels[0].set(title="classical Newton: tangent at $x^k$", ylabel=r"$\varphi'(x)$")
    panels[1].set(title=r"extragradient Newton: tangent at $\hat{x}^k$")
    extra = [
        (style.key(color="black", linestyle="-", linewidth=1), r"$\varphi'(x) = 2x + 3\sin 2x$"),
        (style.key(color="black", marker="*", markersize=7), "minimiser $x^*$"),
        (style.key(**looks["hybrid_newton"]), "tangent at $x^k$"),
        (style.key(**looks["extragradient_newton"]), r"tangent at $\hat{x}^k$"),
    ]
    style.legend_below(figure, {}, extra)
    return figure


def iterates_on_objective(iterates: Iterates, approximate: list[float]) -> Figure:
    """Figure 2. One panel per method, since their paths overlap. The last has the x̂ too."""
    figure, panels = style.new_figure(len(iterates), height=3.2, sharey=True, squeeze=False)
    problem = make_problem("quasiconvex_1d")
    points = [x for path in iterates.values() for x in path]
    grid = np.linspace(min(*points, -2) - 0.8, max(points) + 0.5, 400)
    for axes, (solver, look) in zip(panels[0], style.looks(iterates).items(), strict=True):
        path = iterates[solver]
        heights = [problem.value([x]) for x in path]
        axes.plot(grid, [problem.value([x]) for x in grid], color="#999999", linewidth=1, zorder=1)
        axes.plot(path, heights, **look)
        for k, (x, height) in enumerate(zip(path, heights, strict=True)):
            near_minimiser = abs(x) < 0.3
            name = f"$x^{k}$" + (", …" if near_minimiser and k + 1 < len(path) else "")
            offset = (8, -15) if near_minimiser else (-11, -6) if x < 0 else (-8, 4)
            axes.annotate(name, (x, height), offset, textcoords="offset points", ha="center")
            if near_minimiser:
                break
        axes.set(title=solver_title(solver), xlabel="$x$", ylim=(-7.5, None))
    hollow = {
        "color": look["color"],
        "marker": "o",
        "markerfacecolor": "white",
        "linestyle": "none",
    }
    axes.plot(approximate, [problem.value([x]) for x in approximate], **hollow, zorder=1.9)
    first = (approximate[0], problem.value(approximate[:1]))
    axes.annotate(r"$\hat{x}^0$", first, (7, -7), textcoords="offset points")
    panels[0][0].set_ylabel(r"$\varphi(x) = x^2 + 3\sin^2 x$")
    extra = [
        (style.key(marker="o"), "iterate $x^k$"),
        (style.key(**hollow), r"approximate step $\hat{x}^k$"),
    ]
    style.legend_below(figure, {}, extra)
    return figure


def box_contours() -> Figure:
    """Figure 5."""
    figure, axes = style.new_figure(height=4.2)
    problem = make_problem("box2", form="fixed")
    x1, x2 = np.linspace(-1, 5, 241), np.linspace(0, 20, 241)
    values = np.array([[problem.value((a, b)) for a in x1] for b in x2])
    heights = np.log10(np.maximum(values, 1e-4))
    levels = np.arange(-4, 1.6, 0.25)
    filled = axes.contourf(x1, x2, heights, levels, cmap="cividis_r", extend="max", alpha=0.6)
    axes.contour(x1, x2, heights, levels, colors="white", linewidths=0.4, linestyles="-")
    figure.colorbar(filled, label=r"$\log_{10}\varphi$", ticks=range(-4, 2))

    floor: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.9}
    start: dict[str, Any] = {
        "marker": "o",
        "color": "black",
        "markerfacecolor": "white",
        "markersize": 7,
    }
    minimiser: dict[str, Any] = {"marker": "*", "color": "black", "markersize": 10}
    axes.plot(_lowest_along_rows(x1, values), x2, **floor)
    axes.plot(*problem.x0, **start)
    axes.plot(1, 10, **minimiser)  # every residual vanishes there
    axes.set(xlabel="$x_1$", ylabel="$x_2$", title="Box's two-variable objective, ten residuals")
    extra = [
        (style.key(**start), "start (0, 10)"),
        (style.key(**minimiser), "minimiser (1, 10)"),
        (style.key(**floor), "valley floor: the best $x_1$ for each $x_2$"),
    ]
    style.legend_below(figure, {}, extra)
    return figure


def _lowest_along_rows(x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Between grid points, by the parabola through the lowest three."""
    rows, i = np.arange(len(values)), values.argmin(axis=1).clip(1, x.size - 2)
    left, middle, right = values[rows, i - 1], values[rows, i], values[rows, i + 1]
    return np.asarray(x[i] + (x[1] - x[0]) * (left - right) / (2 * (left - 2 * middle + right)))

"""For each lemma and theorem, the measurement against the prediction."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...figures import style
from ...figures.drawing import CaptionedFigure
from ..theory.evidence import Panel, TheoremCheck

PREDICTION: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.9}
FLOOR = 1e-20
ABOVE = "Where one side of an inequality is drawn against the other, it holds on or above the line."
CAPTIONS = {
    "theory_descent": f"Section 2 on Examples 6.1 and 6.2, with ζ = 1e-6 and ζ = 1. {ABOVE}",
    "theory_plk": "The rates under a PLK condition with exponent q. Above, the minimisers form an "
    "ellipse, and there are three starts and two values of ζ. Below, φ is x⁴ or x⁶, and ζ = 1.",
    "theory_conditions": f"The two conditions in the proof of Theorem 3.3, on Example 6.1. {ABOVE}",
    "theory_fixed_step": f"The extragradient step of fixed length λ, on Example 6.1. {ABOVE}",
    "theory_orders": "Unit steps, and each error against the one before. The slope is the order.",
    "theory_zeta": "The ratio of successive errors near the minimiser, as ζ crosses the smallest "
    "eigenvalue there. A superlinear rate has a ratio near zero, and zero is drawn at 1e-16.",
    "theory_global": f"Section 5 on Examples 6.1 and 6.2. {ABOVE}",
}


def drawing(name: str, checks: list[TheoremCheck]) -> CaptionedFigure | None:
    shown = [(check, check.panel) for check in checks if check.panel]
    if not shown:
        return None
    lines = -(-len(shown) // 2)
    figure, places = style.new_figure(2, lines, 2.5 * lines, squeeze=False)
    styles = style.styles(curve.method for _, panel in shown for curve in panel.measured)
    for axes in places.flat[len(shown) :]:
        axes.set_visible(False)
    for (check, panel), axes in zip(shown, places.flat, strict=False):
        _draw(axes, panel, styles)
        axes.set_title(f"{check.statement.partition(',')[0]}: {check.title}")
    keys = {k: own | {"linestyle": "none", "markerfacecolor": "none"} for k, own in styles.items()}
    style.legend_below(figure, keys)
    return CaptionedFigure(name, figure, CAPTIONS[name])


def _draw(axes: Axes, panel: Panel, styles: style.Styles) -> None:
    for curve in panel.measured:
        x, y = np.asarray(curve.x, dtype=float), np.asarray(curve.y, dtype=float)
        line_style: dict[str, Any] = styles[curve.method] | {"markerfacecolor": "none"}
        line_style["linestyle"] = "-" if panel.is_joined else "none"
        if panel.is_joined and (x.size > 50 or len(panel.measured) > 4):
            line_style["marker"] = None
        kept = np.full(x.size, True) if panel.is_joined else (y > FLOOR**2) & (x >= 0)
        y = np.maximum(y, FLOOR if panel.is_joined else 0)
        axes.plot(x[kept], y[kept], **line_style, markersize=3.5, mew=0.6, linewidth=0.8)
    for x, y in panel.predicted:
        axes.plot(x, y, **PREDICTION, zorder=5)
    if panel.predicted:
        key = style.legend_key(**PREDICTION)
        axes.legend([key], [panel.line_label], loc="best", fontsize=7, frameon=True, framealpha=0.9)
    for name, place in panel.thresholds.items():
        axes.axvline(place, color=style.GREY, linestyle=":", linewidth=1)
        units = ("data", "axes fraction"), "offset points"
        axes.annotate(name, (place, 0.5), (3, 0), *units, rotation=90, va="center")
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label, xscale=panel.x_scale)
    if panel.y_label != "iterations":
        axes.set_yscale("log")
    axes.grid()

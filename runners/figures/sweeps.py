"""Cost against one swept parameter, and a heat map for two."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from ...problems import FAMILIES
from ...solvers.contract.names import canonical
from ..analysis.medians import median_cost
from ..records import Row, grouped, measure_of, parse_params, varies
from ..tables.layout import chosen_costs
from . import style

MAX_PANELS = 6
COSTS = ("iterations", "evaluations")
MAP_CAPTION = (
    "Iterations, as the median over whatever else varies. Grey means that half or more failed."
)


@dataclass(frozen=True)
class Axis:
    owner: str
    """`solver` or `problem`."""
    name: str

    def of(self, row: Row) -> Any:
        """None if the row has no such parameter, and text if it has no place on a number line."""
        value = parse_params(getattr(row, f"{self.owner}_params")).get(self.name)
        is_finite = isinstance(value, float) and math.isfinite(value)
        return value if is_finite or isinstance(value, int | str | None) else repr(value)

    def without(self, label: str) -> str:
        """A solver's label or a problem's variant, less this axis."""
        prefix, words = canonical(self.name) + "=", label.split(" ")
        return " ".join(word for word in words if not canonical(word).startswith(prefix))


def axes_of(rows: list[Row]) -> dict[Axis, list[Row]]:
    """Each parameter that varies within one method or one problem, with the rows where it does."""
    found: dict[Axis, list[Row]] = {}
    for owner, column in (("solver", "method"), ("problem", "problem")):
        for own in grouped(rows, column).values():
            distinct = [same[0] for same in grouped(own, f"{owner}_params").values()]
            params = (parse_params(getattr(row, f"{owner}_params")) for row in distinct)
            names = dict.fromkeys(name for each in params for name in each)
            swept = (name for name in names if owner == "solver" or _is_swept(name, own[0].problem))
            for axis in (Axis(owner, name) for name in swept):
                if len({axis.of(row) for row in distinct} - {None}) > 1:
                    found.setdefault(axis, []).extend(r for r in own if axis.of(r) is not None)
    return found


def _is_swept(parameter: str, problem: str) -> bool:
    """A start is no parameter, and the parameters of a collection only say which problem it is."""
    collection = FAMILIES.get(problem.partition(":")[0])
    return parameter != "x0" and not (collection and collection.selection_parameters)


def line_caption(axis: Axis, swept: list[Row], rows: list[Row]) -> str:
    """It mentions only what the figure has."""
    over = [f"{column}s" for column in ("seed", "start", "perturbation") if varies(swept, column)]
    over += ["any other swept values that share its curve"] * (len(axes_of(swept)) > 1)
    sentences = [f"Cost against {axis.name}."]
    if over:
        sentences.append(f"Each point is the median over {' and '.join(over)}.")
    if not all(row.converged for row in swept):
        sentences.append(f"A gap means that {'half or more' if over else 'the run'} failed.")
    if len(swept) < len(rows):
        sentences.append("A level line is a solver that does not depend on it.")
    return " ".join(sentences)


def _panels(
    rows: list[Row], axes: list[Axis], titles: dict[str, str]
) -> tuple[dict[str, list[Row]], str]:
    """One for each problem and size, and a remark if some are left out."""

    def title(row: Row) -> str:
        text = titles[row.case]
        for axis in axes:
            text = axis.without(text) if axis.owner == "problem" else text
        return f"{style.literal(text.rstrip(','))}, $N$ = {row.n}"

    panels = grouped(rows, title)
    kept = style.evenly(list(panels), MAX_PANELS)
    remark = f" ({len(kept)} of {len(panels)} cases)" if len(kept) < len(panels) else ""
    return {name: panels[name] for name in kept}, remark


def _median(rows: list[Row], cost: str) -> float:
    median = median_cost(rows, measure_of(cost))
    return median if np.isfinite(median) else np.nan


def _values(axis: Axis, rows: list[Row]) -> tuple[list[Any], bool]:
    """In order, and whether they are numbers."""
    values = list(dict.fromkeys(map(axis.of, rows)))
    are_numbers = all(type(value) in (int, float) for value in values)
    return sorted(values) if are_numbers else values, are_numbers


def against(axis: Axis, swept: list[Row], rows: list[Row], titles: dict[str, str]) -> Figure:
    """`swept` are those of `rows` that lie along the axis."""
    problems, along = grouped(swept, "problem"), set(map(id, swept))
    panels, remark = _panels([row for row in rows if row.problem in problems], [axis], titles)

    def curve(row: Row) -> str:
        is_swept = axis.owner == "solver" and id(row) in along
        return axis.without(row.solver) if is_swept else row.solver

    has_own_labels = axis.owner == "solver" and any(curve(row) == row.solver for row in swept)
    if has_own_labels:
        names = {row.solver: row.method for row in swept}
    else:
        names = {row.solver: curve(row) for row in swept}
    names = {row.solver: row.solver for row in rows} | names
    if len(set(names.values())) > style.MAX_SOLVERS:
        names = {row.solver: row.method for row in rows}
    styles = style.styles(list(dict.fromkeys(names.values()))[: style.MAX_SOLVERS])

    values, are_numbers = _values(axis, swept)
    place = {value: value if are_numbers else i for i, value in enumerate(values)}
    height, costs = 0.7 + 1.9 * len(panels), chosen_costs(rows) or COSTS
    figure, grid = style.new_figure(len(costs), len(panels), height, sharex=True, squeeze=False)
    for (title, own), pair in zip(panels.items(), grid, strict=True):
        curves = grouped(own, lambda row: names[row.solver])
        for cost, axes in zip(costs, pair, strict=True):
            for name in filter(curves.__contains__, styles):
                points = grouped((row for row in curves[name] if id(row) in along), axis.of)
                if points:
                    here = [value for value in values if value in points]
                    medians = [_median(points[value], cost) for value in here]
                    places, spacing = [place[value] for value in here], max(1, len(here) // 25)
                    axes.plot(places, medians, **styles[name], markevery=spacing)
                elif np.isfinite(level := _median(curves[name], cost)):
                    axes.axhline(level, **styles[name], markevery=[1], clip_on=False)
            axes.update_datalim([(x, 1) for x in place.values()], updatey=False)  # if all failed
            axes.set(title=title, ylabel=style.cost_label(cost, rows))
            style.scale_costs(axes)
    for axes in grid[-1]:
        axes.set_xlabel(style.literal(axis.name) + remark)
        if not are_numbers:
            axes.set_xticks(range(len(values)), [style.literal(str(value)) for value in values])
        elif 0 < 50 * values[0] <= values[-1] and values[len(values) // 2] < values[-1] / 4:
            axes.set_xscale("log")
    style.legend_below(figure, styles)
    return figure


def heat_map(
    first: Axis, second: Axis, rows: list[Row], titles: dict[str, str], method: str
) -> Figure:
    panels, remark = _panels(rows, [first, second], titles)
    (xs, _), (ys, _) = _values(first, rows), _values(second, rows)
    grids = {}
    for title, own in panels.items():
        cells = grouped(own, lambda row: (first.of(row), second.of(row)))
        medians = {cell: _median(runs, "iterations") for cell, runs in cells.items()}
        grids[title] = np.array([[medians.get((x, y), np.nan) for x in xs] for y in ys])
    finite = [value for grid in grids.values() for value in grid[np.isfinite(grid)]] or [1]
    norm = LogNorm(min(finite), max(*finite, 1.01 * min(finite)))

    columns, lines = min(2, len(panels)), -(-len(panels) // 2)
    figure, places = style.new_figure(columns, lines, 0.6 + 2.7 * lines, squeeze=False)
    for axes in places.flat[len(panels) :]:
        axes.set_visible(False)
    for (title, grid), axes in zip(grids.items(), places.flat, strict=False):
        axes.set_facecolor("#d9d9d9")
        colours = {"norm": norm, "cmap": "viridis_r", "interpolation": "none"}
        image = axes.imshow(grid, origin="lower", aspect="auto", **colours)
        for (i, j), count in np.ndenumerate(grid) if max(grid.shape) <= 8 else ():
            if np.isfinite(count):
                color = "white" if norm(count) > 0.5 else "black"
                axes.text(j, i, f"{count:g}", ha="center", va="center", color=color)
        for ruler, axis, values in ((axes.xaxis, first, xs), (axes.yaxis, second, ys)):
            ticks = style.evenly(range(len(values)), 6)
            ruler.set_ticks(ticks, [_tick(values[i]) for i in ticks])
            ruler.set_label_text(style.literal(axis.name))
        axes.set_title(title)
    bar = figure.colorbar(image, ax=places, label="iterations", format=LogFormatter())
    bar.ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    figure.suptitle(style.literal(method) + remark, fontsize=10)
    return figure


def _tick(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else style.literal(str(value))

"""One style for every figure, and one colour, dash and marker for each solver."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter

from ..config import SOLVERS
from ..records import Row
from ..tables.layout import format_cell
from ..tables.notes import time_label
from ..tables.titles import solver_titles

Item = TypeVar("Item")
Styles = dict[str, dict[str, Any]]

WIDTH = 7.0  # inches: a journal's text width
GREY = "#555555"
LEGEND_ROW, LETTERS_PER_INCH = 0.2, 18
RC_PARAMS: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 3.2,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}

MAX_SOLVERS = 12
"""More lines than this cannot be told apart."""

# Colours from Okabe and Ito's and Paul Tol's colour-blind-safe sets. The dashes alone tell the
# solvers apart in grey.
PALETTE: list[tuple[str, Any, str]] = [
    ("#0072B2", "-", "o"),
    ("#D55E00", (0, (6, 2)), "s"),
    ("#E69F00", (0, (1, 1)), "v"),
    ("#009E73", (0, (5, 1.5, 1, 1.5)), "^"),
    ("#CC79A7", (0, (2.5, 1.2)), "D"),
    ("#000000", (0, (24, 1)), "*"),
    ("#661100", (0, (12, 1.5)), "x"),
    ("#EE3377", (0, (9, 3)), "h"),
    ("#AA4499", (0, (1, 1, 1, 3)), "H"),
    ("#117733", (0, (4, 1, 4, 3)), "d"),
    ("#332288", (0, (4, 1, 1, 1, 1, 1)), "P"),
    ("#56B4E9", (0, (8, 1.5, 2.5, 1.5)), "X"),
    ("#44AA99", (0, (7, 1, 1, 1, 1, 1, 1, 1)), "+"),
    ("#999933", (0, (1, 2.5)), "<"),
    ("#DDCC77", (0, (2, 1, 5, 1)), "1"),
    ("#882255", (0, (3, 3)), ">"),
    ("#888888", (0, (1, 1, 1, 1, 1, 3)), "p"),
    ("#6699CC", (0, (10, 2, 1, 2)), "2"),
    ("#CC3311", (0, (2, 4)), "3"),
]


_last_places: dict[str, int] = {}
"""In the palette, of each label that is not built in. Plots in one session then agree."""


def styles(solvers: Iterable[str]) -> Styles:
    """Keyword arguments for `plot`, by label. No two are alike.

    A built-in solver has the palette's entry at its place in the registry. Another label keeps the
    entry that it had last, unless that is taken, and otherwise gets the first that is free.
    """
    labels = list(dict.fromkeys(solvers))
    places = {name: place for place, name in enumerate(SOLVERS) if name in labels}
    taken = set(places.values())
    for label in labels:
        if label in _last_places and _last_places[label] not in taken:
            places[label] = _last_places[label]
            taken.add(places[label])
    free = (place for place in itertools.count() if place not in taken)
    for label in (label for label in labels if label not in places):
        places[label] = _last_places[str(label)] = next(free)
    return {label: _entry(places[label]) for label in labels}


def _entry(place: int) -> dict[str, Any]:
    """Past the palette's end its colours come round again, with other dashes and markers."""
    size = len(PALETTE)
    turn = place // size
    return {
        "color": PALETTE[place % size][0],
        "linestyle": PALETTE[(place + turn + turn // size) % size][1],
        "marker": PALETTE[(place + turn) % size][2],
    }


def titles(solvers: Iterable[str]) -> dict[str, str]:
    return {label: literal(title) for label, title in solver_titles(solvers).items()}


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """All of them, or `most` of them from first to last."""
    picks = np.linspace(0, len(items) - 1, min(most, len(items))).round()
    return [items[int(i)] for i in picks]


def literal(text: str) -> str:
    """A user's text, kept from being read as mathematics, unless it is a `math_label`."""
    if segments := getattr(text, "segments", ()):
        return "".join(f"${part}$" if is_math else literal(part) for part, is_math in segments)
    return text.replace("$", r"\$")


def cost_label(cost: str, rows: list[Row]) -> str:
    """For an axis. That of time warns if these rows' times may not compare."""
    return time_label("time (s)", rows) if cost == "time" else literal(format_cell(cost))


def scale_costs(axes: Axes) -> None:
    """The vertical axis is logarithmic if it spans a factor of ten. Counts are written in full."""
    low, high = axes.dataLim.intervaly
    if 0 < 10 * low < high < np.inf:
        axes.set_yscale("log")
        if low >= 1:
            axes.yaxis.set_major_formatter(LogFormatter())
            axes.yaxis.set_minor_formatter(LogFormatter())
    axes.grid()


def new_figure(
    columns: int = 1, rows: int = 1, height: float = 3.0, width: float = WIDTH, **shared: Any
) -> tuple[Figure, Any]:
    matplotlib.rcParams.update(RC_PARAMS)  # not on import, which would restyle a user's own plots
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **shared)


def legend_key(**style: Any) -> Line2D:
    """A legend entry that is no solver."""
    defaults: dict[str, Any] = {"color": GREY, "linestyle": "none"}
    return Line2D([], [], **defaults | style)


def legend_below(
    figure: Figure, solvers: Styles, extra: Sequence[tuple[Artist, str]] = (), columns: int = 4
) -> None:
    """Outside the axes, where it can cover no data. The figure grows to make room."""
    entries = [(legend_key(**solvers[label]), title) for label, title in titles(solvers).items()]
    if not (entries or extra):
        return
    handles, labels = zip(*entries, *extra, strict=True)
    room = round(LETTERS_PER_INCH * figure.get_figwidth())
    columns = min(columns, max(1, room // (max(map(len, labels)) + 9)))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW * -(-len(labels) // columns))

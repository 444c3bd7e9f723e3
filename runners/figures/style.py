"""One look for every figure, and one colour, dash and marker for each solver."""

import io
import itertools
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..files import file_name, write_atomically
from ..tables.layout import solver_title

WIDTH = 7.0  # inches: a journal's text width
GREY = "#555555"
matplotlib.rcParams.update(
    {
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
)

# Colours from Okabe and Ito's and Paul Tol's colour-blind-safe sets. The dashes alone tell the
# solvers apart in grey.
_LOOKS: dict[str, tuple[str, Any, str]] = {
    "gradient": ("#E69F00", (0, (1, 1)), "v"),
    "heavy_ball": ("#009E73", (0, (5, 1.5, 1, 1.5)), "^"),
    "nesterov": ("#CC79A7", (0, (2.5, 1.2)), "D"),
    "extragradient_newton": ("#0072B2", "-", "o"),
    "hybrid_newton": ("#D55E00", (0, (6, 2)), "s"),
    "secant_newton": ("#000000", (0, (12, 1)), "*"),
    "scipy:trust-exact": ("#332288", (0, (4, 1, 1, 1, 1, 1)), "P"),
    "scipy:trust-krylov": ("#56B4E9", (0, (8, 1.5, 2.5, 1.5)), "X"),
    "scipy:Newton-CG": ("#999933", (0, (1, 2.5)), "<"),
    "scipy:BFGS": ("#882255", (0, (3, 3)), ">"),
    "scipy:L-BFGS-B": ("#888888", (0, (1, 1, 1, 1, 1, 3)), "p"),
}
_SPARE_COLOURS = ("#117733", "#AA4499", "#44AA99", "#661100", "#6699CC")
_SPARE_DASHES = ((0, (9, 3)), (0, (1, 1, 1, 3)), (0, (4, 1, 4, 3)), (0, (7, 1, 1, 1, 1, 1, 1, 1)))


def looks(solvers: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Keyword arguments for `plot`, by label. Labels of a user's own take the spare looks."""
    spare = zip(*map(itertools.cycle, (_SPARE_COLOURS, _SPARE_DASHES, "hdH")), strict=False)
    keys = ("color", "linestyle", "marker")
    return {
        solver: dict(zip(keys, _LOOKS.get(solver) or next(spare), strict=True))
        for solver in dict.fromkeys(solvers)
    }


def literal(text: str) -> str:
    """A user's text, kept from being read as mathematics."""
    return text.replace("$", r"\$")


def new_figure(
    columns: int = 1, rows: int = 1, height: float = 3.4, **shared: Any
) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **shared)


def key(**style: Any) -> Line2D:
    """A legend entry that is no solver."""
    defaults: dict[str, Any] = {"color": GREY, "linestyle": "none"}
    return Line2D([], [], **defaults | style)


def legend_below(
    figure: Figure,
    solver_looks: dict[str, dict[str, Any]],
    extra: Sequence[tuple[Artist, str]] = (),
    columns: int = 4,
) -> None:
    """Outside the axes, where it can cover no data."""
    entries = [(key(**look), literal(solver_title(name))) for name, look in solver_looks.items()]
    handles, labels = zip(*entries, *extra, strict=True)
    fitting = max(1, 130 // (max(map(len, labels)) + 8))
    figure.legend(handles, labels, loc="outside lower center", ncols=min(columns, fitting))


def render(figure: Figure, suffix: str = "png", dpi: int = 200) -> bytes:
    content = io.BytesIO()
    undated = {"CreationDate": None} if suffix == "pdf" else None  # the same data, the same file
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=suffix, dpi=dpi, metadata=undated)
    return content.getvalue()


def save(figure: Figure, folder: Path, name: str) -> Path:
    for suffix in ("pdf", "png"):
        path = folder / f"{file_name(name)}.{suffix}"
        write_atomically(path, render(figure, suffix))
    return path

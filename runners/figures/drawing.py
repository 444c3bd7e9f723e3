"""A figure with its name and caption, and its files. A PNG remembers which runs it shows."""

import io
import itertools
import json
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from matplotlib.figure import Figure
from PIL import Image

from ..files import file_name, write_atomically, write_index
from ..records import Row
from ..tables.formats import markdown_text

METADATA_KEY = "extranewton"


@dataclass(frozen=True)
class CaptionedFigure:
    name: str
    figure: Figure
    caption: str
    rows: list[Row] = field(default_factory=list)
    """The runs whose histories it shows. Other figures can be drawn again from `runs.csv`."""
    shows_their_times: bool = False
    """Whether its times are those of the rows, so that it is outdated once they are timed anew."""


@dataclass(frozen=True)
class SavedFigure:
    path: Path
    caption: str
    runs: list[list[str]]
    """The `run_signature` of each."""


def run_signature(row: Row, with_time: bool = False) -> list[str]:
    """Its experiment, its name within that, its definition and its result."""
    time = [f"{row.oracle} {row.shown('time_s')}"] * with_time
    iterations = None if row.status == "time_limit" else row.iterations  # they are the clock's
    return [row.experiment, str(row), row.definition, f"{row.status} {iterations}", *time]


def render(
    figure: Figure, suffix: str = "png", dpi: int = 200, text: dict[str, str] | None = None
) -> bytes:
    content = io.BytesIO()
    metadata = {"CreationDate": None} if suffix == "pdf" else text  # the same data, the same file
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=suffix, dpi=dpi, metadata=metadata)
    return content.getvalue()


def save_all(
    drawings: Iterable[CaptionedFigure], folder: Path, *, quiet: bool = False
) -> dict[Path, str]:
    """As PDF and PNG. Names that would share a file, even ignoring case, are numbered.

    Unless `quiet`, the files are listed, on the terminal and in the folder's index. Returns each
    PNG with its caption.
    """
    taken: set[str] = set()
    saved = {}
    for drawing in drawings:
        stem = file_name(drawing.name).encode()[:200].decode(errors="ignore")
        numbered = itertools.chain([stem], (f"{stem}_{k}" for k in itertools.count(2)))
        name = next(each for each in numbered if each.casefold() not in taken)
        taken.add(name.casefold())
        runs = [run_signature(row, drawing.shows_their_times) for row in drawing.rows]
        text = {METADATA_KEY: json.dumps({"format": 1, "caption": drawing.caption, "runs": runs})}
        for suffix in ("pdf", "png"):
            write_atomically(folder / f"{name}.{suffix}", render(drawing.figure, suffix, text=text))
        saved[folder / f"{name}.png"] = drawing.caption
        if not quiet:
            print(folder / f"{name}.png")
    if taken and not quiet:
        _write_index(folder)
    return saved


def _write_index(folder: Path) -> None:
    """Of every figure in the folder. Those whose captions number them come first."""
    described = saved_in(folder).values()
    figures = sorted(described, key=lambda own: (not own.caption.startswith("Figure "), own.path))
    parts = ["# Figures", "Each is saved as PNG, and as PDF for use in a paper."]
    for figure in figures:
        name, link = markdown_text(figure.path.stem), quote(figure.path.stem)
        caption = f"{markdown_text(figure.caption)} ([PDF]({link}.pdf))"
        parts += [f"## {name}", f"![{name}]({link}.png)", caption]
    write_index(folder, "\n\n".join(parts) + "\n", "figures")


def saved_in(folder: Path) -> dict[str, SavedFigure]:
    """By name. A PNG that does not say what it shows is left out."""
    found = {}
    for path in sorted(folder.glob("*.png"), key=lambda path: (len(path.name), path.name)):
        with suppress(OSError, KeyError, ValueError, TypeError), Image.open(path) as image:
            description = json.loads(image.info[METADATA_KEY])
            found[path.stem] = SavedFigure(path, description["caption"], description["runs"])
    return found

"""A figure with its name and caption, and its files. A PNG remembers which runs it shows."""

import io
import json
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from ..files import file_name, write_atomically
from ..records.rows import Row

STAMP = "extranewton"


@dataclass(frozen=True)
class Drawing:
    name: str
    figure: Figure
    caption: str
    rows: list[Row] = field(default_factory=list)
    """The runs whose histories it shows. Other figures can be drawn again from `runs.csv`."""


@dataclass(frozen=True)
class Saved:
    path: Path
    caption: str
    runs: list[list[str]]
    """For each: its experiment, its name within that, its definition and its result."""


def stamp_of(row: Row) -> list[str]:
    return [row.experiment, str(row), row.definition, f"{row.status} {row.iterations}"]


def render(
    figure: Figure, suffix: str = "png", dpi: int = 200, text: dict[str, str] | None = None
) -> bytes:
    content = io.BytesIO()
    metadata = {"CreationDate": None} if suffix == "pdf" else text  # the same data, the same file
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=suffix, dpi=dpi, metadata=metadata)
    return content.getvalue()


def save(drawing: Drawing, folder: Path) -> Path:
    stamp = {"format": 1, "caption": drawing.caption, "runs": list(map(stamp_of, drawing.rows))}
    for suffix in ("pdf", "png"):
        path = folder / f"{file_name(drawing.name)[:200]}.{suffix}"
        write_atomically(path, render(drawing.figure, suffix, text={STAMP: json.dumps(stamp)}))
    return path


def save_all(drawings: Iterable[Drawing], folder: Path) -> None:
    for drawing in drawings:
        print(save(drawing, folder))


def saved_in(folder: Path) -> list[Saved]:
    """Those that say what they show. Nothing is known of the rest."""
    found = []
    for path in sorted(folder.glob("*.png"), key=lambda path: (len(path.name), path.name)):
        try:
            with Image.open(path) as image:
                stamp = json.loads(image.info[STAMP])
            found.append(Saved(path, stamp["caption"], stamp["runs"]))
        except (OSError, KeyError, ValueError, TypeError):
            continue
    return found

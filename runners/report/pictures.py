"""Figures for the page: only current ones, and small enough to mail."""

import base64
import io
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from ..figures.drawing import Drawing, Saved, render, saved_in, stamp_of
from ..records.rows import Row

WIDTH, COLOURS = 1200, 96


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str

    @property
    def source(self) -> str:
        with Image.open(io.BytesIO(self.png)) as image:
            size = WIDTH, round(image.height * WIDTH / image.width)
            small = image.convert("RGB").resize(size, Image.Resampling.LANCZOS)
        packed = io.BytesIO()
        small.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(packed, "png", optimize=True)
        return "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()


def drawn(drawings: Iterable[Drawing]) -> list[Picture]:
    return [Picture(render(drawing.figure), drawing.caption) for drawing in drawings]


class Gallery:
    """The saved figures, set against the rows that the tables now show."""

    def __init__(self, folder: Path, rows: list[Row]) -> None:
        self._saved = saved_in(folder)
        self._shown = {str(row): stamp_of(row) for row in rows}

    def of_experiment(self, name: str) -> list[Picture]:
        """Those of its histories, if every run in them is still shown."""
        return _pictures(
            saved
            for saved in self._saved
            if saved.runs
            and all(run[0] == name and self._shown.get(run[1]) == run for run in saved.runs)
        )

    def named(self, pattern: str) -> list[Picture]:
        """The paper's may show a size that the tables leave out, but no run that they redefine."""
        return _pictures(
            saved
            for saved in sorted(self._saved, key=lambda saved: saved.path.name)
            if saved.path.match(f"{pattern}.png")
            and all(self._shown.get(run[1], run)[2] == run[2] for run in saved.runs)
        )


def _pictures(saved: Iterable[Saved]) -> list[Picture]:
    return [Picture(each.path.read_bytes(), each.caption) for each in saved]

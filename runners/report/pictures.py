"""Figures for the page: only current ones, and small enough to mail."""

import base64
import io
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from ..figures.drawing import CaptionedFigure, SavedFigure, render, run_signature, saved_in
from ..files import relative_path
from ..records import Row, grouped
from .collection import StoredExperiment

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


def drawn(drawings: Iterable[CaptionedFigure]) -> list[Picture]:
    return [Picture(render(drawing.figure), drawing.caption) for drawing in drawings]


class FigureFolder:
    """The saved figures. One is shown only if its runs are those that the tables now show."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notices: list[str] = []
        """For each group of figures that was left out: why, and how to redraw it."""
        self._saved = saved_in(path)

    def of_experiment(self, experiment: StoredExperiment) -> list[Picture]:
        """Its convergence figures, which need histories and so cannot be drawn from its rows."""
        current = {str(row): run_signature(row) for row in experiment.rows}
        described = self._saved.values()
        own = [saved for saved in described if any(run[1] in current for run in saved.runs)]
        valid = [saved for saved in own if all(current.get(run[1]) == run for run in saved.runs)]
        outdated = {saved.path.stem for saved in own} - {saved.path.stem for saved in valid}
        if experiment.is_first:  # the names of the files do not say which folder they came from
            folders = {"results": experiment.folder.path, "out": self.path}
            what = f"these convergence figures of {experiment.name}"
            self._notify(what, sorted(outdated), command_line("figures CONFIG", **folders))
        return list(map(_picture, valid))

    def named(
        self, names: Iterable[str], rows: list[Row], what: str, command: str
    ) -> list[Picture]:
        """These may show a run that `rows` lack, but none that differs from theirs."""
        current = {str(row): run_signature(row, with_time=True) for row in rows}
        pictures, left_out = [], []
        for name in names:
            saved = self._saved.get(name)
            if saved and all(current.get(run[1], run)[: len(run)] == run for run in saved.runs):
                pictures.append(_picture(saved))
            else:
                left_out.append(name)
        self._notify(what, left_out, command)
        return pictures

    def _notify(self, what: str, names: list[str], command: str) -> None:
        by_reason = grouped(names, self._reason)
        reasons = [f"{reason}: {', '.join(own)}." for reason, own in by_reason.items()]
        if reasons:
            self.notices.append(
                f"The report leaves out {what}. {' '.join(reasons)} "
                f"To draw them, run `{command}`, and then make the report again."
            )

    def _reason(self, name: str) -> str:
        if name not in self._saved:
            return "Not drawn yet"
        return "Drawn from runs that have since changed"


def command_line(command: str, **folders: Path) -> str:
    """For the user to run in the current folder."""
    paths = {name: relative_path(path.absolute(), Path.cwd()) for name, path in folders.items()}
    options = (f"--{name} {shlex.quote(path)}" for name, path in paths.items())
    return " ".join(["extranewton", command, *options])


def _picture(saved: SavedFigure) -> Picture:
    return Picture(saved.path.read_bytes(), saved.caption)

"""Which of a track's problems a race is on."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ...problems.s2mpj.library import catalogue
from ...solvers.contract.names import canonical, unknown_name
from ..config import Experiment
from ..files import read_text
from ..records.spreadsheet import from_csv
from .tracks import Track

HALVES = ("tuning", "held-out")
MAX_FILE_BYTES = 20_000_000


class Selection(NamedTuple):
    problems: set[str]
    """As `Run.problem_name` has them."""
    argument: str | list[str] | None
    """For `--problems`, with the names in place of a file."""
    words: str
    """What follows their number in a sentence."""


def select(
    track: Track, whole: Experiment, given: Any, least: int | None, most: int | None
) -> Selection:
    sizes = {f"s2mpj:{each.problem.params['name']}": each.n or 0 for each in whole.problems}
    words = f"CUTEst problems of the {track.name} track"
    argument: str | list[str] | None = None
    names: Iterable[str] = sizes
    if half := next((own for own in HALVES if canonical(own) == canonical(str(given))), None):
        tuning = track.tuning_half()
        names = [name for name in sizes if (name in tuning) == (half == "tuning")]
        argument, words = half, f"{words}'s {half} half"
    elif given is not None:
        names = list(dict.fromkeys(_proper(name, track, sizes) for name in _names_in(given)))
        argument = [name.removeprefix("s2mpj:") for name in names]
        words += f" ({', '.join(argument)})" if len(argument) <= 3 else ", chosen by name"
    chosen = {name for name in names if (least or 0) <= sizes[name] <= (most or sizes[name])}
    limits = [f"at least {least}"] * bool(least) + [f"at most {most}"] * bool(most)
    words += f" with {' and '.join(limits)} variables" * bool(limits)
    if not chosen:
        raise ValueError(f"there are no {words}")
    return Selection(chosen, argument, words)


def _names_in(given: Any) -> list[str]:
    is_text = isinstance(given, str)
    looks_like_file = is_text and bool(re.search(r"[/\\]|\.(?!sif\b)\w+$", given, re.IGNORECASE))
    if isinstance(given, os.PathLike) or looks_like_file or (is_text and os.path.isfile(given)):  # noqa: PTH113
        given = _read(Path(given).expanduser())
    if not isinstance(given, Iterable):
        raise ValueError(f"problems must be names, a file, tuning or held-out, not {given!r:.60}")
    text = given if isinstance(given, str) else " ".join(map(str, given))
    if not (names := re.findall(r"""[^\s,;"'\[\]]+""", text)):
        raise ValueError("problems holds no names")
    return names


def _read(path: Path) -> str:
    """A table's column `problem`, or else all but the comments."""
    if not path.is_file():
        raise ValueError(f"problems: there is no file {path}")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ValueError(f"problems: {path} is too large to be a list of names")
    text = read_text(path)
    # In a table, a # outside the column of names is part of a note.
    table = re.sub(r"(?m)\A(\s*# .*\n)+", lambda comments: "\n" * comments[0].count("\n"), text)
    header, *lines = [cells for _, cells in from_csv(table, path)] or [[]]
    for k, name in enumerate(header):
        if canonical(name) in ("problem", "problems", "name"):
            text = "\n".join(cells[k] for cells in lines if cells[k:])
            break
    return re.sub("#.*", "", text)


def _proper(name: str, track: Track, known: Iterable[str]) -> str:
    bare = name.upper().removeprefix("S2MPJ:").removesuffix(".SIF")
    by_name = {own.removeprefix("s2mpj:").upper(): own for own in known}
    if bare in by_name:
        return by_name[bare]
    if bare in catalogue():
        raise ValueError(f"the CUTEst problem {bare} is not on the {track.name} track")
    raise ValueError(unknown_name("problem", name[:60], [*by_name, *HALVES]))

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
_HEADING = re.compile(r'(?im)(^|[,;\t])[ "]*(problems?|name)[ "]*($|[,;\t])')
_OPENING_COMMENTS = re.compile(r"\A(\s*#(?![,;\t]).*\n)+")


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
    if _HEADING.search(text):
        # In a table, a # outside the column of names may be part of a note.
        table = _OPENING_COMMENTS.sub(lambda comments: "\n" * comments[0].count("\n"), text)
        (_, header), *lines = from_csv(table, path) or [(0, [])]
        for k in (k for k, name in enumerate(header) if _HEADING.match(name)):
            for number, cells in lines:
                if k and cells[k:] and cells[0].startswith("#"):
                    advice = "delete the line or the #"
                    raise ValueError(f"{path}, line {number} may be a comment or a note; {advice}")
            text = "\n".join(cells[k] for _, cells in lines if cells[k:])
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

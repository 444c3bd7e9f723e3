"""CSV in which text stays text, and which survives a trip through a spreadsheet."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from .. import terminal
from ..files import decode

_NEEDS_GUARD = ("=", "+", "-", "@", "\t", "\r", "'")
_warn_once = cache(terminal.warn)


def to_csv(rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    for row in rows:
        cells = [f"'{c}" if isinstance(c, str) and c.startswith(_NEEDS_GUARD) else c for c in row]
        # Where the list separator is a semicolon, an unquoted one would begin a new cell.
        splits = any(isinstance(c, str) and (";" in c or "\t" in c) for c in cells)
        quoting: Any = csv.QUOTE_NONNUMERIC if splits else csv.QUOTE_MINIMAL
        csv.writer(text, lineterminator="\n", quoting=quoting).writerow(cells)
    return text.getvalue()


def read_text(path: Path) -> str:
    """Excel's plain "CSV" is Windows-1252 in the West."""
    raw = path.read_bytes()
    if (text := decode(raw, legacy="cp1252")) != decode(raw):
        _warn_once(f"{path} is not UTF-8, and is read as Windows-1252; check its accents")
    return text


def undecodable_line(path: Path) -> int | None:
    """The line of the first byte that `read_text` could not decode."""
    raw = path.read_bytes()
    replaced, dropped = (decode(raw, "cp1252", errors) for errors in ("replace", "ignore"))
    if replaced == dropped:
        return None
    lines = itertools.zip_longest(replaced.split("\n"), dropped.split("\n"))
    return next(number for number, (a, b) in enumerate(lines, 1) if a != b)


def from_csv(text: str) -> list[tuple[int, list[str]]]:
    """The rows that are not blank, each with its line number."""
    header = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=header.count)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*$', header, re.IGNORECASE):  # a hint for Excel
        delimiter, text = declared[1], text.replace(header, "", 1)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    return [(line, [cell.removeprefix("'") for cell in row]) for line, row in rows if any(row)]

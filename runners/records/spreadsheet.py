"""CSV in which text stays text, and which survives a trip through a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import CONFLICT_MARKER, merge_conflict, read_text

_NEEDS_GUARD = ("=", "+", "-", "@", "\t", "\r", "'")

NumberedLines = list[tuple[int, list[str]]]
"""The cells of each line that is not blank, with its number in the file."""


def to_csv(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    for row in rows:
        cells = [f"'{c}" if isinstance(c, str) and c.startswith(_NEEDS_GUARD) else c for c in row]
        # Where the list separator is a semicolon, an unquoted one would begin a new cell.
        splits = any(isinstance(c, str) and (";" in c or "\t" in c) for c in cells)
        quoting: Any = csv.QUOTE_NONNUMERIC if splits else csv.QUOTE_MINIMAL
        csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerow(cells)
    return text.getvalue()


def read_csv(path: Path) -> NumberedLines:
    """A file that we have written. It has no lines if it does not exist."""
    lines = from_csv(read_text(path), path) if path.exists() else []
    # A marker counts only at the start of a row, since an error message may hold one too.
    if any(CONFLICT_MARKER.match(cells[0]) and not any(cells[1:]) for _, cells in lines):
        raise merge_conflict(path)
    return lines


def from_csv(text: str, path: Path) -> NumberedLines:
    header = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=header.count)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*$', header, re.IGNORECASE):  # a hint for Excel
        delimiter, text = declared[1], text.replace(header, "", 1)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    lines: NumberedLines = []
    last_line = 0
    try:
        for row in reader:
            last_line = reader.line_num
            if any(cells := [cell.strip() for cell in row]):
                lines.append((last_line, [cell.removeprefix("'") for cell in cells]))
    except csv.Error:  # an open quote would otherwise swallow the lines after it
        raise InputError(f"{path}, line {last_line + 1}: a stray quotation mark") from None
    return lines

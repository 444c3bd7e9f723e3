import csv
import math
import re
from pathlib import Path

import numpy as np


def read_table(path: Path) -> np.ndarray:
    """The numbers in a CSV file, however a spreadsheet has saved it. Headers are optional."""
    raw = path.read_bytes()
    is_utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = raw.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    lines = {k: line for k, line in enumerate(text.splitlines(), 1) if line.strip(' \t,;"')}
    lines = {k: line for k, line in lines.items() if not line.startswith(("sep=", "# "))}
    # Where a semicolon or a tab separates the cells, a comma may be the decimal mark.
    last = next(reversed(lines.values()), "").strip()
    delimiter = next((mark for mark in ";\t" if mark in last), ",")
    rows: list[list[float]] = []
    first_column = width = 0
    for k, line in lines.items():
        cells = next(csv.reader([line.rstrip(" \t,;")], delimiter=delimiter, skipinitialspace=True))
        row = [number(cell, delimiter) for cell in cells[first_column:]]
        if not rows and is_header(row):
            first_column = int(cells[0] == "")  # pandas and R save row labels under no name
            width = len(cells) - first_column
            continue
        is_ragged = len(row) != len(rows[0]) if rows else len(row) < width
        if is_ragged or not all(map(math.isfinite, row)):
            raise ValueError(f"{path.name}, line {k}: expected a number in each column: {line!r}")
        rows.append(row)
    if not rows:
        raise ValueError(f"{path.name} holds no numbers")
    return np.array(rows)


def is_header(row: list[float]) -> bool:
    """It has no numbers, or it numbers its columns 0, 1, 2 and so on, as pandas does."""
    numbers = [each for each in row if not math.isnan(each)]
    return not numbers or (len(numbers) > 2 and numbers == list(range(len(numbers))))


def number(cell: str, delimiter: str) -> float:
    if delimiter == "," and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell):
        return math.nan  # "1,234" may mean 1234 or 1.234
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan

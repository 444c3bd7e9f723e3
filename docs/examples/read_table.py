import csv
import math
from pathlib import Path

import numpy as np


def read_table(path: Path) -> np.ndarray:
    """The numbers in a CSV file, however a spreadsheet has saved it. A header is optional."""
    raw = path.read_bytes()
    is_utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = raw.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    lines = {k: line for k, line in enumerate(text.splitlines(), 1) if line.strip(' \t,;"')}
    lines = {k: line for k, line in lines.items() if not line.startswith(("sep=", "#"))}
    # Where a semicolon or a tab separates the cells, a comma may be the decimal mark.
    last = next(reversed(lines.values()), "").strip()
    delimiter = next((mark for mark in ";\t" if mark in last), ",")
    rows: list[list[float]] = []
    for k, line in lines.items():
        cells = next(csv.reader([line.rstrip(" \t,;")], delimiter=delimiter, skipinitialspace=True))
        row = [number(cell) for cell in cells]
        if k == next(iter(lines)) and all(map(math.isnan, row)):
            continue  # the header
        if not all(map(math.isfinite, row)) or (rows and len(row) != len(rows[0])):
            raise ValueError(f"{path.name}, line {k}: expected a number in each column: {line!r}")
        rows.append(row)
    if not rows:
        raise ValueError(f"{path.name} holds no numbers")
    return np.array(rows)


def number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan

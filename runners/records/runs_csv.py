"""Reads and writes `runs.csv`, in every format that it has had."""

import contextlib
import math
import typing
from dataclasses import fields
from pathlib import Path
from typing import Any

from ...solvers.contract.result import COUNTERS
from ..errors import InputError
from .identity import Code
from .outcome import STATUSES
from .rows import FORMAT, Row
from .spreadsheet import read_csv, to_csv

COLUMNS = {f.name: f.type for f in fields(Row) if f.compare} | {"diagnostics": str}
"""`diagnostics` names the further columns that hold the row's own numbers, and not notes."""
_KINDS = {column: typing.get_args(kind) or (kind,) for column, kind in COLUMNS.items()}
NEW_IN_FORMAT = {
    2: {"variant": "", "start": "0", "time_low_s": "", "time_high_s": "", "saddle": ""},
    3: {"net_time_s": "", "turn_times_s": ""},
    4: dict.fromkeys([*Code._fields, "record"], "") | {"iterations_known": "True"},
    5: {"shortcuts": ""},
    6: {"least_budget": "", "diagnostics": ""},
}
"""With the cell that a row of an earlier format stands for."""
LATER_COLUMNS = {column: cell for new in NEW_IN_FORMAT.values() for column, cell in new.items()}
MEASURED = ("n", "iterations", "time_s", "f", "grad_norm", *COUNTERS)


def dump(rows: list[Row]) -> str:
    numbers = dict.fromkeys(name for row in rows for name in row.diagnostics)
    notes = [{k + " (note)" * (k in numbers): v for k, v in row.notes.items()} for row in rows]
    header = [*COLUMNS, *numbers, *dict.fromkeys(column for own in notes for column in own)]
    lines = (
        vars(row) | own | row.diagnostics | {"diagnostics": " ".join(row.diagnostics)}
        for row, own in zip(rows, notes, strict=True)
    )
    return to_csv([header, *([line.get(column) for column in header] for line in lines)])


def read(path: Path) -> list[Row]:
    """No rows if there is no file. One that cannot be read is refused, never overwritten."""
    if not (table := read_csv(path)):
        return []
    line = table[0][0]
    try:
        header = _header(table[0][1], [cells for _, cells in table[1:]])
        rows: list[Row] = []
        first_lines: dict[object, int] = {}
        for line, cells in table[1:]:
            rows.append(row := _parse_row(header, cells))
            if row.current and first_lines.setdefault(row.identity, line) != line:
                raise ValueError(f"a duplicate of the run on line {first_lines[row.identity]}")
        numbers = {name for row in rows for name in row.diagnostics}
        for row in rows:  # the row of another solver has no note there
            for name in [name for name in numbers if row.notes.get(name) == ""]:
                del row.notes[name]
        return rows
    except ValueError as error:
        advice = "repair it, move it away, or choose another folder"
        raise InputError(f"{path}, line {line}: {error}; {advice}") from None


def _header(names: list[str], lines: list[list[str]]) -> list[str]:
    """A name for every column that holds something. Users' columns never take one of ours."""
    folded = [name.lower() for name in names]
    ours = [column for column in COLUMNS if column not in LATER_COLUMNS]
    if missing := [column for column in ours if column not in folded]:
        raise ValueError(f"the column {missing[0]!r} is missing")
    formats = {cells[folded.index("format")] for cells in lines if len(cells) == len(names)}
    for number, new in NEW_IN_FORMAT.items():
        if not {each.removesuffix(".0") for each in formats} <= set(map(str, range(number))):
            ours += new
    header: list[str] = []
    for i, name in enumerate(names):
        if name.lower() in ours and name.lower() not in header:
            name = name.lower()
        elif name.lower() in COLUMNS or (name and name in header):
            name = f"{name} ({i + 1})"
        elif not name and any(cells[i : i + 1] not in ([], [""]) for cells in lines):
            name = f"column {i + 1}"
        header.append(name)
    return header


def _parse_row(header: list[str], line: list[str]) -> Row:
    cells = LATER_COLUMNS | dict(zip(header, line, strict=False))
    if not any(cells.get(column) for column in ("definition", "status", "oracle")):
        raise ValueError("this row is no run, but perhaps totals or a remark")
    if len(line) != len(header):
        raise ValueError(f"{len(line)} cells, where the header has {len(header)}")
    if not 1 <= (number := _parse("format", cells["format"])) <= FORMAT:
        raise ValueError(f"format {cells['format']} needs a newer extranewton")
    if number < 4 and "it never called callback" in cells["message"]:  # there was no column
        cells["iterations_known"] = "False"
    values = {column: _parse(column, cells[column]) for column in COLUMNS if column != "format"}
    values["status"] = values["status"].lower()
    if values["status"] not in STATUSES:
        raise ValueError(f"status cannot be {cells['status']!r}")
    for column in MEASURED if values["status"] == "converged" else ():
        if values[column] is None:
            raise ValueError(f"{column} is empty, though the run converged")
    notes = {column: cell for column, cell in cells.items() if column and column not in COLUMNS}
    spellings = {column.lower(): column for column in notes} | {column: column for column in notes}
    own = {k: spellings.get(k, spellings.get(k.lower(), "")) for k in values["diagnostics"].split()}
    values["diagnostics"] = {k: _number(k, notes.pop(at)) for k, at in own.items() if notes.get(at)}
    row = Row(**values, notes=notes)
    with contextlib.suppress(ValueError):
        if all(0 < each < math.inf for each in row.turn_times):
            return row
    raise ValueError(f"turn_times_s cannot be {row.turn_times_s!r}")


def _number(column: str, cell: str) -> float:
    try:
        return int(cell) if cell.removeprefix("-").isdigit() else float(cell.replace(",", "."))
    except ValueError:
        raise ValueError(f"{column} cannot be {cell!r}") from None


def _parse(column: str, cell: str) -> Any:
    kind, *nullable = _KINDS[column]
    if kind is str:
        return cell
    if not cell:
        if nullable:
            return None
        raise ValueError(f"{column} is empty")
    try:
        if kind is bool:
            return {"true": True, "1": True, "false": False, "0": False}[cell.lower()]
        # Only a fraction can have a decimal comma; in a count it would be a thousands mark.
        return float(cell.replace(",", ".")) if kind is float else int(cell.removesuffix(".0"))
    except (KeyError, ValueError):
        raise ValueError(f"{column} cannot be {cell!r}") from None

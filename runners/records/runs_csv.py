"""Reads and writes `runs.csv`."""

import contextlib
import math
import typing
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from ...solvers.contract.result import COUNTERS
from .. import migration
from ..errors import InputError
from .rows import FORMAT, STATUSES, Row
from .spreadsheet import read_csv, to_csv

COLUMNS = {f.name: f.type for f in fields(Row) if f.compare} | {"diagnostics": str}
"""`diagnostics` names the further columns that hold the row's own numbers, and not notes."""
_KINDS = {column: typing.get_args(kind) or (kind,) for column, kind in COLUMNS.items()}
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


def read(path: Path, machines: Mapping[str, dict[str, Any]] = {}) -> list[Row]:
    """No rows if there is no file. One that cannot be read is refused, never overwritten.

    `machines` are the environments in `provenance.json`.
    """
    if not (table := read_csv(path)):
        return []
    line = table[0][0]
    try:
        header = _header(table[0][1], [cells for _, cells in table[1:]])
        rows: list[Row] = []
        first_lines: dict[object, int] = {}
        for line, cells in table[1:]:
            rows.append(row := _parse_row(header, cells, machines))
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
    optional = migration.columns_added_after(1)
    if missing := [name for name in COLUMNS if name not in optional and name not in folded]:
        raise ValueError(f"the column {missing[0]!r} is missing")
    formats = {cells[folded.index("format")] for cells in lines if len(cells) == len(names)}
    # A column that the file's format did not have yet is the user's, whatever its name.
    formats = {text.removesuffix(".0") for text in formats}
    newest = max((int(text) if text.isdecimal() else FORMAT for text in formats), default=1)
    ours = COLUMNS.keys() - migration.columns_added_after(newest)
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


def _parse_row(header: list[str], line: list[str], machines: Mapping[str, dict[str, Any]]) -> Row:
    cells = dict(zip(header, line, strict=False))
    if not any(cells.get(column) for column in ("definition", "status", "oracle")):
        raise ValueError("this row is no run, but perhaps totals or a remark")
    if len(line) != len(header):
        raise ValueError(f"{len(line)} cells, where the header has {len(header)}")
    if not 1 <= parse_cell("format", cells["format"]) <= FORMAT:
        raise ValueError(f"format {cells['format']} needs a newer extranewton")
    machine = machines.get(cells["environment"], {})
    cells = migration.run_cells(cells, machine)
    values = {column: parse_cell(column, cells[column]) for column in COLUMNS if column != "format"}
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
    row = Row(**values, notes=notes, machine=machine)
    with contextlib.suppress(ValueError):
        if all(0 < each < math.inf for each in row.turn_times):
            return row
    raise ValueError(f"turn_times_s cannot be {row.turn_times_s!r}")


def _number(column: str, cell: str) -> float:
    try:
        return int(cell) if cell.removeprefix("-").isdigit() else float(cell.replace(",", "."))
    except ValueError:
        raise ValueError(f"{column} cannot be {cell!r}") from None


def parse_cell(column: str, cell: str) -> Any:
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

"""`counts.tsv`: the expected counts, with one sorted line for each run and no time in it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import write_atomically
from ..records import INSTANCE, RESULT, Row, grouped, read_csv, to_csv
from ..records.runs_csv import parse_cell
from . import comparison

FILE = "counts.tsv"
FORMAT = "1"
FIELDS = ("experiment", *INSTANCE, "solver", *RESULT, "f", "definition", "oracle")
"""Those of a `Row`. `definition` is the hash of the run's settings."""
HEADER = [*FIELDS, "paper", "arithmetic", "format"]


def as_expected(row: Row) -> Row:
    """With the note `paper`: how its count agrees with the paper's."""
    compared = comparison.compare([row])
    verdict = compared[0].verdict if compared else comparison.Verdict.UNPUBLISHED
    return replace(row, notes={"paper": verdict.value})


def read(path: Path) -> list[Row]:
    """No rows if there is no file."""
    lines = read_csv(path)
    rows: dict[object, Row] = {}
    for number, cells in lines[1:]:
        try:
            row = _parse(lines[0][1], cells)
            if rows.setdefault(row.place, row) is not row:
                raise ValueError(f"a second line for {row}")
        except ValueError as error:
            advice = "restore it, or delete it and run `extranewton check --update`"
            raise InputError(f"{path}, line {number}: {error}; {advice}") from None
    return list(rows.values())


def _parse(header: list[str], cells: list[str]) -> Row:
    line = dict(zip(header, cells, strict=False))
    if line.get("format", FORMAT) != FORMAT:
        raise ValueError(f"format {line['format']} needs a newer extranewton")
    if missing := [column for column in HEADER if column not in line]:
        raise ValueError(f"the column {missing[0]!r} is missing")
    values: dict[str, Any] = {name: parse_cell(name, line[name]) for name in FIELDS}
    return Row(**values, notes={"paper": line["paper"]}, machine={"arithmetic": line["arithmetic"]})


def write(path: Path, rows: list[Row]) -> None:
    """A blank line comes before each table, since git cannot merge changes that touch."""
    lines: list[list[Any]] = [HEADER]
    for table in grouped(sorted(rows, key=_order), "experiment").values():
        lines.append([])
        for row in table:
            cells = [getattr(row, name) for name in FIELDS]
            lines.append([*cells, row.notes["paper"], row.machine.get("arithmetic"), FORMAT])
    write_atomically(path, to_csv(lines, delimiter="\t"))


def _order(row: Row) -> tuple[Any, ...]:
    return replace(row, n=row.n or 0).place

"""Arranges one experiment's rows as a table."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from ..config import Label
from ..config.presentation import COLUMNS, COSTS, FINAL_VALUES, TALLIES
from ..records import INSTANCE, Row, grouped, measure_of, mixed_code, varies
from .notes import rules_of, timing_note
from .titles import formulas_in, solver_title, solver_titles, with_short_values

Value = str | int | float | None
Lines = list[list[Value]]
Place = tuple[int, int]
"""A line, and a place in that line."""
_HEADINGS = {"time_s": "time (s)", "n": "N", "hessians": "Hessians", "gap": "f − f*"}
DEFAULT_MEASURES = ("iterations", "time_s")


@dataclass(frozen=True)
class Table:
    """Each line holds its `keys`, then the `measures` of each solver (or one unnamed value)."""

    name: str
    keys: list[str]
    solvers: list[str]
    measures: list[str]
    lines: Lines
    note: str
    best: frozenset[Place] = frozenset()
    """The entries to set in bold."""
    about: str = ""
    """A solver that only the note names."""
    footnote: str = ""
    """What LaTeX prints under the table. The note is only a comment there."""
    data: "Table | None" = None
    """For the CSV file, if that should hold other columns than a reader wants."""

    @classmethod
    def plain(
        cls, name: str, columns: list[str], lines: Lines, note: str, best: Iterable[Place] = ()
    ) -> Self:
        """A table without solvers, whose columns are all keys."""
        return cls(name, columns, [], [], lines, note, frozenset(best))

    def with_note(self, further: str) -> Self:
        return replace(self, note=f"{self.note} {further}".strip())

    def with_rules(self, rows: list[Row]) -> Self:
        return replace(self, footnote=rules_of(rows), note=f"{rules_of(rows)} {self.note}")

    @cached_property
    def formulas(self) -> set[str]:
        """Those of its labels."""
        return formulas_in([self.about, *self.solvers, *itertools.chain(*self.lines)])

    @cached_property
    def titles(self) -> list[str]:
        return list(solver_titles(self.solvers).values())

    @cached_property
    def cells(self) -> list[list[str]]:
        """For people to read. If one number of a measure needs an exponent, all have one."""

        def measure(i: int, k: int) -> tuple[str, int]:
            if (place := k - len(self.keys)) < 0:
                return "key", k
            return ("measure", place % len(self.measures)) if self.measures else ("line", i)

        places = [
            [(measure(i, k), v) for k, v in enumerate(own)] for i, own in enumerate(self.lines)
        ]
        extreme = {at for line in places for at, value in line if needs_exponent(value)}
        cells = [[format_cell(value, at in extreme) for at, value in line] for line in places]
        columns = [with_short_values(column) for column in zip(*cells, strict=True)]
        return [list(line) for line in zip(*columns, strict=True)]


def lowest(entries: Mapping[Place, float | None]) -> set[Place]:
    """The places of the lowest of several entries, with any that print the same."""
    finite = {at: value for at, value in entries.items() if value is not None and value < math.inf}
    if not finite or len(entries) < 2:
        return set()
    least = format_cell(min(finite.values()))
    return {at for at, value in finite.items() if format_cell(value) == least}


def long_form(rows: list[Row], *, in_full: bool = False) -> Table:
    """One line per run, for when there are too many solvers to stand side by side."""
    keys = [key for key in INSTANCE if key == "n" or varies(rows, key)]
    measures = list(dict.fromkeys([*_measures(rows), *(["evaluations", "f"] if in_full else [])]))
    lines = []
    for row in rows:
        case = [*(getattr(row, key) for key in keys), solver_title(row.solver)]
        lines.append([*case, *_entries(row, measures, count_or_status)])
    columns = [*keys, "solver", *measures]
    return Table.plain(rows[0].experiment, columns, lines, _note(rows, measures))


def shortened(table: Table, most: int) -> Table:
    if len(table.lines) <= most:
        return table
    note = f"These are the first {most} lines. The CSV files have all {len(table.lines):,} lines."
    return replace(table, lines=table.lines[:most]).with_note(note)


def count_or_status(row: Row) -> Value:
    """A run that failed shows its status, so that its count cannot pass for a result."""
    if not row.converged:
        return row.status
    return row.iterations if row.is_known("iterations") else "no callback"


def chosen_columns(rows: list[Row]) -> list[str]:
    return _known(rows[0].presentation.columns, rows)


def chosen_costs(rows: list[Row]) -> list[str]:
    return _known(rows[0].presentation.cost, rows)


def _known(names: Iterable[str], rows: list[Row]) -> list[str]:
    """A number of a solver's own is known only once a run has reported it."""
    reported = {name for row in rows for name in row.diagnostics}
    return [name for name in names if name in COLUMNS or name in reported]


def is_cost(name: str, rows: list[Row]) -> bool:
    """Whether less of it is better. Of a solver's own number, only the config can say."""
    return name in (*COSTS, "time_s", *rows[0].presentation.cost)


def _measures(rows: list[Row]) -> list[str]:
    asked = (name for name in chosen_columns(rows) if name not in TALLIES)
    return list(map(measure_of, asked)) or list(DEFAULT_MEASURES)


def _entries(row: Row, measures: list[str], count: Callable[[Row], Value]) -> list[Value]:
    """Without a column of iterations, a failure shows in the first."""
    entries = [count(row) if name == "iterations" else row.shown(name) for name in measures]
    return entries if row.converged or "iterations" in measures else [row.status, *entries[1:]]


def _cost(row: Row, measure: str) -> float | None:
    """Of the entries that compete for bold type."""
    competes = is_cost(measure, [row]) or measure in FINAL_VALUES
    return row.cost(measure) if competes and row.converged and row.is_known(measure) else None


def results_table(rows: list[Row], count: Callable[[Row], Value] = count_or_status) -> Table:
    """A line for each instance, with each solver's iterations and time, or the chosen columns."""
    solvers, measures = list(grouped(rows, "solver")), _measures(rows)
    keys = [key for key in INSTANCE if key == "n" or varies(rows, key)]
    lines: Lines = []
    best: set[Place] = set()
    for i, own in enumerate(grouped(rows, "instance").values()):
        line: list[Value] = [getattr(own[0], key) for key in keys]
        by_solver, first_places = {row.solver: row for row in own}, {}
        for solver in solvers:
            if row := by_solver.get(solver):
                first_places[len(line)] = row
            line += _entries(row, measures, count) if row else [None] * len(measures)
        for j, measure in enumerate(measures):
            best |= lowest({(i, k + j): _cost(row, measure) for k, row in first_places.items()})
        lines.append(line)
    name, note = rows[0].experiment, _note(rows, measures)
    return Table(name, keys, solvers, measures, lines, note, frozenset(best))


def transposed_table(rows: list[Row], count: Callable[[Row], Value] = count_or_status) -> Table:
    """For a single instance: a line for each measure."""
    measures = _measures(rows)
    columns = [_entries(row, measures, count) for row in rows]
    lines: Lines = [list(line) for line in zip(measures, *columns, strict=True)]
    best = frozenset(
        place
        for i, measure in enumerate(measures)
        for place in lowest({(i, k): _cost(row, measure) for k, row in enumerate(rows, 1)})
    )
    solvers = [row.solver for row in rows]
    return Table(rows[0].experiment, ["measure"], solvers, [], lines, _note(rows, measures), best)


def counts_only(table: Table) -> Table:
    """A `results_table` with its first measure alone."""
    keys, span = len(table.keys), len(table.measures)
    lines = [[*line[:keys], *line[keys::span]] for line in table.lines]
    note = f"{format_cell(table.measures[0]).capitalize()}."
    return Table(table.name, table.keys, table.solvers, [], lines, note)


def _note(rows: list[Row], measures: list[str]) -> str:
    return timing_note(rows) if "time_s" in measures else mixed_code(rows)


def needs_exponent(value: Value) -> bool:
    return isinstance(value, float) and (0 < abs(value) < 1e-4 or 1e5 <= abs(value) < math.inf)


def format_cell(value: Value, with_exponent: bool = False) -> str:
    """A cell for people to read."""
    if isinstance(value, float):
        if value and (with_exponent or needs_exponent(value)):
            return f"{value:.2e}"
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}"
    if isinstance(value, Label):
        return value
    return "" if value is None else _HEADINGS.get(str(value), str(value))

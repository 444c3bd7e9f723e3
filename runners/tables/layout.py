"""Arranges one experiment's rows as the paper arranges its tables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from ..records.rows import INSTANCE, Row, grouped, mixed_code, varies
from .comparison import paper_table

Value = str | int | float | None

SOLVER_TITLES = {
    "gradient": "gradient",
    "heavy_ball": "heavy ball",
    "nesterov": "Nesterov",
    "extragradient_newton": "extragradient Newton",
    "hybrid_newton": "hybrid Newton",
    "secant_newton": "secant Newton (ours)",
    "trust_newton": "trust Newton (ours)",
    "ipopt": "IPOPT",
    "galahad:tru": "GALAHAD TRU",
    "galahad:arc": "GALAHAD ARC",
}
PROBLEM_TITLES = {
    "quasiconvex_1d": "x² + 3 sin²x",
    "energy_norm": "Energy norm",
    "broyden_banded": "Broyden banded",
    "box2": "Box",
    "student_t": "Student's t",
}
SINGLE_INSTANCE_TABLES = (1, 3, 4)


def solver_title(label: str) -> str:
    name, space, swept = label.partition(" ")
    return (
        SOLVER_TITLES.get(name, name) + space + swept
        if "=" in swept
        else SOLVER_TITLES.get(label, label)
    )


@dataclass(frozen=True)
class Table:
    """Each line holds its `keys`, then the `measures` of each solver (or one unnamed value)."""

    name: str
    keys: list[str]
    solvers: list[str]
    measures: list[str]
    lines: list[list[Value]]
    note: str

    @classmethod
    def plain(cls, name: str, columns: list[str], lines: list[list[Value]], note: str) -> Self:
        """A table without solvers, whose columns are all keys."""
        return cls(name, columns, [], [], lines, note)


def long_form(rows: list[Row], *, in_full: bool = False) -> Table:
    """One line per run, for when there are too many solvers to stand side by side."""
    keys = [key for key in INSTANCE if key == "n" or varies(rows, key)]
    further = ["time_s", "evaluations", "f"] if in_full else ["time_s"]
    lines = [
        [
            *(getattr(r, k) for k in keys),
            solver_title(r.solver),
            count_or_status(r),
            *(getattr(r, k) for k in further),
        ]
        for r in rows
    ]
    return Table.plain(
        rows[0].experiment, [*keys, "solver", "iterations", *further], lines, timing_note(rows)
    )


def shortened(table: Table, most: int) -> Table:
    if len(table.lines) <= most:
        return table
    note = f"{table.note} {len(table.lines) - most:,} more lines are in the CSV files."
    return replace(table, lines=table.lines[:most], note=note)


def count_or_status(row: Row) -> Value:
    """A run that failed shows its status, so that its count cannot pass for a result."""
    return row.iterations if row.converged else row.status


def arrange(rows: list[Row], count: Callable[[Row], Value] = count_or_status) -> Table:
    solvers = list(grouped(rows, "solver"))
    instances = list(grouped(rows, "instance"))
    cells = {(row.instance, row.solver): (count(row), row.time_s) for row in rows}
    name, note = rows[0].experiment, timing_note(rows)

    if len(instances) == 1 and paper_table(rows[0]) in SINGLE_INSTANCE_TABLES:
        counts, times = zip(*cells.values(), strict=True)
        return Table(
            name, ["measure"], solvers, [], [["iterations", *counts], ["time_s", *times]], note
        )

    keys = {i: key for i, key in enumerate(INSTANCE) if key == "n" or varies(rows, key)}
    lines: list[list[Value]] = [
        [
            *(instance[i] for i in keys),
            *(value for solver in solvers for value in cells.get((instance, solver), (None, None))),
        ]
        for instance in instances
    ]
    return Table(name, list(keys.values()), solvers, ["iterations", "time_s"], lines, note)


def counts_only(table: Table) -> Table:
    """Of a table from `arrange` that has a line for each instance."""
    keys = len(table.keys)
    lines = [[*line[:keys], *line[keys::2]] for line in table.lines]
    return Table(table.name, table.keys, table.solvers, [], lines, "Iterations.")


def timing_note(rows: list[Row]) -> str:
    sizes = {oracle: {row.n or 0 for row in own} for oracle, own in grouped(rows, "oracle").items()}
    parts = [
        f"{oracle} oracle" + (f" for N in {sorted(covered)}" if len(sizes) > 1 else "")
        for oracle, covered in sizes.items()
    ]
    parts.append(f"BLAS threads: {', '.join(map(str, sorted({row.threads for row in rows})))}")
    if (most := max(row.repeats for row in rows)) > 1:
        parts.append(f"mean of {'up to ' * varies(rows, 'repeats')}{most} runs")
    if any(row.parallel for row in rows):
        parts.append("taken in parallel")
    mixed = f" {mixed_code(rows).capitalize()}." if mixed_code(rows) else ""
    return f"Times in seconds; {'; '.join(parts)}.{mixed}"


def spell(value: Value) -> str:
    """A cell for people to read."""
    if isinstance(value, float):
        return f"{value:.3g}" if value == 0 or 1e-3 <= abs(value) < 1000 else f"{value:.2e}"
    return "" if value is None else {"time_s": "time (s)", "n": "N"}.get(str(value), str(value))


def case_title(row: Row) -> str:
    """A user's problem goes by its own name, without its file."""
    name = PROBLEM_TITLES.get(row.problem, row.problem.rpartition(":")[2])
    return f"{name}, {row.variant}" if row.variant else name

"""Many solvers on many problems, as a table with a line for each solver."""

import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ..config import COSTS
from ..records import Row, measure_of
from ..tables.layout import Place, Table, Value, format_cell, lowest
from ..tables.notes import with_caveats
from ..tables.titles import solver_title
from .scores import LOWEST_LEVELS, Scores

DEFAULT_COSTS = ("values", "gradients", "hessians", "time")
_LOWEST = {"at lowest value": "1e-3", "at lowest value (1e-6)": "1e-6"}
_HEADINGS = {
    "solved": ["solved"],
    "lowest": list(_LOWEST),
    "saddles": ["at a saddle"],
    **{name: [f"relative {format_cell(name)}"] for name in COSTS},
}
"""The columns that each name in a config's `columns` stands for."""

Line = dict[str, Value]


@dataclass(frozen=True)
class References:
    """The solvers that summaries and plots compare with, by label. Absent ones are ignored."""

    pair: tuple[str, str] | None = None
    """The two solvers whose wins, ties and losses a summary over seeds or starts counts."""
    costs: str | None = None
    """The solver to which costs on many problems are relative. By default, the first."""
    hessians: str | None = None
    """The solver beside whose total of Hessians each other total is shown."""
    published_count: Callable[[Row], int | None] = lambda row: None
    """An iteration count from the literature, to mark on the spread of our own."""


def costs_shown(rows: list[Row]) -> list[str]:
    """Those of the chosen columns that can be a ratio, or else the usual ones."""
    return [name for name in _chosen(rows) if name in COSTS] or list(DEFAULT_COSTS)


def _chosen(rows: list[Row]) -> list[str]:
    own = {name for row in rows for name in row.diagnostics}
    return [name for name in rows[0].presentation.columns if name in _HEADINGS or name in own]


def _reference(rows: list[Row], scores: Scores, references: References) -> str:
    wanted = (rows[0].presentation.reference, references.costs)
    return next((own for name in wanted for own in scores.runs if own == name), rows[0].solver)


def _line(scores: Scores, solver: str, reference: str, rows: list[Row]) -> Line:
    runs = scores.median_runs(solver).values()
    solved = len(scores.solved(solver))
    late, spent = (sum(row.status == f"{k}_limit" for row in runs) for k in ("time", "evaluation"))
    line: Line = {"solver": solver_title(solver), "problems": len(runs), "solved": solved}
    line |= {name: len(scores.at_lowest(solver, LOWEST_LEVELS[k])) for name, k in _LOWEST.items()}
    if any(row.saddle is not None for row in rows):
        line["at a saddle"] = sum(bool(row.saddle) for row in runs)
    line |= {"out of time": late, "out of evaluations": spent}
    line["other failure"] = len(runs) - solved - late - spent
    for name in costs_shown(rows):
        line[_HEADINGS[name][0]] = scores.ratio(solver, reference, measure_of(name))
    for name in (name for name in _chosen(rows) if name not in _HEADINGS):
        values = [row.shown(name) for row in runs if row.converged and row.is_known(name)]
        line[f"median {name}"] = statistics.median_low(values) if values else None
    return line


def _note(scores: Scores, reference: str, rows: list[Row]) -> str:
    is_repeated = any(len(own) > 1 for runs in scores.runs.values() for own in runs.values())
    repeated = " A problem with several seeds or starts counts once, if more than half succeed."
    among = "any of these solvers" if rows[0].lowest_f is None else "any solver, shown or not,"
    medians = " A median is of the last value, over the problems solved."
    return with_caveats(
        f"Solved means that this test passed.{repeated * is_repeated} Lowest means also "
        "that f is within 1e-3 (or 1e-6) times max(1, |f|) of the lowest value to which "
        f"{among} converged. Costs are relative: geometric means of the ratio to "
        f"{solver_title(reference)}, on the problems that both solve; there a Hessian-vector "
        f"product counts as a Hessian.{medians * bool(set(_chosen(rows)) - _HEADINGS.keys())}",
        rows,
    )


def _table(name: str, lines: list[Line], columns: Iterable[str], note: str) -> Table:
    columns = [column for column in columns if column in lines[0]]
    best: set[Place] = set()
    for k, column in enumerate(columns):
        sign = -1 if column in ("solved", *_LOWEST) else 1 if column.startswith("relative") else 0
        values = {(i, k): line[column] for i, line in enumerate(lines)} if sign else {}
        best |= lowest({at: sign * v for at, v in values.items() if isinstance(v, int | float)})
    return Table.plain(name, columns, [[line[c] for c in columns] for line in lines], note, best)


def _asked_for(columns: Iterable[str]) -> list[str]:
    return [
        "solver",
        *(heading for name in columns for heading in _HEADINGS.get(name, [f"median {name}"])),
    ]


def problems_summary(rows: list[Row], references: References) -> Table:
    """Every column, unless the config chooses some."""
    scores = Scores(rows)
    reference = _reference(rows, scores, references)
    lines = [_line(scores, solver, reference, rows) for solver in scores.runs]
    name, note = f"{rows[0].experiment}.summary", _note(scores, reference, rows)
    if chosen := _chosen(rows):
        return _table(name, lines, _asked_for(chosen), note).with_rules(rows)
    if (other := references.hessians or "") in scores.runs:
        short_name = other.rpartition(":")[2]
        for solver, line in zip(scores.runs, lines, strict=True):
            both = scores.solved(solver) & scores.solved(other)
            line["Hessians"], line[f"{short_name}'s"] = (
                sum(row.nhev or 0 for p, row in scores.median_runs(each).items() if p in both)
                for each in (solver, other)
            )
        note += f" The last two columns are totals, on the problems that {short_name} solves too."
    return _table(name, lines, lines[0], note).with_rules(rows)


def standings(rows: list[Row], references: References) -> Table:
    """The summary without its rarer columns, and with those that solve most first."""
    scores = Scores(rows)
    reference = _reference(rows, scores, references)
    lines = [_line(scores, solver, reference, rows) for solver in scores.runs]
    lines.sort(key=lambda line: [line[name] for name in ("solved", *_LOWEST)], reverse=True)
    columns = _asked_for(_chosen(rows) or ["solved", "lowest", "saddles", *DEFAULT_COSTS])
    filled = [c for c in columns if any(line.get(c) is not None for line in lines)]
    note = _note(scores, reference, rows)
    if "at a saddle" in filled:
        note += " Saddles are the solved problems at whose end point the Hessian is indefinite."
    if "hessians" in _chosen(rows) and "relative Hessians" not in filled:
        note += f" Hessians are left out, since {solver_title(reference)} uses none."
    table = _table(rows[0].experiment, lines, filled, note).with_rules(rows)
    short = {"at a saddle": "saddles"} | {name: f"lowest {k}" for name, k in _LOWEST.items()}
    return replace(table, keys=[short.get(key, key.removeprefix("relative ")) for key in filled])

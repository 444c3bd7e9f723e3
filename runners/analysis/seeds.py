"""One problem over several seeds or starts, as a table with a line for each size and solver."""

import math
from dataclasses import replace
from typing import Any

from ..config.presentation import COSTS, TALLIES
from ..records import Row, grouped, measure_of, varies
from ..tables.layout import Place, Table, chosen_columns, format_cell, is_cost, lowest
from ..tables.notes import limits_of, with_caveats
from ..tables.titles import joined, solver_title, with_dollars
from .medians import RANGE, median_and_range
from .scores import Scores, is_above

Pair = tuple[Row, Row]
Line = dict[str, Any]
SCORES = ("wins", "ties", "losses")


def pairs_of(rows: list[Row], first: str, second: str) -> list[Pair]:
    """The runs of two solvers, on each instance that has both."""
    by_solver = ({row.solver: row for row in own} for own in grouped(rows, "instance").values())
    return [(runs[first], runs[second]) for runs in by_solver if {first, second} <= runs.keys()]


def win_tie_loss(pairs: list[Pair], measure: str = "iterations") -> tuple[int, int, int]:
    """How often the first solver's cost is lower, the same, and higher."""
    counts = [(first.cost(measure), second.cost(measure)) for first, second in pairs]
    wins, ties = sum(a < b for a, b in counts), sum(a == b for a, b in counts)
    return wins, ties, len(counts) - wins - ties


def case_columns(rows: list[Row]) -> list[str]:
    return ["variant", "n"] if varies(rows, "variant") else ["n"]


def int_if_whole(value: float) -> float:
    return int(value) if abs(value) < 1e15 and value % 1 == 0 else float(value)


def over_seeds(rows: list[Row]) -> Table:
    """A reader gets each median with its range in one cell. The CSV file has a number per cell."""
    names, cases = chosen_columns(rows) or ["iterations", "time"], case_columns(rows)
    measures = [measure_of(name) for name in names if name not in TALLIES]
    costs = [measure for measure in measures if is_cost(measure, rows)]
    reference = next((r.solver for r in rows if r.solver == rows[0].presentation.reference), "")
    compared, lowest_f = [*costs, "iterations"][0], Scores(rows).lowest

    lines: list[Line] = []
    for case in grouped(rows, *cases).values():
        for solver, runs in grouped(case, "solver").items():
            line = {column: getattr(case[0], column) for column in cases}
            line |= {"solver": solver_title(solver)} | _tallies(runs, names, lowest_f)
            for measure in measures:
                line |= _statistics(runs, measure)
            if reference:
                line |= _scores(pairs_of(case, solver, reference), compared)
            lines.append(line)

    labels = [column for column in cases if varies(rows, column)]
    readable = [_readable(line, labels, measures) for line in lines]
    keys = list(readable[0])
    best: set[Place] = set()
    for own in grouped(range(len(lines)), lambda i: tuple(map(lines[i].get, cases))).values():
        for cost in costs:
            best |= lowest({(i, keys.index(cost)): lines[i][cost] or None for i in own})
    name, note = f"{rows[0].experiment}.summary", _note(rows, measures, reference, compared)
    table = Table.plain(name, keys, [list(line.values()) for line in readable], note, best)
    data = Table.plain(name, list(lines[0]), [list(line.values()) for line in lines], "")
    footnote = f"{note} The least of each cost is in bold." if best else note
    return replace(table, footnote=footnote, about=solver_title(reference), data=data)


def _tallies(runs: list[Row], names: list[str], lowest_f: dict[Any, float]) -> Line:
    solved = [row for row in runs if row.converged]
    line: Line = {"runs": len(runs), "solved": len(solved)}
    if "lowest" in names:
        line["lowest"] = sum(not is_above(row, lowest_f[row.instance]) for row in solved)
    if "saddles" in names:
        is_checked = any(row.saddle is not None for row in solved)
        line["saddles"] = sum(bool(row.saddle) for row in solved) if is_checked else None
    return line


def _is_reported(runs: list[Row], measure: str) -> bool:
    if measure in (*COSTS, "time_s"):
        return all(row.is_known(measure) for row in runs)
    return any(row.shown(measure) is not None for row in runs)


def _statistics(runs: list[Row], measure: str) -> Line:
    keys = [measure, f"{measure}_low", f"{measure}_high"]
    if not _is_reported(runs, measure):
        return dict.fromkeys(keys)
    values = [row.cost(measure) for row in runs]
    if not is_cost(measure, runs):  # a run that was cut off has these too
        ends = (row.shown(measure) for row in runs)
        values = [math.inf if end is None or math.isnan(end) else end for end in ends]
    return dict(zip(keys, map(int_if_whole, median_and_range(values)), strict=True))


def _scores(pairs: list[Pair], measure: str) -> Line:
    firsts, seconds = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    if firsts == seconds or not (_is_reported(firsts, measure) and _is_reported(seconds, measure)):
        return dict.fromkeys(SCORES)
    return dict(zip(SCORES, win_tie_loss(pairs, measure), strict=True))


def _readable(line: Line, labels: list[str], measures: list[str]) -> Line:
    cells = {key: line[key] for key in (*labels, "solver", *TALLIES) if key in line}
    cells["solved"] = f"{line['solved']} of {line['runs']}"
    for measure in measures:
        median, low, high = (line[measure + end] for end in ("", "_low", "_high"))
        cells[measure] = _text(median)
        if low != high and measure == "time_s" and high < 10:  # noise leaves no more digits
            cells[measure] += f" [{low:.2g}, {high:.2g}]"
        elif low != high:
            cells[measure] += f" [{_text(low)}, {_text(high)}]"
    if "wins" in line:
        scores = [str(line[key]) for key in SCORES if line[key] is not None]
        cells[" : ".join(SCORES)] = " : ".join(scores)
    return cells


def _text(value: float | None) -> str:
    if value == math.inf:
        return "∞"
    is_between_counts = value is not None and value % 1 == 0.5
    return str(value) if is_between_counts else format_cell(value)


def _note(rows: list[Row], measures: list[str], reference: str, compared: str) -> str:
    over = " and ".join(f"{column}s" for column in ("seed", "start") if varies(rows, column))
    size = "" if varies(rows, "n") else f" at N = {rows[0].n},"
    sentences = [f"Runs{size} {limits_of(rows[0])}. Median [{RANGE}] over the {over}."]
    if not all(row.converged for row in rows):
        sentences.append("A run that fails has an infinite cost.")
        if others := [format_cell(name) for name in measures if not is_cost(name, rows)]:
            sentences.append(f"It keeps its own {joined(others)}.")
    if reference:
        title = with_dollars(solver_title(reference))
        what = format_cell(compared)
        sentences.append(f"A win is a run that costs less than that of {title}, in {what}.")
    return with_caveats(" ".join(sentences), rows, has_times="time_s" in measures)

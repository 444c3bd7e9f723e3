"""Many solvers on many problems, as a table with a line for each solver."""

from ..config import COSTS
from ..config.presentation import TALLIES
from ..records import Row, measure_of
from ..tables.layout import Place, Table, Value, chosen_columns, format_cell, lowest
from ..tables.notes import with_caveats
from ..tables.titles import solver_title
from .medians import median
from .scores import LOWEST_LEVELS, Scores

DEFAULT_COSTS = ("values", "gradients", "hessians", "time")
_LOWEST = {f"lowest {name}": level for name, level in LOWEST_LEVELS.items()}


def costs_shown(rows: list[Row]) -> list[str]:
    """Those of the chosen columns that can be a ratio, or else the usual ones."""
    return [name for name in chosen_columns(rows) if name in COSTS] or list(DEFAULT_COSTS)


def standings(rows: list[Row]) -> Table:
    """Those that solve most come first. A column that would be empty is left out."""
    scores, names = Scores(rows), chosen_columns(rows) or [*TALLIES, *DEFAULT_COSTS]
    wanted = rows[0].presentation.reference
    reference = next((solver for solver in scores.runs if solver == wanted), rows[0].solver)

    def rank(solver: str) -> list[int]:
        at_lowest = (scores.at_lowest(solver, level) for level in _LOWEST.values())
        return [len(scores.solved(solver)), *map(len, at_lowest)]

    lines = []
    for solver in sorted(scores.runs, key=rank, reverse=True):
        line: dict[str, Value] = {"solver": solver_title(solver)}
        for name in names:
            line |= _cells(name, scores, solver, reference)
        if "saddles" in line and all(row.saddle is None for row in rows):
            line["saddles"] = None
        lines.append(line)
    keys = [key for key in lines[0] if any(line[key] is not None for line in lines)]

    best: set[Place] = set()
    for k, key in enumerate(keys):
        if key in ("solved", *_LOWEST, *map(format_cell, COSTS)):
            sign = -1 if key in ("solved", *_LOWEST) else 1
            values = {(i, k): line[key] for i, line in enumerate(lines)}
            best |= lowest({at: sign * v for at, v in values.items() if isinstance(v, int | float)})
    cells = [[line[key] for key in keys] for line in lines]
    note = _note(scores, reference, keys, rows)
    return Table.plain(f"{rows[0].experiment}.summary", keys, cells, note, best).with_rules(rows)


def _cells(name: str, scores: Scores, solver: str, reference: str) -> dict[str, Value]:
    """Those that a name in a config's `columns` stands for, by their headings."""
    if name == "solved":
        return {name: len(scores.solved(solver))}
    if name == "lowest":
        return {key: len(scores.at_lowest(solver, level)) for key, level in _LOWEST.items()}
    if name == "saddles":
        return {name: sum(bool(row.saddle) for row in scores.typical_runs(solver).values())}
    if name in COSTS:
        return {format_cell(name): scores.ratio(solver, reference, measure_of(name))}
    values = []
    for problem in scores.solved(solver):
        ends = [row.shown(name) for row in scores.runs[solver][problem] if row.converged]
        if known := [end for end in ends if end is not None]:
            values.append(median(known))
    return {f"median {name}": float(median(values)) if values else None}


def _note(scores: Scores, reference: str, keys: list[str], rows: list[Row]) -> str:
    sentences = ["Solved means that this test passed."]
    if any(len(own) > 1 for runs in scores.runs.values() for own in runs.values()):
        sentences.append(
            "A problem with several seeds or starts counts once, if more than half succeed."
        )
    among = "any of these solvers" if rows[0].lowest_f is None else "any solver, shown or not,"
    sentences.append(
        "Lowest means also that f is within 1e-3 (or 1e-6) times max(1, |f|) of the lowest value "
        f"to which {among} converged. Costs are relative: geometric means of the ratio to "
        f"{solver_title(reference)}, on the problems that both solve; there a Hessian-vector "
        "product counts as a Hessian."
    )
    if any(key.startswith("median ") for key in keys):
        sentences.append("A median is of the last value, over the problems solved.")
    if "saddles" in keys:
        sentences.append(
            "Saddles are the solved problems at whose end point the Hessian is indefinite."
        )
    if "hessians" in chosen_columns(rows) and "Hessians" not in keys:
        sentences.append(f"Hessians are left out, since {solver_title(reference)} uses none.")
    return with_caveats(" ".join(sentences), rows)

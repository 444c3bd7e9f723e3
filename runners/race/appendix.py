"""The tables of a race that have a line for each run."""

from collections.abc import Sequence
from dataclasses import replace

from ..analysis.scores import Scores, is_above
from ..config.presentation import TALLIES
from ..records import Row, grouped, measure_of
from ..tables.latex import as_longtable
from ..tables.layout import Lines, Place, Table, is_cost, lowest
from ..tables.titles import short_names, solver_title

RUN_COLUMNS = (
    *("problem", "n", "solver", "status", "iterations", "time_s", "f"),
    *("nfev", "njev", "nhev", "nhvp", "saddle", "message", "net_time_s"),
    *("grad_norm", "iterations_known", "tolerance"),
)
SHORT_NAMES = {"iterations": "iter.", "gradients": "grad.", "hessians": "Hess."}
NOTE = (
    "The result is “higher” if the solver passed the test at a value more than 1e-3 max(1, |f|) "
    "above the lowest known, and “budget” if its evaluations ran out. The least costs of those "
    "that passed are in bold. A Hessian-vector product counts as a Hessian."
)


def runs_table(name: str, rows: list[Row]) -> Table:
    """For further work, as with `extranewton.profile`."""
    numbers = list(dict.fromkeys(name for row in rows for name in row.diagnostics))
    lines: Lines = [
        [getattr(row, column) for column in RUN_COLUMNS]
        + [row.presentation.budget, row.experiment, *map(row.diagnostics.get, numbers)]
        for row in rows
    ]
    return Table.plain(name, [*RUN_COLUMNS, "budget", "track", *numbers], lines, "")


def appendix(name: str, all_rows: list[Row], solvers: Sequence[str]) -> Table:
    shown, best_f = all_rows[0].presentation, Scores(all_rows).lowest
    titles = short_names(row.problem for row in all_rows)
    asked = (column for column in shown.columns if column not in TALLIES)
    columns = list(dict.fromkeys(["iterations", *asked]))
    keys = ["problem", "n", "solver", "result", "f", "gradient norm"]
    lines: Lines = []
    best: set[Place] = set()
    rows = sorted((row for row in all_rows if row.solver in solvers), key=lambda row: row.problem)
    for own in grouped(rows, "problem").values():
        for k, column in enumerate(columns, len(keys)):
            costs = {(i, k): _cost(row, column) for i, row in enumerate(own, len(lines))}
            best |= lowest(costs) if is_cost(column, rows) else set()
        for row in own:
            result = _result(row, best_f[row.instance], "saddles" in shown.columns)
            line = [titles[row.problem], row.n, solver_title(row.solver), result]
            lines.append([*line, row.f, row.grad_norm, *(_shown(row, name) for name in columns)])
    return Table.plain(name, [*keys, *columns], lines, NOTE, best).with_rules(all_rows)


def appendix_latex(table: Table) -> str:
    """Each problem and its size become a heading, which leaves room for more costs."""
    headings = [f"{problem}, N = {n}" for problem, n, *_ in table.lines]
    keys = [SHORT_NAMES.get(key, key) for key in table.keys[2:]]
    lines, best = [line[2:] for line in table.lines], frozenset((i, k - 2) for i, k in table.best)
    return as_longtable(replace(table, keys=keys, lines=lines, best=best), headings)


def _shown(row: Row, column: str) -> float | None:
    return row.shown(measure_of(column)) if row.is_known(measure_of(column)) else None


def _cost(row: Row, column: str) -> float | None:
    return _shown(row, column) if row.converged else None


def _result(row: Row, lowest_f: float, marks_saddles: bool) -> str:
    if not row.converged:
        return {"evaluation_limit": "budget"}.get(row.status, row.status.replace("_", " "))
    if marks_saddles and row.saddle:
        return "saddle"
    return "higher" if is_above(row, lowest_f) else "solved"

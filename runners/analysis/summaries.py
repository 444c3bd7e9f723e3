"""The tables that sum up an experiment with many problems, seeds or starts."""

from ..config import SOLVERS
from ..records import Row, grouped, varies
from ..tables.layout import Lines, Table
from ..tables.notes import with_caveats
from ..tables.titles import solver_title
from .medians import median
from .pairwise import Comparison, comparisons, costs_table, wins_table
from .seeds import case_columns, int_if_whole, over_seeds
from .standings import standings


def summarise(rows: list[Row]) -> list[Table]:
    """The main one comes first. There are none if each solver has only one run at each size."""
    if varies(rows, "problem"):
        users = [row.solver for row in rows if row.method not in SOLVERS]
        return over_problems(rows, comparisons(rows, users))
    if varies(rows, "seed", "start"):
        return [over_seeds(rows)]
    return [_over_perturbations(rows)] if varies(rows, "perturbation") else []


def over_problems(rows: list[Row], found: list[Comparison]) -> list[Table]:
    """The standings, and the wins and the cost ratios of any solvers that were compared."""
    name, tables = rows[0].experiment, [standings(rows)]
    if found:
        tables.append(wins_table(f"{name}_wins.summary", found, rows))
        tables.append(costs_table(f"{name}_costs.summary", found, rows))
    return tables


def _over_perturbations(rows: list[Row]) -> Table:
    lines: Lines = []
    for key, runs in grouped(rows, *case_columns(rows), "solver").items():
        costs = [row.cost("iterations") for row in runs]
        counts = map(int_if_whole, (min(costs), median(costs), max(costs)))
        lines.append([*key[:-1], solver_title(runs[0].solver), len(runs), *counts])
    columns = [*case_columns(rows), "solver", "starts", "least", "median", "most"]
    note = with_caveats("Iterations from starts changed in the last bit.", rows, has_times=False)
    return Table.plain(f"{rows[0].experiment}.summary", columns, lines, note)

"""The settings that reproduce the paper's tables, and how a run's differ from them."""

import textwrap
from typing import Any

from ...problems import FAMILIES
from ...solvers.contract.result import LIMITS, MAX_ITERATIONS
from ..config import SOLVERS
from ..records import Row, format_params, parse_params
from ..tables.titles import solver_title
from .experiments import PAPER_SOLVERS, paper_table

SHARED = {"seed": 47, "tolerance": 1e-4}
PROBLEM_PARAMS: dict[int, dict[str, Any]] = {
    1: {},
    2: {"mu": 1e-4, "hessian": "inferred"},
    3: {"form": "s2mpj"},
    4: {"form": "s2mpj"},
    5: {"nu": 0.25, "mu": 0.1, "noise_dof": 0.25},
}
"""By table. They are stated here, since users edit the configs.

Every other parameter, of a problem or a solver, has its default. So a new default counts as a
change of the code, and is still compared with the paper.
"""
MAX_NOTE_LENGTH = 300


def changed_settings(row: Row, kind: str = "table") -> list[str]:
    """For a run of one of the tables. Its name shows a size or a solver that was added."""
    if (table := paper_table(row, kind)) is None:
        return []
    given = {"seed": row.seed, "tolerance": row.tolerance} | parse_params(row.problem_params)
    changes = _differences(given, SHARED | FAMILIES[row.problem].parameters | PROBLEM_PARAMS[table])
    if row.gap_tolerance:
        changes.append(f"gap_tolerance={row.gap_tolerance:g}")
    if row.start:
        changes.append("other starting points")
    if row.solver not in PAPER_SOLVERS:
        return changes

    if row.method == row.solver:
        of_solver = _differences(parse_params(row.solver_params), SOLVERS[row.method].parameters)
    else:
        of_solver = [f"the method {row.method}"]
    if row.status in LIMITS and (row.iterations or 0) < MAX_ITERATIONS:
        changes.append(f"a limit that ended some runs ({row.status})")
    return changes + [f"{change} for {solver_title(row.solver)}" for change in of_solver]


def _differences(given: dict[str, Any], papers: dict[str, Any]) -> list[str]:
    changed = (name for name in given if name not in papers or given[name] != papers[name])
    return [format_params({name: given[name]}) for name in changed]


def settings_note(rows: list[Row]) -> str:
    changes = "; ".join(dict.fromkeys(change for row in rows for change in changed_settings(row)))
    note = "These settings are not the paper's, so their runs are not compared with it"
    return f"{note}: {textwrap.shorten(changes, MAX_NOTE_LENGTH)}." if changes else ""

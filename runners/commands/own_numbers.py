"""Checks the columns and costs that are not ours against the numbers that solvers report."""

import math
from collections.abc import Sequence

from ...solvers.contract.names import unknown_name
from ..config.presentation import COLUMNS, COSTS, Presentation
from ..errors import InputError
from ..records import Row, diagnostic_column
from ..user_code.component import Component

ADVICE = "A number of your own must be passed to callback, as in callback(x, lam=lam)"


def require_reported(
    shown: Presentation, rows: list[Row], still_to_run: Sequence[Component] = ()
) -> None:
    """A name that these runs lack passes only if the code of a solver still to run mentions it."""
    reported = list(dict.fromkeys(name for row in rows for name in row.diagnostics))
    code = [file.read_bytes() for solver in still_to_run for file in solver.files]
    code += [solver.pickled.content for solver in still_to_run if solver.pickled]
    for kind, ours, names in (("column", COLUMNS, shown.columns), ("cost", COSTS, shown.cost)):
        for name in (name for name in names if name not in (*ours, *reported)):
            is_possible = name and diagnostic_column(name) == name
            if not (is_possible and any(name.encode() in own for own in code)):
                raise InputError(f"{unknown_name(kind, name, [*ours, *reported])}\n{ADVICE}")
    for name in (name for name in shown.cost if name in reported):
        known = (row for row in rows if row.converged and row.is_known(name))
        if row := next((row for row in known if not 0 <= row.cost(name) < math.inf), None):
            where = f"{row.solver} ends with {row.shown(name):g} on {row.problem}"
            raise InputError(f"{name} cannot be a cost, since {where}")
    if "gap" in shown.columns and all(row.f_star is None for row in rows):
        raise InputError("the column gap needs the problem's minimum value, as f_star")

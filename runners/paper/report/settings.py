"""What the runs of Tables 1 to 5 were set to: the inferred problems, and the paper's parameters."""

from ....solvers.contract.limits import TOLERANCE
from ....solvers.contract.result import LIMITS
from ...config.components import SOLVERS
from ...records.params import format_params, parse_params
from ...records.rows import Row

INFERRED = {
    2: {"hessian": "published", "mu": 1e-4},
    3: {"form": "s2mpj"},
    4: {"form": "s2mpj"},
    5: {"nu": 0.25, "mu": 0.1, "noise_dof": 0.25},
}
DEPARTURES = {
    2: "a Hessian that is not the true one",
    3: "another version of Broyden's function",
    4: "a third variable and ten residuals",
    5: "heavier-tailed noise, and the true Hessian",
}
"""How each inferred problem differs from the printed one."""


def has_inferred_problem(table: int, row: Row) -> bool:
    return parse_params(row.problem_params) == INFERRED.get(table, {})


def has_papers_parameters(row: Row) -> bool:
    """The defaults of the paper's five solvers are the paper's values, and reach no limit."""
    solver = SOLVERS.get(row.solver)
    is_default = solver is not None and row.solver_params == format_params(solver.parameters)
    return is_default and row.tolerance == TOLERANCE and row.status not in LIMITS

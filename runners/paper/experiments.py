"""The bundled configs of our study, and what each is evidence for."""

from pathlib import Path
from typing import NamedTuple

from ..config import bundled
from ..records import Row
from ..tables.titles import joined, solver_title

EXTRAGRADIENT, HYBRID = "extragradient_newton", "hybrid_newton"
FIRST_ORDER = ("gradient", "heavy_ball", "nesterov")
PAPER_SOLVERS = (*FIRST_ORDER, EXTRAGRADIENT, HYBRID)
_PROBLEMS = ("quasiconvex_1d", "energy_norm", "broyden_banded", "box2", "student_t")
PROBLEM_OF_TABLE = dict(enumerate(_PROBLEMS, 1))
FIGURE_SIZES = {"figure1": 1, "table1": 1, "table2": 1024, "table3": 10, "table4": 3, "table5": 256}
"""By config, the size whose runs Figures 1 to 7 draw."""


class Role(NamedTuple):
    kind: str
    table: int | None = None
    """The table for which its runs are evidence."""


ROLES = {
    **{f"table{k}": Role("table", k) for k in PROBLEM_OF_TABLE},
    **{f"printed_table{k}": Role("printed", k) for k in (2, 3, 4, 5)},
    "printed_table4_fixed": Role("printed"),
    "printed_table5_noise": Role("printed"),
    **{f"fallback_table{k}": Role("fallback", k) for k in (2, 3, 4, 5)},
    "gaps_sigma": Role("gaps"),
    "gaps_starts": Role("gaps"),
    **{f"seeds_table{k}": Role("seeds", k) for k in (2, 5)},
    **{f"rounding_table{k}": Role("rounding", k) for k in (2, 5)},
    **{f"rounding_table2_{part}": Role("rounding", 2) for part in ("large", "heavy_ball")},
    **{path.stem: Role("theory") for path in bundled.matching("theory/*")},
}


def kind_of(experiment: str) -> str:
    return ROLES.get(experiment, Role("")).kind


def configs(*kinds: str) -> list[Path]:
    return [path for path in bundled.everything() if kind_of(path.stem) in kinds]


def paper_table(row: Row, kind: str = "table") -> int | None:
    """The table for which a row is evidence of this kind, going by its experiment and problem."""
    own_kind, table = ROLES.get(row.experiment, Role(""))
    return table if own_kind == kind and table and row.problem == PROBLEM_OF_TABLE[table] else None


def hessian_note(rows: list[Row]) -> str:
    """If these runs were given Table 2's Hessian."""
    inferred = [r for r in rows if r.family == _PROBLEMS[1] and "=inferred" in r.problem_params]
    if not (users := [row.solver for row in inferred if row.hessians]):
        return ""
    note = "The Hessian is the incorrect one that we inferred from the paper's Table 2."
    if added := [solver_title(k) for k in dict.fromkeys(users) if k not in PAPER_SOLVERS]:
        note += f" It was also given to {joined(added)}. For the true one, set hessian: exact."
    return note

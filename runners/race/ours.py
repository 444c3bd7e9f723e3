"""Our own race, `make cutest`: how its tables and figures show our solvers."""

from dataclasses import replace

from ..analysis.pairwise import comparisons
from ..analysis.summaries import over_problems
from ..commands.printing import Study
from ..config import Label
from ..records import Row
from ..tables.layout import Table
from .tracks import BY_CONFIG, LARGE_GRADIENT

OURS = "trust_newton"
LABELS = {name: Label.of(name, remark="(ours)") for name in (OURS, "secant_newton")}
FEATURED = (OURS, "extragradient_newton", "hybrid_newton")
OUR_TRACKS = BY_CONFIG | {LARGE_GRADIENT.config: LARGE_GRADIENT}


def as_ours(rows: list[Row]) -> list[Row]:
    """One track's rows, with our solvers marked, and the paper's in every profile."""
    problems = f"CUTEst problems ({OUR_TRACKS[rows[0].experiment].title})"
    shown = replace(rows[0].presentation, featured=FEATURED, problems=problems)
    return [replace(r, solver=LABELS.get(r.solver, r.solver), presentation=shown) for r in rows]


def halves(rows: list[Row]) -> dict[str, list[Row]]:
    """One track's held-out rows, and then all."""
    tuning = OUR_TRACKS[rows[0].experiment].tuning_half()
    parts = {"held-out": [row for row in rows if row.problem not in tuning], "all": rows}
    return {name: own for name, own in parts.items() if own}


class RaceStudy(Study):
    def summaries(self, rows: list[Row]) -> list[Table]:
        rows = as_ours(rows)
        return over_problems(rows, comparisons(rows, [OURS]))

"""How much of hybrid's gap to extragradient is due to the σ of Algorithm 1's line search."""

from typing import NamedTuple

from ..records.rows import Row, grouped
from ..tables.layout import Table, Value
from .experiments import EXTRAGRADIENT, HYBRID, paper_table

SIGMA = 0.3
SOLVERS = (HYBRID, f"{HYBRID}_{SIGMA}", EXTRAGRADIENT, f"{EXTRAGRADIENT}_{SIGMA}")


class Gap(NamedTuple):
    """The iterations of each of `SOLVERS` on one instance."""

    table: int | None
    n: int | None
    newton_steps: int | None
    hybrid: int
    changed_hybrid: int
    extragradient: int
    changed_extragradient: int

    @property
    def closed(self) -> float | None:
        excess = self.hybrid - self.extragradient
        return (self.hybrid - self.changed_hybrid) / excess if excess > 0 else None

    @property
    def is_explained(self) -> bool:
        return (self.closed or 0) >= 0.9


def gaps(rows: list[Row]) -> list[Gap]:
    studied = [row for row in rows if paper_table(row, "fallback") and row.converged]
    found = []
    for (_, n), group in grouped(studied, "experiment", "n").items():
        runs = {row.solver: row for row in group}
        if set(SOLVERS) <= runs.keys():
            counts = (int(runs[solver].cost("iterations")) for solver in SOLVERS)
            table = paper_table(group[0], "fallback")
            found.append(Gap(table, n, runs[HYBRID].newton_steps, *counts))
    return found


def fallback_table(rows: list[Row]) -> Table | None:
    lines: list[list[Value]] = [
        [gap.table, gap.n, *gap[3:], None if gap.closed is None else f"{gap.closed:.1%}"]
        for gap in gaps(rows)
    ]
    changed = f", σ = {SIGMA}"
    solvers = ["hybrid", f"hybrid{changed}", "extragradient", f"extragradient{changed}"]
    note = (
        f"Iterations with the paper's σ = 0.05 and with σ = {SIGMA}, for both kinds of direction. "
        "Gap closed is the share of hybrid's excess over extragradient that the larger σ removes."
    )
    columns = ["table", "n", *solvers, "gap closed"]
    return Table.plain("fallback.summary", columns, lines, note) if lines else None

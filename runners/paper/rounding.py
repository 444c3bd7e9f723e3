"""Whether last-bit changes of the start account for each cell that is classed as `rounding`."""

from dataclasses import dataclass

from ..records.rows import Row, grouped
from ..tables.layout import Table, Value
from ..tables.titles import solver_title
from .comparison import Published, published_for


@dataclass(frozen=True)
class Spread:
    paper: Published
    counts: list[int]

    @property
    def outside_by(self) -> int:
        printed = self.paper.iterations
        return max(min(self.counts) - printed, printed - max(self.counts), 0)

    def __str__(self) -> str:
        table, n, solver = self.paper.cell
        ours = f"{min(self.counts):,} to {max(self.counts):,}"
        cell = f"Table {table}, {solver_title(solver)}, N = {n}"
        return f"{cell}, where you have {self.paper.iterations:,} iterations and we have {ours}"


def spreads(rows: list[Row]) -> list[Spread]:
    found = []
    converged = (row for row in rows if row.converged)
    for runs in grouped(converged, "experiment", "n", "solver").values():
        if (paper := published_for(runs[0], "rounding")) and paper.agreement == "rounding":
            found.append(Spread(paper, [row.iterations or 0 for row in runs]))
    return sorted(found, key=lambda spread: spread.paper.cell[:2])


def rounding_table(rows: list[Row]) -> Table | None:
    lines: list[list[Value]] = []
    for spread in spreads(rows):
        (table, n, solver), counts = spread.paper.cell, spread.counts
        verdict = f"no: outside by {spread.outside_by}" if spread.outside_by else "yes"
        if not spread.outside_by and min(counts) == max(counts):
            verdict = "matches, and never moves"
        ours: list[Value] = [len(counts), min(counts), max(counts)]
        lines.append([table, n, solver_title(solver), verdict, spread.paper.iterations, *ours])
    columns = ["table", "n", "solver", "explained", "paper", "starts", "least", "most"]
    note = (
        "Explained means that the paper's count lies within ours, from starts changed in the last "
        "bit. If rounding alone explained it, it would miss the range of our m starts with a "
        "probability of at most 2/(m + 1). Another linear algebra library changes every product "
        "and not just the start, so a near miss is weak evidence against rounding."
    )
    return Table.plain("rounding.summary", columns, lines, note) if lines else None

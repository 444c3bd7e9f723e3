"""The tables that sum up our studies: of the line search's σ, of rounding, and of other seeds."""

from dataclasses import dataclass
from typing import NamedTuple

from ..analysis.medians import median
from ..analysis.scores import is_higher
from ..analysis.seeds import Pair, pairs_of, win_tie_loss
from ..analysis.significance import SignTest
from ..records import Row, grouped
from ..tables.layout import Lines, Table, Value
from ..tables.titles import solver_title
from .comparison import Published, published_for
from .experiments import EXTRAGRADIENT, HYBRID, paper_table

SIGMA = 0.3
SOLVERS = (HYBRID, f"{HYBRID}_{SIGMA}", EXTRAGRADIENT, f"{EXTRAGRADIENT}_{SIGMA}")
MEASURES = {"iterations": "iterations", "Hessians": "nhev", "gradients": "njev", "values": "nfev"}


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
    """How much of hybrid's gap to extragradient is due to the σ of Algorithm 1's line search."""
    lines: Lines = [
        [gap.table, gap.n, *gap[3:], None if gap.closed is None else f"{gap.closed:.1%}"]
        for gap in gaps(rows)
    ]
    changed = f", σ = {SIGMA}"
    solvers = ["hybrid", f"hybrid{changed}", "extragradient", f"extragradient{changed}"]
    note = (
        f"Iterations with the paper's σ = 0.05 and with σ = {SIGMA}, for both kinds of direction. "
        "Gap closed is the share of hybrid's excess over extragradient, both with the paper's σ, "
        "that hybrid loses when it alone gets the larger σ."
    )
    columns = ["table", "n", *solvers, "gap closed"]
    return Table.plain("fallback.summary", columns, lines, note) if lines else None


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
    studied = (row for row in rows if row.converged and paper_table(row, "rounding"))
    for runs in grouped(studied, "problem", "n", "solver").values():
        if (paper := published_for(runs[0], "rounding")) and paper.agreement == "rounding":
            by_start = {row.perturbation: row.iterations or 0 for row in runs}  # configs overlap
            found.append(Spread(paper, list(by_start.values())))
    return sorted(found, key=lambda spread: spread.paper.cell[:2])


def rounding_table(rows: list[Row]) -> Table | None:
    """Whether last-bit changes of the start account for each cell classed as `rounding`."""
    lines: Lines = []
    for spread in spreads(rows):
        (table, n, solver), counts = spread.paper.cell, spread.counts
        verdict = f"no: outside by {spread.outside_by}" if spread.outside_by else "yes"
        if not spread.outside_by and min(counts) == max(counts):
            verdict = "matches, and never moves"
        ours: list[Value] = [len(counts), min(counts), max(counts)]
        lines.append([table, n, solver_title(solver), verdict, spread.paper.iterations, *ours])
    columns = ["table", "n", "solver", "paper in our range", "paper", "starts", "least", "most"]
    note = (
        "Our least and most iterations over starts that differ from the paper's in their last bit. "
        "If rounding alone sets the paper's count apart, it still misses the range of m starts "
        "with a probability of up to 2/(m + 1). Where 20 starts missed it, we ran 200."
    )
    return Table.plain("rounding.summary", columns, lines, note) if lines else None


class SeedScore(NamedTuple):
    """At one size: a win is a seed on which extragradient takes fewer iterations than hybrid."""

    table: int | None
    n: int | None
    seeds: int
    test: SignTest


def seed_scores(rows: list[Row]) -> list[SeedScore]:
    scores = []
    for own in grouped((row for row in rows if paper_table(row, "seeds")), "problem", "n").values():
        pairs = pairs_of(own, EXTRAGRADIENT, HYBRID)
        wins, _, losses = win_tie_loss(pairs)
        test = SignTest(wins, losses)
        scores.append(SeedScore(paper_table(own[0], "seeds"), own[0].n, len(pairs), test))
    return scores


def leads_table(rows: list[Row]) -> Table | None:
    studied = [row for row in rows if paper_table(row, "seeds") and row.converged]
    by_table = {
        f"Table {paper_table(own[0], 'seeds')}": pairs_of(own, EXTRAGRADIENT, HYBRID)
        for own in grouped(studied, "experiment").values()
    }
    columns = {name: _measured(pairs) for name, pairs in by_table.items() if pairs}
    if not columns:
        return None
    lines: Lines = [
        [measure, *(column[measure] for column in columns.values())]
        for measure in next(iter(columns.values()))
    ]
    note = (
        "All seeds and sizes together. A lead is the median of hybrid Newton's count divided by "
        "extragradient Newton's, so above 1 it favours extragradient Newton. Values are "
        "evaluations of the objective."
    )
    return Table.plain("leads.summary", ["extragradient against hybrid", *columns], lines, note)


def _measured(pairs: list[Pair]) -> dict[str, Value]:
    level = [(a, b) for a, b in pairs if not (is_higher(a, b) or is_higher(b, a))]
    ratios = {
        f"lead in {name}": float(median([max(b.cost(k), 1) / max(a.cost(k), 1) for a, b in pairs]))
        for name, k in MEASURES.items()
    }
    return {
        "instances": len(pairs),
        "fewer : as many : more iterations": "{} : {} : {}".format(*win_tie_loss(pairs)),
        "the same, where both end at one value": "{} : {} : {}".format(*win_tie_loss(level)),
        "ends at a lower minimum": sum(is_higher(b, a) for a, b in pairs),
        "ends at a higher minimum": sum(is_higher(a, b) for a, b in pairs),
        "more iterations, but a lower minimum": sum(
            is_higher(b, a) and a.cost("iterations") > b.cost("iterations") for a, b in pairs
        ),
        **ratios,
    }

"""Our counts beside the paper's. This is the only code that reads the published numbers."""

import csv
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cache

from ..config import bundled
from ..records import Row, grouped, mixed_code, to_csv
from ..tables.titles import joined
from .experiments import PAPER_SOLVERS, paper_table
from .settings import changed_settings

CellKey = tuple[int, int | None, str]
"""Table, size and solver."""

OUR_UNEXPLAINED_COUNTS: dict[CellKey, int] = {(1, 1, "hybrid_newton"): 6}
"""Where no known protocol gives the paper's count, our own is held instead."""
WITHIN_ROUNDING = (
    "“Within rounding” means that rounding errors can change the count, and that ours is within a "
    "set factor of the paper's. We chose that factor for each such count, from 1.02 to 2."
)


class Verdict(StrEnum):
    EXACT = "exact"
    ROUNDING = "within_rounding"
    UNEXPLAINED = "unexplained"
    DIFFERS = "differs"
    UNPUBLISHED = "not_published"


@dataclass(frozen=True)
class Published:
    cell: CellKey
    iterations: int
    time_s: float
    agreement: str
    factor: float

    def judge(self, count: int | None) -> Verdict:
        if self.agreement == "unexplained":
            is_held = count == OUR_UNEXPLAINED_COUNTS[self.cell]
            return Verdict.UNEXPLAINED if is_held else Verdict.DIFFERS
        if count == self.iterations:
            return Verdict.EXACT
        low, high = self.iterations / self.factor, self.iterations * self.factor
        return Verdict.ROUNDING if count is not None and low <= count <= high else Verdict.DIFFERS

    @property
    def expectation(self) -> str:
        if self.agreement == "unexplained":
            return f"{OUR_UNEXPLAINED_COUNTS[self.cell]} (the paper has {self.iterations})"
        within = f" within a factor of {self.factor:g}" if self.agreement == "rounding" else ""
        return f"{self.iterations}{within}"


@cache
def published() -> dict[CellKey, Published]:
    cells = {}
    for line in csv.DictReader((bundled.FOLDER / "published.csv").read_text("utf-8").splitlines()):
        cell: CellKey = (int(line["table"]), int(line["n"]), line["solver"])
        count, seconds = int(line["iterations"]), float(line["time_s"])
        cells[cell] = Published(cell, count, seconds, line["agreement"], float(line["factor"] or 1))
    return cells


def published_for(row: Row, kind: str = "table") -> Published | None:
    """None unless it has the paper's settings. A study as printed changes those on purpose."""
    table = paper_table(row, kind)
    is_perturbed = kind == "table" and row.perturbation
    if not table or is_perturbed or (kind != "printed" and changed_settings(row, kind)):
        return None
    return published().get((table, row.n, row.solver))


def published_count(row: Row) -> int | None:
    """For a run of a study of rounding."""
    paper = published_for(row, "rounding")
    return paper.iterations if paper else None


@dataclass(frozen=True)
class Comparison:
    table: int
    row: Row
    paper: Published | None

    @property
    def verdict(self) -> Verdict:
        if self.paper is None:
            return Verdict.UNPUBLISHED
        return self.paper.judge(self.row.iterations if self.row.converged else None)

    def describe(self) -> str:
        row = self.row
        ours = f"{row.iterations} iterations" if row.converged else row.status
        expected = f", expected {self.paper.expectation}" if self.paper else ""
        return f"table{self.table} n={row.n} {row.solver}: {ours}{expected}"


def compare(rows: Iterable[Row]) -> list[Comparison]:
    return [
        Comparison(table, row, published_for(row)) for row in rows if (table := paper_table(row))
    ]


def tally(comparisons: list[Comparison]) -> str:
    """The same words serve the terminal, the report and the README."""
    count = Counter(each.verdict for each in comparisons)
    unpublished = count.pop(Verdict.UNPUBLISHED, 0)

    def part(verdict: Verdict, one: str, several: str) -> str:
        return f"{count[verdict]} {one if count[verdict] == 1 else several}"

    parts = [
        part(Verdict.EXACT, "matches exactly", "match exactly"),
        part(Verdict.ROUNDING, "is within rounding", "are within rounding"),
        part(Verdict.UNEXPLAINED, "is unexplained", "are unexplained"),
        part(Verdict.DIFFERS, "differs", "differ"),
    ]
    total, mixed = len(published()), mixed_code(each.row for each in comparisons)
    ran = f"we compared {count.total()}: " if count.total() < total else ""
    sentences = [f"Of the paper's {total} iteration counts, {ran}{joined(parts)}."]
    sentences += [f"Runs that are not compared with it: {unpublished}."] * bool(unpublished)
    return " ".join(sentences + [mixed] * bool(mixed))


def fastest(comparisons: list[Comparison]) -> dict[tuple[int, int | None], bool]:
    """By table and size: whether our fastest of the five methods is the paper's, or one of its."""
    found = {}
    for key, own in grouped((c for c in comparisons if c.paper), "table", "row.n").items():
        printed = {c.row.solver: c.paper.time_s for c in own if c.paper}
        if len(printed) == len(PAPER_SOLVERS):
            ours = min(own, key=lambda each: each.row.cost("time_s")).row
            found[key] = ours.converged and printed[ours.solver] == min(printed.values())
    return found


def fastest_tally(comparisons: list[Comparison]) -> str:
    """Empty under `fast`, whose times are not comparable with the paper's."""
    if not (rows := fastest([each for each in comparisons if each.row.oracle != "fast"])):
        return ""
    is_partial = len(rows) * len(PAPER_SOLVERS) < len(published())
    share = f"{sum(rows.values())} of {len(rows)} rows{' that we could compare' * is_partial}"
    return f"The paper's fastest method is also ours in {share}."


def dump(comparisons: list[Comparison]) -> str:
    header = (
        "table n solver iterations published_iterations verdict agreement factor "
        "time_s published_time_s status seed oracle nfev njev nhev f changed_settings"
    )
    lines: list[list[object]] = [[*header.split()]]
    for comparison in comparisons:
        row, paper = comparison.row, comparison.paper
        printed = paper and (paper.iterations, paper.agreement, paper.factor, paper.time_s)
        count, agreement, factor, seconds = printed or [None] * 4
        cell = [comparison.table, row.n, row.solver]
        counts = [row.iterations, count, comparison.verdict.value, agreement, factor]
        how = [row.shown("time_s"), seconds, row.status, row.seed, row.oracle]
        changes = "; ".join(changed_settings(row))
        lines.append([*cell, *counts, *how, row.nfev, row.njev, row.nhev, row.f, changes])
    return to_csv(lines)

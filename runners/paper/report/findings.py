"""What the page and `results/README.md` say about the paper, computed from the rows."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ...analysis.scores import at_a_higher_minimum
from ...records import grouped, read_csv
from ...report.collection import StoredExperiment
from ...tables.layout import Table, Value, count_or_status, format_cell, needs_exponent
from ...tables.notes import timing_note
from ...tables.titles import case_title
from .. import comparison, iterates, verdicts
from ..experiments import hessian_note, paper_table
from ..settings import changed_settings, settings_note
from ..summaries import fallback_table, gaps, leads_table, rounding_table, seed_scores, spreads
from ..theory import COLUMNS, numbered_notes
from ..theory.evidence import FALSE_AS_PRINTED

DEPARTURES = {
    2: "Table 2's counts match only if its Hessian, which is not printed, has an error",
    3: "Table 3's function differs from the printed formula",
    4: "Table 4's function has three variables and ten residuals, not the printed two of each",
    5: "Table 5 needs noise with much heavier tails than the text states",
}
"""How each inferred problem differs from the printed one."""
FEW_ITERATIONS = 10
"""A run on Box that ends within so many iterations has not needed slow gradient steps."""


class Share(NamedTuple):
    part: int
    whole: int

    def __str__(self) -> str:
        return f"{self.part} of {self.whole}"


@dataclass(frozen=True)
class TableEntry:
    """A cell of Tables 1 to 5. Its count and its time are those of one run."""

    compared: comparison.Comparison
    is_higher: bool
    is_fastest: bool
    is_papers_fastest: bool
    time: str

    @property
    def count(self) -> Value:
        return count_or_status(self.compared.row)


def _entries(
    own: list[comparison.Comparison], higher: set[int], with_exponent: bool
) -> dict[str, TableEntry]:
    """Those of one line, by solver."""
    ours = min(each.row.cost("time_s") for each in own)
    printed = min((each.paper.time_s for each in own if each.paper), default=None)
    return {
        each.row.solver: TableEntry(
            each,
            id(each.row) in higher,
            each.row.converged and each.row.cost("time_s") == ours,
            bool(each.paper and each.paper.time_s == printed),
            format_cell(each.row.shown("time_s"), with_exponent),
        )
        for each in own
    }


class Findings:
    def __init__(self, results: Path, experiments: list[StoredExperiment]) -> None:
        self._results = results
        self.experiments = {each.name: each.rows for each in experiments if each.is_first}
        self.rows = [row for own in self.experiments.values() for row in own]
        # The timings repeat runs under other oracles. The first row of a run gives its count.
        every_row = [row for each in experiments for row in each.under_every_oracle]
        self._evidence = self.rows + every_row
        self.comparisons = comparison.compare(self.rows)
        self.tally = comparison.tally(self.comparisons)
        self.published = [c for c in self.comparisons if c.paper]
        self.is_complete = len(self.published) == len(comparison.published())
        self.verdicts = Counter(c.verdict.value for c in self.published)
        self.within_rounding = comparison.WITHIN_ROUNDING
        self.fastest_tally = comparison.fastest_tally(self.comparisons)
        self.seed_scores = seed_scores(self.rows)
        self.spreads = spreads(self.rows)
        self.gaps = gaps(self.rows)

    def count(self, experiment: str, solver: str, n: int | None = None) -> int | None:
        """None unless there is such a run, and it converged."""
        for row in self.experiments.get(experiment, ()):
            if row.solver == solver and n in (None, row.n) and row.converged:
                return row.iterations
        return None

    def matches(self, table: int | None = None, word: str = "", kind: str = "table") -> Share:
        """How many counts are exactly the paper's, among the solvers with `word` in their names."""
        # As printed, Table 4's problem has another size, so its runs take the table's.
        box = {"printed_table4": 3}
        runs = (row for row in self.rows if paper_table(row, kind) and not row.perturbation)
        same = [
            row.converged and row.iterations == paper.iterations
            for row in (replace(row, n=box.get(row.experiment, row.n)) for row in runs)
            if (paper := comparison.published_for(row, kind))
            if table in (None, paper_table(row, kind)) and word in row.solver
        ]
        return Share(sum(same), len(same))

    @cached_property
    def departures(self) -> dict[int, str]:
        """For each table that was run on its inferred problem: how that differs from the text."""
        tables = grouped(self.published, "table")
        return {table: words for table, words in DEPARTURES.items() if table in tables}

    @property
    def are_departures_needed(self) -> bool:
        """Whether each of those tables reproduces, and was seen not to on its printed problem."""
        printed = [self.matches(table, kind="printed") for table in self.departures]
        return not self.verdicts["differs"] and all(each.part < each.whole for each in printed)

    @property
    def changed(self) -> list[str]:
        """The tables in which some runs have other settings than the paper's."""
        tables = {each.table for each in self.comparisons if changed_settings(each.row)}
        return [f"Table {table}" for table in sorted(tables)]

    @cached_property
    def claims(self) -> list[verdicts.JudgedClaim]:
        return verdicts.judge_all(self._evidence, iterates.read(self._results))

    def claims_tally(self, column: str = "inferred") -> str:
        return verdicts.tally([getattr(claim, column) for claim in self.claims])

    def tables_with(self, verdict: str) -> list[int]:
        """Those about which some claim has this verdict."""
        return sorted({claim.table for claim in self.claims if claim.inferred.verdict == verdict})

    def holds_as_printed(self, table: int) -> bool:
        return {claim.printed.verdict for claim in self.claims if claim.table == table} == {"holds"}

    @cached_property
    def tables(self) -> list[dict[str, Any]]:
        higher = set(map(id, at_a_higher_minimum([c.row for c in self.comparisons])))
        tables = []
        for number, own in sorted(grouped(self.comparisons, "table").items()):
            rows = [compared.row for compared in own]
            with_exponent = any(needs_exponent(row.shown("time_s")) for row in rows)
            lines = grouped(own, "row.instance").values()
            table = {
                "number": number,
                "title": case_title(rows[0]),
                "solvers": list(grouped(rows, "solver")),
                "lines": [(c[0].row.n, _entries(c, higher, with_exponent)) for c in lines],
                "note": f"{settings_note(rows)} {hessian_note(rows)}".strip(),
                "timing_note": timing_note(rows),
            }
            tables.append(table)
        return tables

    @cached_property
    def theory(self) -> list[dict[str, str]]:
        """As `theory` wrote them, since the histories behind them are not in `runs.csv`."""
        lines = read_csv(self._results / "theory" / "theory.summary.csv")[1:]
        whole = (cells for _, cells in lines if len(cells) == len(COLUMNS))
        return [dict(zip(COLUMNS, cells, strict=True)) for cells in whole]

    @cached_property
    def hypotheses(self) -> dict[str, tuple[int, str]]:
        return numbered_notes(found["hypotheses"] for found in self.theory)

    def statements_judged(self, verdict: str = FALSE_AS_PRINTED) -> list[str]:
        names = (found["statement"] for found in self.theory if found["verdict"] == verdict)
        return sorted({name for several in names for name in several.split(", ")})

    def findings_on(self, statement: str) -> list[dict[str, str]]:
        return [found for found in self.theory if statement in found["statement"]]

    @cached_property
    def studies(self) -> dict[str, Table | None]:
        makers = {"fallback": fallback_table, "leads": leads_table, "rounding": rounding_table}
        return {name: make(self.rows) for name, make in makers.items()}

    def quick_starts(self, variant: str) -> dict[str, Share]:
        """By solver: from how many of these starts Box is solved quickly."""
        runs = [row for row in self.experiments.get("gaps_starts", ()) if row.variant == variant]
        return {
            name: Share(sum(r.cost("iterations") <= FEW_ITERATIONS for r in own), len(own))
            for name, own in grouped(runs, "solver").items()
        }

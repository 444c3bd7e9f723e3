"""What a command says about its runs, and its exit code."""

from dataclasses import replace
from pathlib import Path

from .. import terminal
from ..analysis.summaries import summarise
from ..records.outcome import BREAKDOWNS, Finished
from ..records.rows import Row, grouped, varies
from ..tables import comparison
from ..tables.formats import as_text
from ..tables.layout import (
    Table,
    Value,
    arrange,
    count_or_status,
    long_form,
    shortened,
)

MOST_FAILURES_NAMED = 20
MOST_COLUMNS, MOST_LINES = 8, 100


def show(rows: list[Row], out: Path) -> None:
    for own in grouped(rows, "experiment").values():
        print(as_text(_for_a_terminal(own)))
    if comparisons := comparison.compare(rows):
        for compared in comparisons:
            if compared.verdict is comparison.Verdict.DIFFERS:
                print(f"differs: {compared.describe()}")
        print(comparison.tally(comparisons))
    terminal.note(f"results are in {out}")


def _for_a_terminal(rows: list[Row]) -> Table:
    """A wide sweep is turned on its side, and a long table is cut short. The files hold it all."""
    if len(grouped(rows, "solver")) <= MOST_COLUMNS or varies(rows, "problem"):
        table = summarise(rows) or _beside_paper(rows)
    else:
        table = long_form(rows)
    return shortened(table, MOST_LINES)


def _beside_paper(rows: list[Row]) -> Table:
    """Where a count is not the paper's, the paper's follows it."""

    def count(row: Row) -> Value:
        ours, paper = count_or_status(row), comparison.published_for(row)
        return f"{ours} [{paper.iterations}]" if paper and paper.iterations != ours else ours

    table = arrange(rows, count)
    if any(comparison.published_for(row) for row in rows):
        return replace(table, note=f"{table.note} [The paper's count, where ours is another.]")
    return table


def name_failures(finished: Finished) -> int:
    """The exit code: 1 unless every run converged."""
    failed = [(run, outcome) for run, outcome in finished if outcome.status != "converged"]
    failed.sort(key=lambda pair: pair[1].status not in BREAKDOWNS)
    traced = {""}
    for run, outcome in failed[:MOST_FAILURES_NAMED]:
        terminal.note(f"{run}: {outcome.status}: {outcome.message}")
        if outcome.frames not in traced:
            traced.add(outcome.frames)
            terminal.note(outcome.frames)
    if failed:
        terminal.note(f"runs that did not converge: {len(failed)}")
    return 1 if failed else 0


def name_breakdowns(finished: Finished) -> int:
    """In a study, not converging is a finding. Only an error or a crash fails the command."""
    return name_failures([pair for pair in finished if pair[1].status in BREAKDOWNS])

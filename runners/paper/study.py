"""What the paper adds to the general commands: its table layouts and its published counts."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..analysis.summaries import quantiles, spread_groups
from ..commands.printing import Study
from ..files import write_atomically
from ..race.tracks import REFERENCES
from ..records import Row, varies
from ..tables.layout import Table, Value, count_or_status, results_table, transposed_table
from . import comparison
from .experiments import (
    EXTRAGRADIENT,
    HYBRID,
    hessian_note,
    kind_of,
    paper_table,
)
from .settings import settings_note

TRANSPOSED_TABLES = (1, 3, 4)


def _published_count(row: Row) -> int | None:
    paper = comparison.published_for(row, "rounding")
    return paper.iterations if paper else None


class PaperStudy(Study):
    references = replace(REFERENCES, pair=(EXTRAGRADIENT, HYBRID), published_count=_published_count)
    files = ("comparison",)

    def table(self, rows: list[Row], count: Callable[[Row], Value] = count_or_status) -> Table:
        is_transposed = paper_table(rows[0]) in TRANSPOSED_TABLES and not varies(rows, "instance")
        table = (transposed_table if is_transposed else results_table)(rows, count)
        return _with_notes(table, rows)

    def terminal_table(self, rows: list[Row]) -> Table:
        def count(row: Row) -> Value:
            ours, paper = count_or_status(row), comparison.published_for(row)
            return f"{ours} [{paper.iterations}]" if paper and paper.iterations != ours else ours

        has_brackets = any(count(row) != count_or_status(row) for row in rows)
        note = "The paper's count is in square brackets where ours is another."
        return self.table(rows, count).with_note(note * has_brackets)

    def summary(self, rows: list[Row]) -> Table | None:
        if (table := super().summary(rows)) is None:
            return None
        table = _with_notes(table, rows)
        is_spread = kind_of(rows[0].experiment) == "rounding" and not varies(rows, "seed", "start")
        if not is_spread:
            return table
        pairs = zip(table.lines, spread_groups(rows).values(), strict=True)
        lines = [[*line, *_beside_paper(runs)] for line, runs in pairs]
        return replace(table, keys=[*table.keys, "paper", "paper in range", "cell"], lines=lines)

    def write_files(self, folder: Path, rows: list[Row]) -> None:
        write_atomically(folder / "comparison.csv", comparison.dump(comparison.compare(rows)))

    def remarks(self, rows: list[Row]) -> list[str]:
        comparisons = comparison.compare(rows)
        differing = [c for c in comparisons if c.verdict is comparison.Verdict.DIFFERS]
        tally = [comparison.tally(comparisons)] if comparisons else []
        tally[:0] = filter(None, [comparison.fastest_tally(comparisons)])
        return [f"differs: {each.describe()}" for each in differing] + tally


def _with_notes(table: Table, rows: list[Row]) -> Table:
    """Changed settings show in LaTeX too, where the rest of a note is only a comment."""
    changes = settings_note(rows)
    table = replace(table, footnote=f"{table.footnote} {changes}".strip())
    return table.with_note(changes).with_note(hessian_note(rows))


def _beside_paper(runs: list[Row]) -> list[Value]:
    if (paper := comparison.published_for(runs[0], "rounding")) is None:
        return [None] * 3
    least, most = quantiles(runs, 0, 1)
    return [paper.iterations, "yes" if least <= paper.iterations <= most else "no", paper.agreement]


STUDY = PaperStudy()

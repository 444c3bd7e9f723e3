"""What the paper adds to the general commands: its table layouts and its published counts."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..commands.printing import Study
from ..files import write_atomically
from ..records import Row, varies
from ..tables.layout import Table, Value, count_or_status, results_table, transposed_table
from . import comparison
from .experiments import (
    hessian_note,
    paper_table,
)
from .settings import settings_note

TRANSPOSED_TABLES = (1, 3, 4)


class PaperStudy(Study):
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

    def summaries(self, rows: list[Row]) -> list[Table]:
        return [_with_notes(table, rows) for table in super().summaries(rows)]

    def write_files(self, folder: Path, rows: list[Row]) -> None:
        if comparisons := comparison.compare(rows):
            write_atomically(folder / "comparison.csv", comparison.dump(comparisons))

    def remarks(self, rows: list[Row]) -> list[str]:
        comparisons = comparison.compare(rows)
        differing = [c for c in comparisons if c.verdict is comparison.Verdict.DIFFERS]
        tally = [comparison.tally(comparisons)] if comparisons else []
        tally[:0] = filter(None, [comparison.fastest_tally(comparisons)])
        return [f"differs: {each.describe()}" for each in differing] + tally


def _with_notes(table: Table, rows: list[Row]) -> Table:
    """They show in LaTeX too, where the rest of a note is only a comment."""
    notes = f"{settings_note(rows)} {hessian_note(rows)}".strip()
    return replace(table, footnote=f"{table.footnote} {notes}".strip()).with_note(notes)


STUDY = PaperStudy()

"""What a command writes and says about its runs, which a study may add to, and its exit code."""

from pathlib import Path

from .. import terminal
from ..analysis.summaries import summarise
from ..records import ERROR_STATUSES, Row, grouped
from ..tables.formats import as_text
from ..tables.layout import Table, long_form, results_table, shortened

MAX_FAILURES_LISTED = 20
MAX_COLUMNS, MAX_LINES = 8, 100


class Study:
    """This base class adds nothing. Unless a method says otherwise, `rows` are one experiment's."""

    files: tuple[str, ...] = ()
    """The CSV files that `write_files` writes, without their suffix."""

    def table(self, rows: list[Row]) -> Table:
        return results_table(rows)

    def terminal_table(self, rows: list[Row]) -> Table:
        return self.table(rows)

    def summaries(self, rows: list[Row]) -> list[Table]:
        return summarise(rows)

    def write_files(self, folder: Path, rows: list[Row]) -> None:
        """Called after each update of a results folder, with all its current rows."""

    def remarks(self, rows: list[Row]) -> list[str]:
        """Lines to print under the tables, given the rows of all of them."""
        return []


def print_table(rows: list[Row], study: Study) -> None:
    """A wide sweep is printed with a line per run, and a long table is cut. The files hold all."""
    is_wide = len(grouped(rows, "solver")) > MAX_COLUMNS
    table, *_ = study.summaries(rows) or [(long_form if is_wide else study.terminal_table)(rows)]
    print(as_text(shortened(table, MAX_LINES)), flush=True)


def print_remarks(rows: list[Row], out: Path, study: Study) -> None:
    for remark in study.remarks(rows):
        print(remark)
    terminal.note(f"results are in {out}")


def report_failures(rows: list[Row], what: str = "did not converge") -> int:
    """The exit code: 1 unless every run converged."""
    failed = [row for row in rows if not row.converged]
    failed.sort(key=lambda row: row.status not in ERROR_STATUSES)
    traced = {""}
    for row in failed[:MAX_FAILURES_LISTED]:
        terminal.note(f"{row}: {row.status}: {row.message}")
        if row.frames not in traced:
            traced.add(row.frames)
            terminal.note(row.frames)
    if failed:
        terminal.note(f"runs that {what}: {len(failed)}")
    return 1 if failed else 0


def report_errors(rows: list[Row]) -> int:
    """The exit code where not converging is a result: 1 only after an error or a crash."""
    errors = [row for row in rows if row.status in ERROR_STATUSES]
    return report_failures(errors, "raised an error or crashed")

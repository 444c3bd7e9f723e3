"""How a study adds to what the general commands write and print."""

from pathlib import Path

from ..analysis.references import References
from ..analysis.summaries import summarise
from ..config.plan import RepeatBudget, Run
from ..records.rows import Row
from ..tables.layout import Table, results_table


class Study:
    """This base class adds nothing. Unless a method says otherwise, `rows` are one experiment's."""

    references = References()
    files: tuple[str, ...] = ()
    """The CSV files that `write_files` writes, without their suffix."""

    def reserved_configs(self) -> list[Path]:
        """Those whose names have a meaning, so that a copy under the same name gets a warning."""
        return []

    def repeat_budget(self, run: Run) -> RepeatBudget | None:
        """For repeats that its config does not ask for."""
        return None

    def table(self, rows: list[Row]) -> Table:
        return results_table(rows)

    def terminal_table(self, rows: list[Row]) -> Table:
        return self.table(rows)

    def summary(self, rows: list[Row]) -> Table | None:
        return summarise(rows, self.references)

    def write_files(self, folder: Path, rows: list[Row]) -> None:
        """Called after each update of a results folder, with all its current rows."""

    def remarks(self, rows: list[Row]) -> list[str]:
        """Lines to print under the tables, given the rows of all of them."""
        return []

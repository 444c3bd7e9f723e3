"""Writes finished runs, and the tables made from them, into a results folder."""

from pathlib import Path

from ..analysis.summaries import summarise
from ..config.plan import Experiment, Run
from ..files import write_atomically
from ..records.folder import ResultsFolder
from ..records.outcome import Outcome
from ..records.rows import Row, shown
from . import comparison, formats
from .layout import Table, arrange

WRITERS = {"csv": formats.as_csv, "md": formats.as_markdown, "tex": formats.as_latex}


def write_table(folder: Path, table: Table) -> None:
    for suffix, writer in WRITERS.items():
        write_atomically(folder / f"{table.name}.{suffix}", writer(table))


def publish(
    folder: ResultsFolder, experiments: list[Experiment], finished: list[tuple[Run, Outcome]]
) -> list[Row]:
    """Returns what the folder now shows, the rows of earlier commands included."""
    names = {run.experiment for run, _ in finished}
    touched = [experiment for experiment in experiments if experiment.name in names]
    with folder.updated(touched, finished) as merged:
        rows = shown(merged)
        for name in names:
            own = [row for row in rows if row.experiment == name]
            for table in filter(None, (arrange(own), summarise(own))):
                write_table(folder.path, table)
        write_atomically(folder.path / "comparison.csv", comparison.dump(comparison.compare(rows)))
    return rows

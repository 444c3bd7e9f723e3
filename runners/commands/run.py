"""The path of a run, from YAML to a table cell. Start here, and look up each step by its name.

1. `load_all` checks each config, and gives an `Experiment`.
2. `plan` lists its runs. A `Run` is one solver on one problem.
3. `by_experiment` gives a `Row` for each run. It takes a stored record if it may, and otherwise
   has a worker process call `execution.measure`.
4. `ResultsFolder.updated` merges the rows into `runs.csv`.
5. `Study.table` arranges the current rows as a `Table`, and `write_table` writes its files.
"""

from contextlib import closing
from pathlib import Path

from .. import terminal
from ..config import Experiment, Run, load_all
from ..execution.batch import Options, by_experiment, plan
from ..records import Contents, ResultsFolder, Row, current_rows, grouped
from ..tables.formats import write_table
from .name_clashes import warn_of_name_clash
from .own_numbers import require_reported
from .printing import Study, print_remarks, print_table, report_failures


def run(configs: list[Path], out: Path, options: Options, study: Study) -> int:
    experiments = load_all(configs)
    runs = plan(experiments, options)
    finished, shown = run_and_store(experiments, runs, out, options, study, prints_tables=True)
    print_remarks(shown, out, study)
    return report_failures(finished)


def run_and_store(
    experiments: list[Experiment],
    runs: list[Run],
    out: Path,
    options: Options,
    study: Study,
    *,
    prints_tables: bool = False,
    reuse_rows: bool = False,
) -> tuple[list[Row], list[Row]]:
    """Returns the rows of these runs, and the rows that their experiments' tables now show.

    Each table is written as soon as it is complete. With `reuse_rows`, a row of `runs.csv` may
    stand in for a missing record.
    """
    stored = prepare(experiments, runs, out, study)
    finished: list[Row] = []
    shown: list[Row] = []
    with closing(by_experiment(runs, options, out, stored.rows, reuse_rows)) as batches:
        for batch in batches:
            rows = store(experiments, batch, out, study)
            if prints_tables:
                print_table(rows, study)
            finished += batch
            shown += rows
    for rows in grouped(shown, "experiment").values():
        if all(row.is_measurement for row in rows):  # otherwise the errors are the news
            require_reported(rows[0].presentation, rows)
    return finished, sorted(shown, key=lambda row: row.experiment)


def prepare(experiments: list[Experiment], runs: list[Run], out: Path, study: Study) -> Contents:
    """Reads the results folder, so that any fault in it shows before the first run."""
    names = {run.experiment for run in runs}
    stored = ResultsFolder(out).prepare([*study.files, *names, *(f"{k}.summary" for k in names)])
    for experiment in experiments:
        if experiment.name in names:
            warn_of_name_clash(experiment, stored)
    return stored


def store(experiments: list[Experiment], finished: list[Row], out: Path, study: Study) -> list[Row]:
    """Writes these rows and their experiments' tables. Returns the rows that the tables show."""
    names = {row.experiment for row in finished}
    experiments = [experiment for experiment in experiments if experiment.name in names]
    with ResultsFolder(out).updated(experiments, finished) as stored:
        everything = current_rows(stored.rows)
        shown = [row for row in everything if row.experiment in names]
        for rows in grouped(shown, "experiment").values():
            for table in (study.table(rows), *study.summaries(rows)):
                write_table(out, table)
        study.write_files(out, everything)
    measured = {row.identity for row in shown if row.is_measurement}
    if kept := sum(not row.is_measurement and row.identity in measured for row in finished):
        terminal.warn(f"{kept} runs gave no result, so the tables show their earlier ones")
    return shown

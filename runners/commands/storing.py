"""From checked configs to an updated results folder: the path that most commands share."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .. import terminal
from ..config import bundled
from ..config.loading import load_all
from ..config.plan import Experiment, Run
from ..execution.batch import complete
from ..execution.options import Options
from ..files import decode
from ..records.folder import Contents, ResultsFolder
from ..records.outcome import Finished
from ..records.rows import Row, current_rows, grouped, make_row
from ..tables.formats import write_table
from .name_clashes import warn_of_name_clash
from .study import Study


class Stored(NamedTuple):
    rows: list[Row]
    """The current rows of the experiments that were run."""
    finished: Finished
    folder: Contents


def load_bundled(paths: list[Path]) -> list[Experiment]:
    """After `init`, people edit ./configs and expect these commands to follow."""
    for path in paths:
        copy = Path("configs") / path.relative_to(bundled.FOLDER)
        if copy.is_file() and decode(copy.read_bytes()) != decode(path.read_bytes()):
            terminal.warn(
                f"{copy} is edited, but is ignored: this command runs the bundled {path}; "
                f"for yours, use `extranewton run {copy}`"
            )
    return load_all(paths)


def run_and_store(
    experiments: list[Experiment],
    runs: list[Run],
    out: Path,
    options: Options,
    study: Study,
    *,
    reuse_rows: bool = False,
) -> Stored:
    """With `reuse_rows`, a row whose code is unchanged stands in for its record, as in a clone."""
    names = {run.experiment for run in runs}
    experiments = [experiment for experiment in experiments if experiment.name in names]
    folder = ResultsFolder(out)
    stored = folder.prepare([*study.files, *names, *(f"{name}.summary" for name in names)])
    for experiment in experiments:
        warn_of_name_clash(experiment, stored, study.reserved_configs())
    runs = [replace(r, repeat_budget=r.repeat_budget or study.repeat_budget(r)) for r in runs]
    finished = complete(runs, options, out, stored.rows if reuse_rows else ())

    with folder.updated(experiments, finished) as stored:
        everything = current_rows(stored.rows)
        rows = [row for row in everything if row.experiment in names]
        for own in grouped(rows, "experiment").values():
            for table in filter(None, (study.table(own), study.summary(own))):
                write_table(out, table)
        study.write_files(out, everything)
    _warn_of_kept_rows(rows, finished)
    return Stored(rows, finished, stored)


def _warn_of_kept_rows(rows: list[Row], finished: Finished) -> None:
    measured = {row.identity for row in rows if row.is_measurement}
    failed = (make_row(run, outcome) for run, outcome in finished if outcome.status != "converged")
    if kept := sum(not row.is_measurement and row.identity in measured for row in failed):
        terminal.warn(f"{kept} runs gave no result, so their earlier measurements are kept")

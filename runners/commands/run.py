"""`run`: from checked configs to an updated results folder. Most other commands share it."""

from contextlib import closing
from pathlib import Path

from .. import terminal
from ..config import Experiment, Run, bundled, load_all
from ..execution.batch import Options, by_experiment, complete, plan
from ..files import read_text
from ..records import Contents, Finished, Row
from .printing import Study, print_remarks, print_table, report_failures
from .storing import prepare, store


def load_bundled(paths: list[Path]) -> list[Experiment]:
    """After `init`, people edit ./configs and expect these commands to follow."""
    for path in paths:
        copy = Path("configs") / path.relative_to(bundled.FOLDER)
        if copy.is_file() and read_text(copy) != read_text(path):
            terminal.warn(
                f"{copy} is edited or older, and is ignored: this runs the bundled {path}; "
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
) -> tuple[list[Row], Finished, Contents]:
    """The rows are the current ones. With `reuse_rows`, a row may stand in for a missing record."""
    stored = prepare(experiments, runs, out, study)
    runs = list(map(study.adapt, runs))
    finished = complete(runs, options, out, stored.rows if reuse_rows else ())
    rows, stored = store(experiments, finished, out, study)
    return rows, finished, stored


def run(experiments: list[Experiment], out: Path, options: Options, study: Study) -> int:
    """Each table is written and printed as soon as it is complete."""
    runs = list(map(study.adapt, plan(experiments, options)))
    prepare(experiments, runs, out, study)
    rows: list[Row] = []
    finished: Finished = []
    with closing(by_experiment(runs, options, out)) as batches:
        for batch in batches:
            own, _ = store(experiments, batch, out, study)
            print_table(own, study)
            rows += own
            finished += batch
    print_remarks(rows, out, study)
    return report_failures(finished)

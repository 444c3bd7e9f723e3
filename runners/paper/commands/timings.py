"""`timings`."""

from dataclasses import replace
from pathlib import Path

from ...analysis.significance import MIN_TURNS
from ...commands.printing import print_remarks, report_errors
from ...commands.run import prepare, run_and_store, store
from ...config import RepeatBudget, Run, load_bundled
from ...execution.batch import Options, plan
from ...records import Row
from ..experiments import configs, kind_of
from ..study import STUDY
from .tables import as_table_run, can_extend

MAX_SIZE = 1024
"""Beyond it one turn takes minutes, so only the tables themselves go on, and not under `plain`."""
SECONDS = {"table": 5.0, "printed": 1.0, "seeds": 0.05}
"""For the repeats of each run. The seeds are a form of repetition themselves."""


def timings(out: Path | None, options: Options) -> int:
    """Verdicts rest on the `dense` runs. `plain` only checks those of the tables."""
    is_check = options.oracle == "plain"
    experiments = load_bundled(configs("table") if is_check else configs(*SECONDS))
    runs = [
        _repeated(run)
        for run in plan(experiments, options)
        if (kind_of(run.experiment) == "table" and not is_check) or (run.n or 0) <= MAX_SIZE
    ]
    folder = out or Path("results", str(options.oracle))
    is_beside_tables = out is None or (out.name == "dense" and (out.parent / "runs.csv").exists())
    shared: list[Row] = []
    tables = [each for each in experiments if kind_of(each.name) == "table"]
    may_share = options.oracle == "dense" and is_beside_tables
    if may_share and all(can_extend(folder.parent, table, options) for table in tables):
        # The tables' own runs get the further turns, so that a verdict rests on the times shown.
        prepare(experiments, runs, folder, STUDY)
        of_tables = [run for run in runs if kind_of(run.experiment) == "table"]
        shared, _ = run_and_store(
            experiments, of_tables, folder.parent, options, STUDY, prints_tables=True
        )
        runs = [run for run in runs if kind_of(run.experiment) != "table"]
    rows = store(experiments, shared, folder, STUDY) if shared else []
    finished, shown = run_and_store(experiments, runs, folder, options, STUDY, prints_tables=True)
    print_remarks(rows + shown, folder, STUDY)
    return report_errors(shared + finished)


def _repeated(run: Run) -> Run:
    kind = kind_of(run.experiment)
    repeats = RepeatBudget(SECONDS[kind], MIN_TURNS)
    return as_table_run(run, repeats) if kind == "table" else replace(run, repeat_budget=repeats)

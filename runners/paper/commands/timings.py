"""`timings`."""

from dataclasses import replace
from pathlib import Path

from ...analysis.significance import MIN_TURNS
from ...commands.printing import print_remarks, report_errors
from ...commands.run import run_and_store
from ...config import RepeatBudget, Run, load_bundled
from ...execution.batch import Options, plan
from ...records import grouped
from ...tables.formats import write_table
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
    tables = [each for each in experiments if kind_of(each.name) == "table"]
    may_share = options.oracle == "dense" and is_beside_tables
    # The tables' own runs get the further turns, so that a verdict rests on the times shown.
    shares = may_share and all(can_extend(folder.parent, table, options) for table in tables)
    shared = [run for run in runs if shares and kind_of(run.experiment) == "table"]
    others = [run for run in runs if not shares or kind_of(run.experiment) != "table"]
    finished, shown = run_and_store(experiments, others, folder, options, STUDY, prints_tables=True)
    if shared:
        more, of_tables = run_and_store(
            experiments, shared, folder.parent, options, STUDY, prints_tables=True
        )
        for rows in grouped(of_tables, "experiment").values():
            write_table(folder, STUDY.table(rows))
        STUDY.write_files(folder, of_tables)
        finished, shown = finished + more, shown + of_tables
    print_remarks(shown, folder, STUDY)
    return report_errors(finished)


def _repeated(run: Run) -> Run:
    kind = kind_of(run.experiment)
    repeats = RepeatBudget(SECONDS[kind], MIN_TURNS)
    return as_table_run(run, repeats) if kind == "table" else replace(run, repeat_budget=repeats)

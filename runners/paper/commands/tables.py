"""`tables`."""

from dataclasses import replace
from pathlib import Path

from ... import terminal
from ...analysis.significance import MIN_TURNS
from ...commands.baseline import within
from ...commands.printing import print_remarks, report_failures
from ...commands.run import run_and_store
from ...config import Experiment, RepeatBudget, Run, load_bundled
from ...execution.batch import Options, plan
from ...records import ResultsFolder, current_rows
from ...records.merging import displaced
from .. import counts
from ..experiments import FIGURE_SIZES, configs
from ..study import STUDY
from .check import accept, has_configs_arithmetic

REPEATS = RepeatBudget(seconds=0.1, least=MIN_TURNS, longest=1.0)


def tables(out: Path, options: Options) -> int:
    experiments = sorted(load_bundled(configs("table")), key=lambda table: table.effort)
    runs = [as_table_run(run) for run in plan(experiments, options)]
    expected = within(counts.read(out / counts.FILE), options)
    finished, shown = run_and_store(experiments, runs, out, options, STUDY, prints_tables=True)
    is_refused = False
    if has_configs_arithmetic(experiments, options):
        is_refused = not accept(out / counts.FILE, expected, finished)
    else:
        terminal.note(
            f"{counts.FILE} is left as it is: it needs each config's oracle, on one thread"
        )
    print_remarks(shown, out, STUDY)
    return max(report_failures(finished), int(is_refused))


def as_table_run(run: Run, repeats: RepeatBudget | None = None) -> Run:
    """A quick run is repeated, for its time. One that a figure draws keeps a history."""
    is_drawn = run.n == FIGURE_SIZES.get(run.experiment) and not (run.start or run.perturbation)
    return replace(run, history=run.history or is_drawn, repeat_budget=repeats or REPEATS)


def can_extend(folder: Path, experiment: Experiment, options: Options) -> bool:
    """Whether its runs would leave the stored table whole, and under one oracle."""
    rows = [row for row in ResultsFolder(folder).read().rows if row.experiment == experiment.name]
    oracles = {row.oracle for row in current_rows(rows)}
    is_same_oracle = oracles <= {options.oracle or experiment.config.oracle}
    return is_same_oracle and not displaced(rows, experiment)

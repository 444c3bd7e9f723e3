"""`timings`."""

from dataclasses import replace
from pathlib import Path

from ...analysis.significance import MIN_TURNS
from ...commands.printing import print_tables, report_errors
from ...commands.run import load_bundled, run_and_store
from ...config import RepeatBudget
from ...execution.batch import Options, plan
from ..experiments import configs, kind_of
from ..study import STUDY

MAX_SIZE = 1024
"""Beyond it one turn takes minutes, so only the tables themselves go on, and not under `plain`."""
SECONDS = {"table": 5.0, "printed": 1.0, "seeds": 0.05}
"""For the repeats of each run. The seeds are a form of repetition themselves."""


def timings(out: Path, options: Options) -> int:
    """Verdicts rest on the `dense` runs. `plain` only checks those of the tables."""
    is_check = options.oracle == "plain"
    experiments = load_bundled(configs("table") if is_check else configs(*SECONDS))
    runs = [
        replace(run, repeat_budget=RepeatBudget(SECONDS[kind], MIN_TURNS))
        for run in plan(experiments, options)
        if ((kind := kind_of(run.experiment)) == "table" and not is_check)
        or (run.n or 0) <= MAX_SIZE
    ]
    rows, finished, _ = run_and_store(experiments, runs, out, options, STUDY)
    print_tables(rows, out, STUDY)
    return report_errors(finished)

"""`check --baseline`."""

import math
from pathlib import Path

from ..analysis import changes
from ..config.plan import Experiment
from ..errors import InputError
from ..execution.batch import complete, plan
from ..execution.options import Options
from ..records.folder import ResultsFolder
from ..records.rows import rows_of
from .printing import report_errors


def check_baseline(
    experiments: list[Experiment], baseline: Path, tolerance: float, options: Options
) -> int:
    """Recompute every run, and compare it with a results folder. Nothing is written."""
    stored = ResultsFolder.existing(baseline).read().rows
    for experiment in experiments:
        if not any(row.current and row.experiment == experiment.name for row in stored):
            raise InputError(f"{baseline} holds no runs of an experiment named {experiment.name!r}")
    finished = complete(plan(experiments, options), options, results=None)
    names, largest = {experiment.name for experiment in experiments}, options.max_size or math.inf
    rows = rows_of(finished)
    matched = changes.match([row for row in stored if row.experiment in names], rows)

    moves = ((new, changes.moved(old, new, tolerance)) for old, new in matched.pairs)
    failures = [f"{row}: {how}" for row, how in moves if how]
    moved = len(failures)
    dropped = (row for row in matched.missing if (row.n or 0) <= largest)
    failures += (f"{row}: the config no longer runs it" for row in dropped)
    for failure in failures:
        print(f"FAILED {failure}")
    for row in matched.added:
        print(f"new {row}: not in the baseline")
    tally = f"{moved} moved, {len(failures) - moved} missing, {len(matched.added)} new"
    print(f"{len(matched.pairs)} runs compared with {baseline}: {tally}")
    return max(report_errors(finished), 1 if failures else 0)

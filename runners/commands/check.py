"""`check`."""

import math
from pathlib import Path

from ..analysis import changes
from ..config import bundled
from ..config.loading import load_all
from ..errors import InputError
from ..execution.batch import Batch, plan
from ..execution.options import Options
from ..records.folder import ResultsFolder
from ..records.outcome import Outcome
from ..records.rows import make_row
from ..tables import comparison
from ..tables.comparison import Verdict
from .outcomes import name_breakdowns
from .publishing import load_bundled


def check_counts(configs: list[Path] | None, options: Options) -> int:
    """Reads no stored run and writes nothing. A cell that a config has dropped fails too."""
    experiments = load_all(configs) if configs else load_bundled(bundled.tables())
    names = {experiment.name for experiment in experiments}
    expected = {
        (table, n, solver)
        for table, n, solver in comparison.published()
        if (configs is None or f"table{table}" in names)
        and (options.max_size is None or (n or 0) <= options.max_size)
    }
    if not expected:
        raise InputError("nothing to check: only table1 to table5 have published counts")
    runs = [
        run
        for run in plan(experiments, options)
        if not run.perturbation and comparison.published_for(make_row(run, Outcome("", "", run.n)))
    ]
    finished = Batch(runs, options, results=None).complete()
    comparisons = comparison.compare(make_row(*pair) for pair in finished)

    faults = [c.describe() for c in comparisons if c.verdict is Verdict.DIFFERS]
    absent = expected - {c.paper.cell for c in comparisons if c.paper}
    faults += [
        f"table{table} n={n} {solver}: no config runs this cell with seed 47"
        for table, n, solver in sorted(absent)
    ]
    for fault in faults:
        print(f"FAILED {fault}")
    print(comparison.tally(comparisons))
    return 1 if faults else 0


def check_baseline(
    configs: list[Path] | None, baseline: Path, tolerance: float, options: Options
) -> int:
    """As `check_counts`, against a results folder in place of the paper."""
    stored = ResultsFolder.existing(baseline).rows()
    experiments = load_all(configs) if configs else load_bundled(bundled.tables())
    for experiment in experiments:
        if not any(row.current and row.experiment == experiment.name for row in stored):
            raise InputError(f"{baseline} holds no runs of an experiment named {experiment.name!r}")
    finished = Batch(plan(experiments, options), options, results=None).complete()
    names, largest = {experiment.name for experiment in experiments}, options.max_size or math.inf
    rows = [make_row(*pair) for pair in finished]
    matched = changes.match([row for row in stored if row.experiment in names], rows)

    faults = [
        f"{new}: {how}" for old, new in matched.pairs if (how := changes.moved(old, new, tolerance))
    ]
    moved = len(faults)
    faults += [
        f"{row}: the config no longer runs it" for row in matched.missing if (row.n or 0) <= largest
    ]
    for fault in faults:
        print(f"FAILED {fault}")
    for row in matched.added:
        print(f"new {row}: not in the baseline")
    print(
        f"{len(matched.pairs)} runs compared with {baseline}: {moved} moved, "
        f"{len(faults) - moved} missing, {len(matched.added)} new"
    )
    return max(name_breakdowns(finished), 1 if faults else 0)

"""`check`."""

from ...config import Experiment
from ...errors import InputError
from ...execution.batch import Options, complete, plan
from ...records import Outcome, make_row, rows_of
from .. import comparison
from ..comparison import Verdict


def check_counts(experiments: list[Experiment], options: Options, every_table: bool) -> int:
    """Reads no stored run and writes nothing. A cell that a config has dropped fails too."""
    names = {experiment.name for experiment in experiments}
    expected = {
        (table, n, solver)
        for table, n, solver in comparison.published()
        if (every_table or f"table{table}" in names)
        and (options.max_size is None or (n or 0) <= options.max_size)
    }
    if not expected:
        raise InputError("nothing to check: only table1 to table5 have published counts")
    unperturbed = (run for run in plan(experiments, options) if not run.perturbation)
    runs = [r for r in unperturbed if comparison.published_for(make_row(r, Outcome("", "", r.n)))]
    finished = complete(runs, options, results=None)
    comparisons = comparison.compare(rows_of(finished))

    failures = [c.describe() for c in comparisons if c.verdict is Verdict.DIFFERS]
    absent = expected - {c.paper.cell for c in comparisons if c.paper}
    for table, n, solver in sorted(absent):
        failures.append(f"table{table} n={n} {solver}: no config runs this cell with seed 47")
    for failure in failures:
        print(f"FAILED {failure}")
    print(comparison.tally(comparisons))
    return 1 if failures else 0

"""`check` and `check-derivatives`."""

from pathlib import Path

from ..config import bundled
from ..config.loading import load_all
from ..config.plan import Run
from ..derivatives import check_derivatives
from ..errors import InputError
from ..execution.batch import Batch, plan
from ..execution.instances import problem_of, start_of
from ..execution.options import Options
from ..records.outcome import Outcome
from ..records.rows import make_row
from ..tables import comparison
from ..tables.comparison import Verdict


def check_counts(configs: list[Path] | None, options: Options) -> int:
    """Reads no stored run and writes nothing. A cell that a config has dropped fails too."""
    experiments = load_all(configs or bundled.tables())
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


def check_problems(configs: list[Path], options: Options) -> int:
    failed = False
    instances: dict[tuple[str, str, int | None], Run] = {}
    for run in plan(load_all(configs), options):
        instances.setdefault((run.experiment, run.problem_name, run.n), run)
    for (experiment, name, _), run in instances.items():
        try:
            problem = problem_of(run)
            x0 = start_of(run, problem)
            findings = check_derivatives(problem, x0)
        except InputError:
            raise
        except Exception as error:  # the user's own code, most likely
            print(f"{experiment}: {name}: ERROR {type(error).__name__}: {error}")
            failed = True
            continue
        for f in findings:
            detail = f"relative error {f.error:.1e} at {f.where}"
            print(f"{experiment}: {name} n={x0.size} {f.what}: {f.verdict} ({detail})")
            failed |= f.verdict == "WRONG"
        if not findings:
            print(f"{experiment}: {name} supplies no derivatives to check")
    return 1 if failed else 0

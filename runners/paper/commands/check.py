"""`check`: holds the tables against the stored results, and against the paper."""

from pathlib import Path

from ...analysis.summaries import Pair
from ...commands.baseline import EVERYTHING, changes, print_environment_changes, within
from ...commands.compare import match
from ...commands.printing import report_errors
from ...config import Experiment, Run
from ...errors import InputError
from ...execution.batch import Options, complete, plan
from ...records import Outcome, ResultsFolder, Row, make_row, rows_of
from .. import comparison
from ..comparison import Comparison, Verdict

RESULTS = Path("results")
LOOSE_FACTOR = 2
"""The widest of the factors in `published.csv`."""
LOOSE_VALUES = 60
"""Rounding decides where a line search that finds no decrease ends, within its 60 halvings."""
BORDERLINE = (5, 256, "hybrid_newton")
"""It is the paper's 385 on every machine that we tried, but 390 from some last-bit changes."""
LOCAL_BASELINE = """To hold every count on this machine, make a baseline from unchanged code:
  extranewton tables --fresh --out baseline
  extranewton check --baseline baseline --strict"""


def check_tables(experiments: list[Experiment], options: Options, every_table: bool) -> int:
    """Reuses no run and writes nothing. A cell that a config has dropped fails too."""
    names = {experiment.name for experiment in experiments}
    expected = {
        (table, n, solver)
        for table, n, solver in comparison.published()
        if (every_table or f"table{table}" in names)
        and (options.max_size is None or (n or 0) <= options.max_size)
    }
    if not expected:
        raise InputError("nothing to check: only table1 to table5 have published counts")
    stored = _stored_runs(experiments, options)
    runs, new = _worth_solving(plan(experiments, options), stored)
    finished = complete(runs, options, results=None)
    rows = rows_of(finished)
    pairs, missing, added = match(stored, rows)
    exact = [pair for pair in pairs if _rounds_alike(*pair)]
    loose = [pair for pair in pairs if not _rounds_alike(*pair)]

    moves = [(new, changes(old, new, EVERYTHING)) for old, new in exact]
    moves += [(new, _beyond_rounding(old, new)) for old, new in loose]
    moves += [(row, "the config no longer runs it") for row in missing]
    changed = [f"{row}: {how}" for row, how in moves if how]
    comparisons = comparison.compare(rows)
    unlike_paper = _unlike_paper(comparisons, {id(row) for _, row in exact})
    for table, n, solver in sorted(expected - {c.paper.cell for c in comparisons if c.paper}):
        unlike_paper.append(f"table{table} n={n} {solver}: no config runs this cell with seed 47")

    for failure in (*changed, *unlike_paper):
        print(f"FAILED {failure}")
    for row in (*new, *(added if stored else ())):
        print(f"new {row}: it has no stored run; `make tables` stores one")
    print(comparison.tally(comparisons))
    _say_what_was_held(exact, loose)
    if changed:
        print_environment_changes(exact)
        print("If the change is intended, run `make tables` and commit the results.")
    return max(report_errors(finished), int(bool(changed or unlike_paper)))


def _stored_runs(experiments: list[Experiment], options: Options) -> list[Row]:
    """Not those that another config of the user's has stored under a table's name."""
    folder, own = ResultsFolder(RESULTS).read(), []
    for experiment in experiments:
        source = folder.provenance["source_ids"].get(experiment.name)
        if source in (None, f"bundled {experiment.name}.yaml", folder.source_id(experiment.path)):
            own.append(experiment)
        else:
            print(f"The stored runs of {experiment.name} are another config's, and are not used.")
    return within(folder.rows, own, options)


def _worth_solving(runs: list[Run], stored: list[Row]) -> tuple[list[Run], list[Row]]:
    """The runs that have a count to be compared with, and a blank row for each of the others."""
    blank = [make_row(run, Outcome("", "", run.n)) for run in runs]
    unstored = {id(row) for row in match(stored, blank)[2] if row.n}
    new = [row for row in blank if id(row) in unstored and not _published(row)]
    skipped = set(map(id, new))
    return [run for run, row in zip(runs, blank, strict=True) if id(row) not in skipped], new


def _published(row: Row) -> comparison.Published | None:
    return None if row.perturbation else comparison.published_for(row)


def _is_sensitive(row: Row) -> bool:
    """Whether rounding may move its iterations. Of an added size or solver we cannot know."""
    paper = _published(row)
    return paper is None or paper.agreement == "rounding" or paper.cell == BORDERLINE


def _rounds_alike(old: Row, new: Row) -> bool:
    then, now = (row.machine.get("arithmetic") for row in (old, new))
    return bool(then) and then == now and old.oracle == new.oracle


def _beyond_rounding(old: Row, new: Row) -> str:
    if _is_sensitive(new):
        return ""
    has_more_values = abs((new.nfev or 0) - (old.nfev or 0)) > LOOSE_VALUES
    return changes(old, new, ["iterations", *["nfev"] * has_more_values, "njev", "nhev", "nhvp"])


def _unlike_paper(comparisons: list[Comparison], rounding_alike: set[int]) -> list[str]:
    """Each cell's own factor is known to suit only the arithmetic of the stored runs."""
    failures = []
    for each in comparisons:
        if each.paper and each.verdict is Verdict.DIFFERS:
            ratio = each.row.cost("iterations") / each.paper.iterations
            is_loose = _is_sensitive(each.row) and id(each.row) not in rounding_alike
            if is_loose and 1 / LOOSE_FACTOR <= ratio <= LOOSE_FACTOR:
                print(f"differs, perhaps by rounding: {each.describe()}")
            else:
                failures.append(each.describe())
    return failures


def _say_what_was_held(exact: list[Pair], loose: list[Pair]) -> None:
    source = (RESULTS / "runs.csv").as_posix()
    if exact:
        what = "status, iterations, evaluations and final value"
        print(f"{len(exact)} runs were held exactly to their {what} in {source}.")
    if loose:
        sensitive = sum(_is_sensitive(new) for _, new in loose)
        moved = [(new, how) for old, new in loose if (how := changes(old, new, EVERYTHING[:-1]))]
        print(f"{len(loose)} runs may round differently here than they did for {source}.")
        print_environment_changes(loose)
        print(
            f"Held exactly to their iterations, gradients and Hessians, and to within "
            f"{LOOSE_VALUES} values: {len(loose) - sensitive}.\nHeld only loosely, to within a "
            f"factor of {LOOSE_FACTOR} of any count in the paper: {sensitive}.\n"
            f"With some count other than the stored one: {len(moved)}."
        )
        for row, how in moved:
            if not _published(row):
                print(f"an added run, which is not held: {row}: {how}")
    if not (exact or loose):
        print(f"{source} holds none of these runs, so they were compared with the paper alone.")
    if loose or not exact:
        print(LOCAL_BASELINE)

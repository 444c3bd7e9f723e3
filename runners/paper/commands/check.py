"""`check`: holds the tables to the expected counts and to the paper, or accepts new counts."""

from pathlib import Path

from ... import terminal
from ...commands.baseline import EVERYTHING, changes, within
from ...commands.printing import report_errors
from ...config import Experiment, Run, load_all, load_bundled
from ...errors import InputError
from ...execution.batch import Options, plan, recompute
from ...records import ERROR_STATUSES, Row, grouped, in_words, make_row
from .. import comparison, counts
from ..expectations import LOOSE_FACTOR, LOOSE_VALUES, Differences, is_sensitive
from ..experiments import configs, kind_of
from ..settings import settings_note

EXPECTED = Path("results", counts.FILE)
UPDATE = "`extranewton check --update` (with make, `make check ARGS=--update`)"
NOT_ACCEPTED = (
    "A count that differs from the paper's under the paper's settings cannot be accepted. Undo "
    "the change, or offer it as a new parameter or solver."
)
LOCAL_BASELINE = """To hold every count on this machine, make a baseline from unchanged code:
  extranewton tables --fresh --out baseline
  extranewton check --baseline baseline --strict"""


def check_tables(paths: list[Path], options: Options, update: bool) -> int:
    """Reuses no run. It writes nothing, except the expected counts with `update`."""
    experiments = load_all(paths) if paths else load_bundled(configs("table"))
    if not any(kind_of(experiment.name) == "table" for experiment in experiments):
        raise InputError("nothing to check: only table1 to table5 have published counts")
    if update and not has_configs_arithmetic(experiments, options):
        raise InputError("--update takes each config's own oracle, on one thread")
    expected = in_scope(counts.read(EXPECTED), experiments, options)
    runs = plan(experiments, options)
    unsolved: list[Row] = []
    if not update:
        runs, unsolved = _worth_solving(runs, expected)
    rows = recompute(runs, options)
    differences = Differences.between(expected, rows)

    if update:
        has_failed = not accept(EXPECTED, differences)
    else:
        has_failed = _report(differences, unsolved, compares_oracles=options.oracle is None)
    _say_what_is_covered(rows)
    _say_what_was_held(differences)
    return max(report_errors(rows), int(has_failed))


def has_configs_arithmetic(experiments: list[Experiment], options: Options) -> bool:
    """Otherwise a later check could not hold the runs' counts exactly."""
    is_own_oracle = all(options.oracle in (None, each.config.oracle) for each in experiments)
    return is_own_oracle and options.threads == 1


def in_scope(expected: list[Row], experiments: list[Experiment], options: Options) -> list[Row]:
    """Those that the command answers for. A table's config answers for it even if renamed."""
    stems = (each.path.stem for each in experiments if each.path)
    names = {each.name for each in experiments} | {k for k in stems if kind_of(k) == "table"}
    return within(expected, names, options)


def _worth_solving(runs: list[Run], expected: list[Row]) -> tuple[list[Run], list[Row]]:
    """The runs that have a count to be compared with, and a blank row for each of the others."""
    names = {row.name for row in expected}
    solved, unsolved = [], []
    for run in runs:
        row = make_row(run)
        if row.n is None or row.name in names or comparison.published_for(row):
            solved.append(run)
        else:
            unsolved.append(row)
    return solved, unsolved


def _report(differences: Differences, unsolved: list[Row], compares_oracles: bool) -> bool:
    """Returns whether the check has failed."""
    failures = [f"{row}: {how}" for row, how in differences.moved]
    failures += [f"{row}: the config no longer runs it" for row in differences.missing]
    for failure in failures:
        print(f"FAILED {failure}")
    new = unsolved + differences.added if EXPECTED.exists() else unsolved
    for row in new:
        print(f"new {row}: it has no expected counts yet")
    resettled = differences.with_other_settings(compares_oracles)
    for row in resettled:
        print(f"changed {row}: its settings or your own code, though its counts hold")
    if not _agrees_with_paper(differences):
        return True
    if failures or new or resettled:
        print(f"To accept these changes, run {UPDATE}, and commit {EXPECTED.as_posix()}.")
    return bool(failures)


def _agrees_with_paper(differences: Differences) -> bool:
    failures, excused = differences.unlike_paper()
    for text in excused:
        print(f"differs, perhaps by rounding: {text}")
    for text in failures:
        print(f"FAILED {text}")
    if failures:
        print(NOT_ACCEPTED)
    return not failures


def accept(path: Path, differences: Differences) -> bool:
    """Rewrites the lines that `check` would fail or list, and shows them. False if it may not."""
    rows = [*(new for _, new in differences.exact + differences.loose), *differences.added]
    if not _agrees_with_paper(differences) or any(row.status in ERROR_STATUSES for row in rows):
        terminal.warn(f"{path} is left as it is")
        return False
    expected = {row.name: row for row in counts.read(path)}
    moved, resettled = differences.moved, differences.with_other_settings(compares_oracles=True)
    for row, how in moved:
        print(f"moved {row}: {how}")
    for row in resettled:
        print(f"changed {row}: its settings or your own code")
    for row in differences.added if expected else ():
        print(f"added {row}: {row.status} after {row.iterations} iterations")
    for row in differences.missing:
        print(f"removed {row}")
        expected.pop(row.name, None)
    renewed = [*(row for row, _ in moved), *resettled, *differences.added]
    if renewed or differences.missing:
        expected |= {row.name: counts.as_expected(row) for row in renewed}
        counts.write(path, list(expected.values()))
        print(
            f"{path} is updated: {len(moved)} moved, {len(resettled)} with changed settings, "
            f"{len(differences.added)} added, {len(differences.missing)} removed."
        )
    else:
        print(f"{path} needs no update.")
    return True


def _say_what_is_covered(rows: list[Row]) -> None:
    for name, table in grouped(rows, "experiment").items():
        if note := settings_note(table):
            print(f"{name}: {note}")
    comparisons = comparison.compare(rows)
    covered = {each.paper.cell for each in comparisons if each.paper}
    print(f"The check covers {len(covered)} of the paper's {len(comparison.published())} cells.")
    if covered:
        print(comparison.tally(comparisons))


def _say_what_was_held(differences: Differences) -> None:
    exact, loose, source = differences.exact, differences.loose, EXPECTED.as_posix()
    if exact:
        what = "status, iterations, evaluations and final value"
        print(f"{len(exact)} runs were held exactly to their {what} in {source}.")
    if loose:
        sensitive = sum(is_sensitive(new) for _, new in loose)
        moved = [(new, how) for old, new in loose if (how := changes(old, new, EVERYTHING[:-1]))]
        print(f"{len(loose)} runs may round differently here than they did for {source}.")
        print(*_other_arithmetic(differences), sep="\n")
        print(
            f"Held exactly to their iterations, gradients and Hessians, and to within "
            f"{LOOSE_VALUES} values: {len(loose) - sensitive}.\nHeld only loosely, to within a "
            f"factor of {LOOSE_FACTOR} of any count in the paper: {sensitive}.\n"
            f"With some count other than the expected one: {len(moved)}."
        )
        for row, how in moved:
            if not comparison.published_for(row):
                print(f"an added run, which is not held: {row}: {how}")
        print(LOCAL_BASELINE)
    if not (exact or loose):
        print(f"{source} had none of these runs, so they were compared with the paper alone.")


def _other_arithmetic(differences: Differences) -> dict[str, None]:
    lines: dict[str, None] = {}
    for old, new in differences.loose:
        fingerprint = old.machine["arithmetic"]
        lines[f"  then: oracle: {old.oracle}; arithmetic fingerprint: {fingerprint}."] = None
        if new.machine:
            lines[f"  now: oracle: {new.oracle}; {in_words(new.machine)}"] = None
    return lines

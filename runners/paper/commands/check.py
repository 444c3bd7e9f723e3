"""`check`: holds the tables to the expected counts and to the paper, or accepts new counts."""

from pathlib import Path

from ... import terminal
from ...analysis.changes import EVERYTHING, changes, environment_changes, match
from ...commands.baseline import within
from ...commands.printing import report_errors
from ...config import Experiment, load_all, load_bundled
from ...errors import InputError
from ...execution.batch import Options, plan, recompute
from ...records import Row, grouped
from .. import comparison, counts
from ..expectations import (
    LOOSE_FACTOR,
    LOOSE_VALUES,
    changes_from,
    is_sensitive,
    rounds_alike,
    unlike_paper,
)
from ..experiments import configs, kind_of
from ..settings import settings_note

EXPECTED = Path("results", counts.FILE)
FAILING = ("moved", "removed")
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
    experiments = configs_or_tables(paths)
    if not any(kind_of(experiment.name) == "table" for experiment in experiments):
        raise InputError("nothing to check: only table1 to table5 have published counts")
    if update and not has_configs_arithmetic(experiments, options):
        raise InputError("--update takes each config's own oracle, on one thread")
    expected = within(counts.read(EXPECTED), options)
    if paths:  # otherwise a line whose config is gone fails too
        names = {experiment.name for experiment in experiments}
        expected = [row for row in expected if row.experiment in names]
    rows = recompute(plan(experiments, options), options)
    _say_what_is_covered(rows)
    _say_what_was_held(expected, rows, update)
    if update:
        has_passed = accept(EXPECTED, expected, rows)
    else:
        has_passed = _holds(expected, rows, compares_oracles=options.oracle is None)
    return max(report_errors(rows), int(not has_passed))


def configs_or_tables(paths: list[Path]) -> list[Experiment]:
    return load_all(paths) if paths else load_bundled(configs("table"))


def has_configs_arithmetic(experiments: list[Experiment], options: Options) -> bool:
    """Otherwise a later check could not hold the runs' counts exactly."""
    is_own_oracle = all(options.oracle in (None, each.config.oracle) for each in experiments)
    return is_own_oracle and options.threads == 1


def _holds(expected: list[Row], rows: list[Row], compares_oracles: bool) -> bool:
    found = changes_from(expected, rows, compares_oracles) if EXPECTED.exists() else []
    for kind, row, how in found:
        print(f"{'FAILED' if kind in FAILING else kind} {row}: {how}")
    if not _agrees_with_paper(expected, rows):
        return False
    if found:
        print(f"To accept these changes, run {UPDATE}, and commit {EXPECTED.as_posix()}.")
    return not any(change.kind in FAILING for change in found)


def _agrees_with_paper(expected: list[Row], rows: list[Row]) -> bool:
    failures, excused = unlike_paper(expected, rows)
    for text in excused:
        print(f"differs, perhaps by rounding: {text}")
    for text in failures:
        print(f"FAILED {text}")
    if failures:
        print(NOT_ACCEPTED)
    return not failures


def accept(path: Path, expected: list[Row], rows: list[Row]) -> bool:
    """Rewrites the lines that `check` would fail or list, and shows them. False if it may not."""
    if not _agrees_with_paper(expected, rows) or not all(row.is_measurement for row in rows):
        terminal.warn(f"{path} is left as it is")
        return False
    lines = {row.place: row for row in counts.read(path)}
    found = changes_from(expected, rows, compares_oracles=True)
    for kind, row, how in found:
        if path.exists():
            print(f"{kind} {row}: {how}")
        if kind == "removed":
            lines.pop(row.place, None)
        else:
            lines[row.place] = counts.as_expected(row)
    if found:
        counts.write(path, list(lines.values()))
    print(f"Lines updated in {path}: {len(found)}.")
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


def _say_what_was_held(expected: list[Row], rows: list[Row], update: bool) -> None:
    pairs, source = match(expected, rows)[0], EXPECTED.as_posix()
    loose = [pair for pair in pairs if not rounds_alike(*pair)]
    if len(pairs) > len(loose) and not update:
        what = "status, iterations, evaluations and final value"
        exact = len(pairs) - len(loose)
        print(f"{exact} runs were compared exactly with {source}, in their {what}.")
    if loose:
        sensitive = sum(is_sensitive(new) for _, new in loose)
        moved = [(new, how) for old, new in loose if (how := changes(old, new, EVERYTHING[:-1]))]
        print(f"{len(loose)} runs may round differently here than they did for {source}.")
        print(*environment_changes(loose), sep="\n")
        print(
            f"Held exactly to their iterations, gradients and Hessians, and to within "
            f"{LOOSE_VALUES} values: {len(loose) - sensitive}.\nHeld only loosely, to within a "
            f"factor of {LOOSE_FACTOR} of any count in the paper: {sensitive}.\n"
            f"With some count other than the expected one: {len(moved)}."
        )
        for row, how in moved:
            print(f"  {row}: {how}")
        print(LOCAL_BASELINE)
    if not pairs:
        print(f"{source} has no line for any of these runs.")

"""`check --baseline`: recomputes runs, and holds them against stored ones."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ...solvers.contract.result import COUNTERS
from .. import terminal
from ..analysis.changes import EVERYTHING, changes, environment_changes, match
from ..config import Experiment, bundled
from ..errors import InputError
from ..execution.batch import Options, plan, recompute
from ..records import Contents, Row, grouped
from .printing import report_errors

MAX_WARNINGS = 20


def check_baseline(
    experiments: list[Experiment],
    folder: Contents,
    tolerance: float,
    strict: bool,
    options: Options,
) -> int:
    """Nothing is written."""
    baseline = folder.path
    runs = plan([_with_its_arithmetic(experiment, folder) for experiment in experiments], options)
    for name in grouped(runs, "experiment"):
        if not any(row.current and row.experiment == name for row in folder.rows):
            raise InputError(f"{baseline} holds no runs of an experiment named {name!r}")
    finished = recompute(runs, options)
    names = {experiment.name for experiment in experiments}
    stored = [row for row in within(folder.rows, options) if row.experiment in names]
    pairs, missing, added = match(stored, finished)

    failed, unheld = [], []
    for old, new in pairs:
        if how := changes(old, new, EVERYTHING if strict else _counts(old, new), tolerance):
            print(f"FAILED {new}: {how}")
            failed.append((old, new))
        elif how := changes(old, new, EVERYTHING, tolerance):
            unheld.append(f"{new}: {how}")
    for row in missing:
        print(f"FAILED {row}: the config no longer runs it")
    for row in added:
        print(f"new {row}: not in the baseline")
    for warning in unheld[:MAX_WARNINGS]:
        terminal.warn(warning)
    if unheld:
        what = "runs that kept their iterations, but not their evaluations or their final value"
        terminal.warn(f"{what}: {len(unheld)}; with --strict, that fails the check")
    _warn_if_shrunk(stored, finished)
    if differences := environment_changes(failed):
        print("Since those runs were stored, these have changed:", *differences, sep="\n")
    tally = f"{len(failed)} moved, {len(missing)} missing, {len(added)} new"
    print(f"{len(pairs)} runs compared with {baseline}: {tally}")
    # An error that the baseline has too is its expected result.
    unexpected = [*added, *(new for _, new in failed)]
    return max(report_errors(unexpected), int(bool(failed or missing)))


def _with_its_arithmetic(experiment: Experiment, baseline: Contents) -> Experiment:
    """A bundled config may change with a release, so it takes the baseline's oracle and kernels."""
    saved = baseline.provenance["configs"].get(experiment.name)
    if not (saved and experiment.path and bundled.holds(experiment.path)):
        return experiment
    keys = {key: saved[key] for key in ("oracle", "fixed_kernels")}
    return replace(experiment, config=experiment.config.model_copy(update=keys))


def _warn_if_shrunk(stored: list[Row], checked: list[Row]) -> None:
    """After an edit, a rerun of only some runs leaves the others without a current row."""
    held = {row.place for row in (*checked, *(row for row in stored if row.current))}
    if lost := {row.place: row for row in stored if row.place not in held}:
        terminal.warn(
            f"the baseline has shrunk: {len(lost)} of its runs, such as {next(iter(lost.values()))}"
            ", are from before a change of code or settings, and are not checked. Run them again, "
            "or drop them with `extranewton prune`"
        )


def within(rows: list[Row], options: Options) -> list[Row]:
    """Those up to the size limit."""
    return [row for row in rows if (row.n or 0) <= (options.max_size or math.inf)]


def _counts(old: Row, new: Row) -> Iterable[str]:
    return ["iterations"] if old.iterations_known and new.iterations_known else COUNTERS

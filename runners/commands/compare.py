"""`compare` and `check --baseline`: what has changed between two sets of runs."""

import math
import statistics
from operator import attrgetter
from pathlib import Path

from ...solvers.contract.result import COUNTERS
from ..analysis.summaries import Pair
from ..config import Experiment
from ..errors import InputError
from ..execution.batch import Options, complete, plan
from ..records import ResultsFolder, Row, current_rows, machines, mixed_processors, rows_of
from ..tables.formats import aligned
from .printing import report_errors


def match(before: list[Row], after: list[Row]) -> tuple[list[Pair], list[Row], list[Row]]:
    """The pairs, the missing and the added. By name, so an edited parameter shows as a change."""
    name = attrgetter("experiment", "instance", "solver")
    earlier = {name(row): row for row in current_rows(before)}
    by_oracle = {(name(row), row.oracle): row for row in before if row.current}
    pairs, added = [], []
    for row in current_rows(after):
        if (old := earlier.pop(name(row), None)) is None:
            added.append(row)
        else:
            pairs.append((by_oracle.get((name(row), row.oracle), old), row))
    return pairs, list(earlier.values()), added


def moved(old: Row, new: Row, tolerance: float = 0.0) -> str:
    """How the status or the iteration count has changed, if by more than a share `tolerance`."""
    if old.status != new.status:
        return f"status {old.status} -> {new.status}"
    if old.status == "time_limit":  # its count is the clock's
        return ""
    before, after = old.iterations or 0, new.iterations or 0
    is_within = abs(after - before) <= tolerance * before * (1 + 1e-12)
    return "" if is_within else f"iterations {before} -> {after}"


def differences(old: Row, new: Row) -> list[str]:
    """Everything but the time."""
    columns = ("status", "iterations", *COUNTERS, "oracle", "problem_params", "solver_params")
    changed = [name for name in columns if getattr(old, name) != getattr(new, name)]
    is_close = old.f is not None and new.f is not None and math.isclose(old.f, new.f, rel_tol=1e-12)
    if not is_close and repr(old.f) != repr(new.f):
        changed.insert(sum(name in columns[:2] for name in changed), "f")
    return [f"{name} {getattr(old, name)} -> {getattr(new, name)}" for name in changed]


def compare(first: Path, second: Path) -> None:
    folders = [ResultsFolder.existing(path).read() for path in (first, second)]
    before, after = (folder.rows for folder in folders)
    pairs, missing, added = match(before, after)
    changed = [(new, found) for old, new in pairs if (found := differences(old, new))]
    for row in missing:
        print(f"missing {row}")
    for row in added:
        print(f"added   {row}")
    for row, found in changed:
        print(f"changed {row}: {'; '.join(found)}")
    if lines := _time_ratios(pairs):
        print(f"\nTime in {second} over time in {first}, where both converged:")
        header = ["experiment", "solver", "runs", "geometric mean", "least", "most"]
        print(aligned([header, *lines]))
        if warning := mixed_processors(row for pair in pairs for row in pair):
            print(warning)

    used = [set(machines(row for row in folder.rows if row.current)) for folder in folders]
    print(f"\nThe environments {'are the same' if used[0] == used[1] else 'differ'}.")
    for folder, own, other in zip(folders, used, used[::-1], strict=True):
        for machine in sorted(own - other):
            print(f"only in {folder.path}: {machine}")
    same = len(pairs) - len(changed)
    print(f"{same} unchanged, {len(changed)} changed, {len(added)} added, {len(missing)} missing")


def _time_ratios(pairs: list[Pair]) -> list[list[str]]:
    ratios: dict[tuple[str, str], list[float]] = {}
    for old, new in pairs:
        if old.converged and new.converged and old.time_s and new.time_s:
            # A folder of an earlier format has no net time, and the two kinds do not compare.
            before, after = old.net_time_s, new.net_time_s
            ratio = after / before if before and after else new.time_s / old.time_s
            ratios.setdefault((new.experiment, new.solver), []).append(ratio)
    summaries = (statistics.geometric_mean, min, max)
    return [
        [*names, str(len(own)), *(f"{of(own):.2f}" for of in summaries)]
        for names, own in ratios.items()
    ]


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
    pairs, missing, added = match([row for row in stored if row.experiment in names], rows)

    moves = ((new, moved(old, new, tolerance)) for old, new in pairs)
    failures = [f"{row}: {how}" for row, how in moves if how]
    count = len(failures)
    dropped = (row for row in missing if (row.n or 0) <= largest)
    failures += (f"{row}: the config no longer runs it" for row in dropped)
    for failure in failures:
        print(f"FAILED {failure}")
    for row in added:
        print(f"new {row}: not in the baseline")
    tally = f"{count} moved, {len(failures) - count} missing, {len(added)} new"
    print(f"{len(pairs)} runs compared with {baseline}: {tally}")
    return max(report_errors(finished), 1 if failures else 0)

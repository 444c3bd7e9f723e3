"""`compare` and `check --baseline`: what has changed between two sets of runs."""

import math
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...solvers.contract.result import COUNTERS
from ..config.plan import Experiment
from ..errors import InputError
from ..execution.batch import Options, complete, plan
from ..records.folder import ResultsFolder
from ..records.provenance import machines, mixed_processors
from ..records.rows import Row, current_rows, rows_of
from ..tables.formats import aligned
from .printing import report_errors


@dataclass(frozen=True)
class Matched:
    pairs: list[tuple[Row, Row]]
    missing: list[Row]
    added: list[Row]


def match(before: list[Row], after: list[Row]) -> Matched:
    """By name and not by definition, so that an edited parameter shows as a change."""

    def name(row: Row) -> tuple[Any, ...]:
        return row.experiment, row.instance, row.solver

    earlier = {name(row): row for row in current_rows(before)}
    by_oracle = {(name(row), row.oracle): row for row in before if row.current}
    pairs, added = [], []
    for row in current_rows(after):
        if (old := earlier.pop(name(row), None)) is None:
            added.append(row)
        else:
            pairs.append((by_oracle.get((name(row), row.oracle), old), row))
    return Matched(pairs, list(earlier.values()), added)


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
    matched = match(before, after)
    changed = [(new, found) for old, new in matched.pairs if (found := differences(old, new))]
    for row in matched.missing:
        print(f"missing {row}")
    for row in matched.added:
        print(f"added   {row}")
    for row, found in changed:
        print(f"changed {row}: {'; '.join(found)}")
    if lines := _time_ratios(matched.pairs):
        print(f"\nTime in {second} over time in {first}, where both converged:")
        header = ["experiment", "solver", "runs", "geometric mean", "least", "most"]
        print(aligned([header, *lines]))
        if warning := mixed_processors(row for pair in matched.pairs for row in pair):
            print(warning)

    used = [set(machines(row for row in folder.rows if row.current)) for folder in folders]
    print(f"\nThe environments {'are the same' if used[0] == used[1] else 'differ'}.")
    for folder, own, other in zip(folders, used, used[::-1], strict=True):
        for machine in sorted(own - other):
            print(f"only in {folder.path}: {machine}")
    same = len(matched.pairs) - len(changed)
    added, missing = len(matched.added), len(matched.missing)
    print(f"{same} unchanged, {len(changed)} changed, {added} added, {missing} missing")


def _time_ratios(pairs: list[tuple[Row, Row]]) -> list[list[str]]:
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
    matched = match([row for row in stored if row.experiment in names], rows)

    moves = ((new, moved(old, new, tolerance)) for old, new in matched.pairs)
    failures = [f"{row}: {how}" for row, how in moves if how]
    count = len(failures)
    dropped = (row for row in matched.missing if (row.n or 0) <= largest)
    failures += (f"{row}: the config no longer runs it" for row in dropped)
    for failure in failures:
        print(f"FAILED {failure}")
    for row in matched.added:
        print(f"new {row}: not in the baseline")
    tally = f"{count} moved, {len(failures) - count} missing, {len(matched.added)} new"
    print(f"{len(matched.pairs)} runs compared with {baseline}: {tally}")
    return max(report_errors(finished), 1 if failures else 0)

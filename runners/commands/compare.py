"""`compare`: what has changed between two sets of runs."""

import math
import statistics
from pathlib import Path

from ...solvers.contract.result import COUNTERS
from ..analysis.summaries import Pair
from ..records import ResultsFolder, Row, current_rows, machines
from ..tables.formats import aligned
from ..tables.notes import doubts_about_times


def match(before: list[Row], after: list[Row]) -> tuple[list[Pair], list[Row], list[Row]]:
    """The pairs, the missing and the added. By name, so an edited parameter shows as a change."""
    earlier = {row.name: row for row in current_rows(before)}
    by_oracle = {(row.name, row.oracle): row for row in before if row.current}
    pairs, added = [], []
    for row in current_rows(after):
        if (old := earlier.pop(row.name, None)) is None:
            added.append(row)
        else:
            pairs.append((by_oracle.get((row.name, row.oracle), old), row))
    return pairs, list(earlier.values()), added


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
        if warning := doubts_about_times([row for pair in pairs for row in pair]):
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
        if old.converged and new.converged and old.net_time_s and new.net_time_s:
            ratio = new.net_time_s / old.net_time_s
            ratios.setdefault((new.experiment, new.solver), []).append(ratio)
    summaries = (statistics.geometric_mean, min, max)
    return [
        [*names, str(len(own)), *(f"{of(own):.2f}" for of in summaries)]
        for names, own in ratios.items()
    ]

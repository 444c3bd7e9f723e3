"""`compare`."""

import statistics
from pathlib import Path

from ..analysis import changes
from ..records.folder import ResultsFolder
from ..records.provenance import machines, mixed_processors
from ..records.rows import Row
from ..tables.formats import aligned


def compare(first: Path, second: Path) -> None:
    folders = [ResultsFolder.existing(path).read() for path in (first, second)]
    before, after = (folder.rows for folder in folders)
    matched = changes.match(before, after)
    differences = ((new, changes.differences(old, new)) for old, new in matched.pairs)
    changed = [(row, found) for row, found in differences if found]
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

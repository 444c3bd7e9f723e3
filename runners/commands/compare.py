"""`compare`: what has changed between two results folders."""

import statistics
from pathlib import Path

from ..analysis.changes import EVERYTHING, changes, environment_changes, match
from ..analysis.seeds import Pair
from ..records import ResultsFolder
from ..tables.formats import aligned
from ..tables.notes import doubts_about_times

SETTINGS = ("oracle", "problem_params", "solver_params")


def compare(first: Path, second: Path) -> None:
    before, after = (ResultsFolder.existing(path).read().rows for path in (first, second))
    pairs, missing, added = match(before, after)
    for row in missing:
        print(f"missing {row}")
    for row in added:
        print(f"added   {row}")
    changed = 0
    for old, new in pairs:
        if how := changes(old, new, EVERYTHING + SETTINGS):
            print(f"changed {new}: {how}")
            changed += 1
    if lines := _time_ratios(pairs):
        print(f"\nTime in {second} over time in {first}, where both converged:")
        header = ["experiment", "solver", "runs", "geometric mean", "least", "most"]
        print(aligned([header, *lines]))
        if warning := doubts_about_times([row for pair in pairs for row in pair]):
            print(warning)
    differences = environment_changes(pairs)
    verdict = "differ:" if differences else "are the same."
    print(f"\nThe environments {verdict}", *differences, sep="\n")
    same = len(pairs) - changed
    print(f"{same} unchanged, {changed} changed, {len(added)} added, {len(missing)} missing")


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

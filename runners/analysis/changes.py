"""How two sets of runs differ. `check` and `compare` share it."""

from collections.abc import Iterable
from typing import Any

from ...solvers.contract.result import COUNTERS
from ..records import Row, current_rows, environment
from ..records.rows import is_same_value
from .seeds import Pair

EVERYTHING = ("iterations", *COUNTERS, "f")


def match(before: list[Row], after: list[Row]) -> tuple[list[Pair], list[Row], list[Row]]:
    """The pairs, the missing and the added. By name, so an edited parameter shows as a change."""
    earlier = {row.place: row for row in current_rows(before)}
    by_oracle = {(row.place, row.oracle): row for row in before if row.current}
    pairs, added = [], []
    for row in current_rows(after):
        if (old := earlier.pop(row.place, None)) is None:
            added.append(row)
        else:
            pairs.append((by_oracle.get((row.place, row.oracle), old), row))
    return pairs, list(earlier.values()), added


def changes(old: Row, new: Row, columns: Iterable[str], tolerance: float = 0.0) -> str:
    """Any change of status, and those `columns` that moved by more than that share."""
    found = [] if old.status == new.status else [f"status {old.status} -> {new.status}"]
    if old.status == new.status == "time_limit":  # its counts are the clock's
        columns = [name for name in columns if name not in EVERYTHING]
    for name in (name for name in columns if old.is_known(name) and new.is_known(name)):
        before, after = getattr(old, name), getattr(new, name)
        if before != after and not _is_near(name, before, after, tolerance):
            found.append(f"{name} {before} -> {after}")
    return "; ".join(found)


def _is_near(name: str, before: Any, after: Any, tolerance: float) -> bool:
    if name not in EVERYTHING or None in (before, after):
        return False
    is_within = abs(after - before) <= tolerance * abs(before) * (1 + 1e-12)
    return bool(is_within) or (name == "f" and is_same_value(before, after))


def environment_changes(pairs: list[Pair]) -> list[str]:
    """Indented lines, one for each difference that may have moved a count."""
    found: dict[str, None] = {}
    for old, new in pairs:
        then, now = ({"oracle": row.oracle} | environment.facts(row.machine) for row in (old, new))
        for name, before in then.items():
            if before and now.get(name) and now[name] != before:
                found[f"  {name}: {before} -> {now[name]}"] = None
    return list(found)

"""What has moved between two sets of rows."""

import math
from dataclasses import dataclass
from typing import Any

from ...solvers.contract.result import COUNTERS
from ..records.rows import Row, current_rows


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

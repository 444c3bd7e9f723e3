"""How some runs differ from the expected counts, and from the paper's."""

from typing import NamedTuple

from ..analysis.changes import EVERYTHING, changes, match
from ..records import Row
from . import comparison
from .comparison import Verdict

LOOSE_FACTOR = 2
"""The widest of the factors in `published.csv`."""
LOOSE_VALUES = 60
"""Rounding decides where a line search that finds no decrease ends, within its 60 halvings."""
BORDERLINE = (5, 256, "hybrid_newton")
"""It is the paper's 385 on every machine that we tried, but 390 from some last-bit changes."""


class Change(NamedTuple):
    kind: str
    """`moved` and `removed` fail the check. `new` and `changed` are only listed."""
    row: Row
    how: str


def changes_from(expected: list[Row], rows: list[Row], compares_oracles: bool) -> list[Change]:
    """A run that holds under another arithmetic is no change, whatever its counts."""
    pairs, missing, added = match(expected, rows)
    found = []
    for old, new in pairs:
        everything = changes(old, new, EVERYTHING)
        if how := everything if rounds_alike(old, new) else _beyond_rounding(old, new):
            found.append(Change("moved", new, how + _effect_on_paper(old, new)))
        elif old.definition != new.definition or (compares_oracles and old.oracle != new.oracle):
            how = f"its settings or your own code have changed; {everything or 'the same counts'}"
            found.append(Change("changed", new, how + _effect_on_paper(old, new)))
    for row in missing:
        found.append(Change("removed", row, f"the config no longer runs it, with seed {row.seed}"))
    return found + [Change("new", row, f"{row.iterations} iterations") for row in added]


def unlike_paper(expected: list[Row], rows: list[Row]) -> tuple[list[str], list[str]]:
    """The counts that are not the paper's: those that fail, and those excused by rounding.

    A cell's own factor is known to suit only an arithmetic under which it once held.
    """
    once_held, failures, excused = set(), [], []
    for old, new in match(expected, rows)[0]:
        if rounds_alike(old, new) and old.notes["paper"] != Verdict.DIFFERS:
            once_held.add(new.place)
        if _has_left_paper(old, new) and old.definition == new.definition:
            failures.append(f"{new}: it now ends at a limit of its config: {new.message}")
    for each in comparison.compare(rows):
        if each.paper and each.verdict is Verdict.DIFFERS:
            ratio = each.row.cost("iterations") / each.paper.iterations
            is_loose = is_sensitive(each.row) and each.row.place not in once_held
            if is_loose and 1 / LOOSE_FACTOR <= ratio <= LOOSE_FACTOR:
                excused.append(each.describe())
            else:
                failures.append(each.describe())
    return failures, excused


def is_sensitive(row: Row) -> bool:
    """Whether rounding may move its iterations. Of an added size or solver we cannot know."""
    paper = comparison.published_for(row)
    return paper is None or paper.agreement == "rounding" or paper.cell == BORDERLINE


def rounds_alike(old: Row, new: Row) -> bool:
    then, now = (row.machine.get("arithmetic") for row in (old, new))
    return bool(then) and then == now and old.oracle == new.oracle


def _beyond_rounding(old: Row, new: Row) -> str:
    if is_sensitive(new) and new.is_measurement:
        return ""
    columns = ["iterations", "njev", "nhev", "nhvp"]
    if abs((new.nfev or 0) - (old.nfev or 0)) > LOOSE_VALUES:
        columns.insert(1, "nfev")
    return changes(old, new, columns)


def _has_left_paper(old: Row, new: Row) -> bool:
    return old.notes["paper"] != Verdict.UNPUBLISHED and comparison.published_for(new) is None


def _effect_on_paper(old: Row, new: Row) -> str:
    if (paper := comparison.published_for(new)) is None:
        return "; it is no longer compared with the paper" if _has_left_paper(old, new) else ""
    before, after = (abs(row.cost("iterations") - paper.iterations) for row in (old, new))
    return f"; that is further from the paper's {paper.iterations}" if after > before else ""

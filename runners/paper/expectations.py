"""How some runs differ from the expected counts, and from the paper's."""

from dataclasses import dataclass

from ..analysis.summaries import Pair
from ..commands.baseline import EVERYTHING, changes
from ..commands.compare import match
from ..records import Row
from . import comparison
from .comparison import Verdict

LOOSE_FACTOR = 2
"""The widest of the factors in `published.csv`."""
LOOSE_VALUES = 60
"""Rounding decides where a line search that finds no decrease ends, within its 60 halvings."""
BORDERLINE = (5, 256, "hybrid_newton")
"""It is the paper's 385 on every machine that we tried, but 390 from some last-bit changes."""


@dataclass(frozen=True)
class Differences:
    exact: list[Pair]
    """Each expected row with its new one, if both come from the same arithmetic."""
    loose: list[Pair]
    """The other pairs."""
    missing: list[Row]
    added: list[Row]

    @classmethod
    def between(cls, expected: list[Row], rows: list[Row]) -> "Differences":
        pairs, missing, added = match(expected, rows)
        exact = [pair for pair in pairs if _rounds_alike(*pair)]
        return cls(exact, [pair for pair in pairs if not _rounds_alike(*pair)], missing, added)

    @property
    def moved(self) -> list[tuple[Row, str]]:
        """Each run that does not hold, with how it has changed."""
        moves = [(old, new, changes(old, new, EVERYTHING)) for old, new in self.exact]
        moves += [(old, new, _beyond_rounding(old, new)) for old, new in self.loose]
        return [(new, how + _effect_on_paper(old, new)) for old, new, how in moves if how]

    def with_other_settings(self, compares_oracles: bool) -> list[Row]:
        """Those that hold, although their configs have changed."""
        moved = {row.name for row, _ in self.moved}
        return [
            new
            for old, new in self.exact + self.loose
            if new.name not in moved
            and (
                old.definition != new.definition or (compares_oracles and old.oracle != new.oracle)
            )
        ]

    def unlike_paper(self) -> tuple[list[str], list[str]]:
        """The counts that are not the paper's: those that fail, and those excused by rounding.

        A cell's own factor is known to suit only an arithmetic under which it once held.
        """
        once_held = {new.name for old, new in self.exact if old.notes["paper"] != Verdict.DIFFERS}
        rows = [*(new for _, new in self.exact + self.loose), *self.added]
        failures, excused = [], []
        for each in comparison.compare(rows):
            if each.paper and each.verdict is Verdict.DIFFERS:
                ratio = each.row.cost("iterations") / each.paper.iterations
                is_loose = is_sensitive(each.row) and each.row.name not in once_held
                if is_loose and 1 / LOOSE_FACTOR <= ratio <= LOOSE_FACTOR:
                    excused.append(each.describe())
                else:
                    failures.append(each.describe())
        return failures, excused


def is_sensitive(row: Row) -> bool:
    """Whether rounding may move its iterations. Of an added size or solver we cannot know."""
    paper = comparison.published_for(row)
    return paper is None or paper.agreement == "rounding" or paper.cell == BORDERLINE


def _rounds_alike(old: Row, new: Row) -> bool:
    then, now = (row.machine.get("arithmetic") for row in (old, new))
    return bool(then) and then == now and old.oracle == new.oracle


def _beyond_rounding(old: Row, new: Row) -> str:
    if is_sensitive(new):
        return ""
    columns = ["iterations", "njev", "nhev", "nhvp"]
    if abs((new.nfev or 0) - (old.nfev or 0)) > LOOSE_VALUES:
        columns.insert(1, "nfev")
    return changes(old, new, columns)


def _effect_on_paper(old: Row, new: Row) -> str:
    if (paper := comparison.published_for(new)) is None:
        was_compared = old.notes["paper"] != Verdict.UNPUBLISHED
        return "; it is no longer compared with the paper" if was_compared else ""
    before, after = (abs(row.cost("iterations") - paper.iterations) for row in (old, new))
    return f"; that is further from the paper's {paper.iterations}" if after > before else ""

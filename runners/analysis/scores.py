"""Who solves which problems, and at what cost. A problem counts once, however often it was run."""

import math
import statistics
from collections.abc import Callable, Iterable

from ..records import Row, grouped

LOWEST_LEVELS = {"1e-3": 1e-3, "1e-6": 1e-6}
"""How near the best known value a run must end, relative to max(1, |f|)."""

Problem = tuple[str, str, int | None]
"""A name, a variant and a size. Its runs may differ in their seeds and starts."""


def problem_of(row: Row) -> Problem:
    return row.problem, row.variant, row.n


def is_above(row: Row, value: float, level: float = LOWEST_LEVELS["1e-3"]) -> bool:
    """A run that did not converge is above every value."""
    return row.cost("f") > value + level * max(1, abs(value))


def in_place_of_zero(costs: Iterable[float]) -> float:
    """One for counts, and for fractions the least that occurs."""
    return min([1.0, *(cost for cost in costs if cost > 0)])


class Scores:
    def __init__(self, rows: list[Row]) -> None:
        by_solver, by_instance = grouped(rows, "solver"), grouped(rows, "instance")
        self.runs: dict[str, dict[Problem, list[Row]]]
        self.runs = {solver: grouped(own, problem_of) for solver, own in by_solver.items()}
        self.lowest = {
            instance: min(row.cost("f") if row.lowest_f is None else row.lowest_f for row in own)
            for instance, own in by_instance.items()
        }

    def _mostly(self, solver: str, holds: Callable[[Row], bool]) -> set[Problem]:
        return {p for p, own in self.runs[solver].items() if 2 * sum(map(holds, own)) > len(own)}

    def solved(self, solver: str) -> set[Problem]:
        return self._mostly(solver, lambda row: row.converged)

    def at_lowest(self, solver: str, level: float = LOWEST_LEVELS["1e-3"]) -> set[Problem]:
        def reaches(row: Row) -> bool:
            return row.converged and not is_above(row, self.lowest[row.instance], level)

        return self._mostly(solver, reaches)

    def typical_runs(self, solver: str) -> dict[Problem, Row]:
        """One for each problem. It converged exactly if more than half of its runs did."""
        return {
            problem: sorted(own, key=lambda row: row.cost("evaluations"))[len(own) // 2]
            for problem, own in self.runs[solver].items()
        }

    def log_ratios(self, solver: str, rival: str, measure: str) -> list[float]:
        """One for each problem that both solve.

        If either solver never has that cost, there are no ratios.
        """
        both = self.solved(solver) & self.solved(rival)
        by_problem = []
        for problem in (problem for problem in self.runs[solver] if problem in both):
            theirs = {row.instance: row for row in self.runs[rival][problem] if row.converged}
            pairs = [
                [row.shown(measure) or 0, other.shown(measure) or 0]
                for row in self.runs[solver][problem]
                if row.converged and (other := theirs.get(row.instance))
                if row.is_known(measure) and other.is_known(measure)
            ]
            by_problem.append(pairs)
        if not all(any(pair[i] for own in by_problem for pair in own) for i in (0, 1)):
            return []
        least = in_place_of_zero(cost for own in by_problem for pair in own for cost in pair)
        logs = ([math.log((a or least) / (b or least)) for a, b in own] for own in by_problem)
        return [statistics.fmean(own) for own in logs if own]

    def ratio(self, solver: str, rival: str, measure: str) -> float | None:
        """The geometric mean on the problems that both solve."""
        logs = self.log_ratios(solver, rival, measure)
        return math.exp(statistics.fmean(logs)) if logs else None


def is_higher(row: Row, than: Row) -> bool:
    """By far more than the gradient test leaves open."""
    if not (row.converged and than.converged):
        return False
    return row.cost("f") - than.cost("f") > max(1e-4, 1e-6 * abs(than.cost("f")))


def at_a_higher_minimum(rows: list[Row]) -> list[Row]:
    """Those that converged above another run on their instance."""
    found = []
    for own in grouped(rows, "experiment", "instance").values():
        lowest = min(own, key=lambda row: row.cost("f"))
        found += [row for row in own if is_higher(row, lowest)]
    return found

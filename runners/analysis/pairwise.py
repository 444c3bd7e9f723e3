"""Some solvers against each of the others: wins and losses, cost ratios, and the problems lost."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

from ..records import Row, measure_of
from ..tables.layout import Lines, Table, Value, format_cell
from ..tables.notes import with_caveats
from ..tables.titles import short_names, solver_title
from .scores import Scores
from .significance import SIGNIFICANCE, CostRatio, SignTest
from .standings import costs_shown


@dataclass(frozen=True)
class Comparison:
    solver: str
    rival: str
    both_solve: int
    solved: SignTest
    costs: dict[str, CostRatio]
    """Without those that one of the two never has."""


def comparisons(rows: list[Row], solvers: Sequence[str]) -> list[Comparison]:
    """The rivals that solve most come first."""
    scores, shown, found = Scores(rows), costs_shown(rows), []
    solved = {name: scores.solved(name) for name in scores.runs}
    for solver in (name for name in solved if name in solvers):
        for rival in sorted(solved, key=lambda name: -len(solved[name])):
            if rival != solver:
                logs = {c: scores.log_ratios(solver, rival, measure_of(c)) for c in shown}
                costs = {name: CostRatio.of(own) for name, own in logs.items() if own}
                ours, theirs = solved[solver], solved[rival]
                test = SignTest.of(ours, theirs)
                found.append(Comparison(solver, rival, len(ours & theirs), test, costs))
    return found


def _table(name: str, solvers: list[str], columns: list[str], lines: Lines, note: str) -> Table:
    """`solvers` has the one that each line is about. If that never changes, the note names it."""
    if len(set(solvers)) == 1:
        return Table.plain(name, columns, lines, note.replace("{}", solver_title(solvers[0])))
    lines = [[solver_title(solver), *line] for solver, line in zip(solvers, lines, strict=True)]
    return Table.plain(name, ["solver", *columns], lines, note.replace("{}", "the solver"))


def wins_table(name: str, found: list[Comparison]) -> Table:
    lines: Lines = [
        [solver_title(c.rival), c.solved.wins, c.solved.losses, c.solved.p, c.solved.verdict]
        for c in found
    ]
    note = (
        "A win is a problem that {} solves and the rival does not, and a loss is the reverse. p is "
        f"from the exact two-sided sign test. Level means p ≥ {SIGNIFICANCE}: the difference could "
        "be chance. Each rival is tested alone, with no correction for the number of tests."
    )
    columns = ["rival", "wins", "losses", "p", "verdict"]
    return _table(name, [c.solver for c in found], columns, lines, note)


def costs_table(name: str, found: list[Comparison], rows: list[Row]) -> Table:
    def cell(ratio: CostRatio | None) -> Value:
        if ratio is None:
            return None
        is_near_one = 0.05 <= ratio.mean < 10
        mean, low, high = (f"{x:.2f}" if is_near_one else format_cell(x) for x in astuple(ratio))
        return f"{mean} [{low}, {high}] {ratio.verdict}"

    costs = list(dict.fromkeys(cost for c in found for cost in c.costs))
    lines: Lines = [
        [solver_title(c.rival), c.both_solve, *(cell(c.costs.get(cost)) for cost in costs)]
        for c in found
    ]
    note = (
        "The cost of {} over the rival's: the geometric mean on the problems that both solve, with "
        f"a {1 - SIGNIFICANCE:.0%} bootstrap interval over those problems. Level means that the "
        "interval contains 1. A cell is empty if one of the two never has that cost."
    )
    columns = ["rival", "both solve", *map(format_cell, costs)]
    return _table(name, [c.solver for c in found], columns, lines, with_caveats(note, rows))


def losses_table(name: str, rows: list[Row], solvers: Sequence[str]) -> Table:
    """The problems that another solver solves and these do not, or solves to a lower value."""
    scores, titles = Scores(rows), short_names(row.problem for row in rows)
    solved = {other: scores.solved(other) for other in scores.runs}
    about: list[str] = []
    lines: Lines = []
    for solver in (name for name in solved if name in solvers):
        at_lowest = scores.at_lowest(solver)
        lost = {p: row for p, row in scores.median_runs(solver).items() if p not in at_lowest}
        for problem, row in sorted(lost.items(), key=lambda pair: pair[1].converged):
            if others := sum(problem in own for other, own in solved.items() if other != solver):
                status = "higher value" if row.converged else row.status
                title = f"{titles[row.problem]} {row.variant}".strip()
                best = scores.lowest[row.instance]
                lines.append([title, row.n, status, row.grad_norm, row.f, best, others])
                about.append(solver)
    note = (
        "The problems that a rival solves and {} does not, and those that it solves at a value "
        "more than 1e-3 max(1, |f|) above the lowest."
    )
    columns = ["problem", "n", "how it ended", "gradient norm", "f", "lowest f"]
    columns.append("rivals that solve it")
    return _table(name, about, columns, lines, note)

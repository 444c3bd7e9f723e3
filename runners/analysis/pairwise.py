"""Some solvers against each of the others: wins and losses, cost ratios, and the problems lost."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

from ..records import Row, measure_of
from ..tables.layout import Lines, Table, Value, format_cell
from ..tables.notes import with_caveats
from ..tables.titles import short_names, solver_title, with_dollars
from .scores import Scores, is_above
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
    """The rivals that solve most come first. Two of `solvers` are compared only once."""
    scores, found = Scores(rows), []
    shown = dict.fromkeys([*costs_shown(rows), *rows[0].presentation.compared])
    solved = {name: scores.solved(name) for name in scores.runs}
    rivals = sorted(solved, key=lambda name: -len(solved[name]))
    for solver in [name for name in solved if name in solvers]:
        rivals.remove(solver)
        for rival in rivals:
            logs = {name: scores.log_ratios(solver, rival, measure_of(name)) for name in shown}
            costs = {name: CostRatio.of(own) for name, own in logs.items() if own}
            ours, theirs = solved[solver], solved[rival]
            test = SignTest.of(ours, theirs)
            found.append(Comparison(solver, rival, len(ours & theirs), test, costs))
    return found


def _table(name: str, solvers: list[str], columns: list[str], lines: Lines, note: str) -> Table:
    """`solvers` has the one that each line is about. If that never changes, the note names it."""
    if len(set(solvers)) == 1:
        title = solver_title(solvers[0])
        table = Table.plain(name, columns, lines, note.replace("{}", with_dollars(title)))
        return replace(table, about=title)
    lines = [[solver_title(solver), *line] for solver, line in zip(solvers, lines, strict=True)]
    return Table.plain(name, ["solver", *columns], lines, note.replace("{}", "the solver"))


def wins_table(name: str, found: list[Comparison], rows: list[Row]) -> Table:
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
    return _table(name, [c.solver for c in found], columns, lines, note).with_rules(rows)


def ratio_text(ratio: CostRatio | None) -> Value:
    if ratio is None:
        return None
    is_near_one = 0.05 <= ratio.mean < 10
    mean, low, high = (f"{x:.2f}" if is_near_one else format_cell(x) for x in astuple(ratio))
    return f"{mean} [{low}, {high}] {ratio.verdict}"


def costs_table(name: str, found: list[Comparison], rows: list[Row]) -> Table:
    costs = list(dict.fromkeys(cost for c in found for cost in c.costs))
    lines: Lines = [
        [solver_title(c.rival), c.both_solve, *(ratio_text(c.costs.get(cost)) for cost in costs)]
        for c in found
    ]
    note = (
        "The cost of {} over the rival's: the geometric mean on the problems that both solve, with "
        f"a {1 - SIGNIFICANCE:.0%} confidence interval from a permutation test. Level means that "
        "the interval contains 1. A cell is empty if one of the two never has that cost."
    )
    columns = ["rival", "both solve", *map(format_cell, costs)]
    table = _table(name, [c.solver for c in found], columns, lines, with_caveats(note, rows))
    return table.with_rules(rows)


def losses(rows: list[Row], solver: str) -> list[tuple[Row, int]]:
    """Where it fails and another does not, or ends too high; each with how many do better."""
    scores, found = Scores(rows), []
    others = [scores.typical_runs(other) for other in scores.runs if other != solver]
    at_lowest = scores.at_lowest(solver)
    for problem, row in scores.typical_runs(solver).items():
        solving = [own[problem] for own in others if problem in own and own[problem].converged]
        if problem not in at_lowest and (row.converged or solving):
            found.append((row, sum(is_above(row, other.cost("f")) for other in solving)))
    return sorted(found, key=lambda pair: pair[0].converged)


def losses_table(name: str, rows: list[Row], solvers: Sequence[str]) -> Table:
    lowest, titles = Scores(rows).lowest, short_names(row.problem for row in rows)
    lost = [pair for solver in solvers for pair in losses(rows, solver)]
    lines: Lines = []
    for row, better in lost:
        status = "higher value" if row.converged else row.status
        title = f"{titles[row.problem]} {row.variant}".strip()
        lines.append([title, row.n, status, row.grad_norm, row.f, lowest[row.instance], better])
    note = (
        "The problems that a rival solves and {} does not, and those that it solves at a value "
        "more than 1e-3 max(1, |f|) above the lowest known. For a higher value, the last column "
        "counts only the rivals in this race that reach a lower one."
    )
    columns = ["problem", "n", "how it ended", "gradient norm", "f", "lowest f"]
    columns.append("rivals that solve it")
    return _table(name, [row.solver for row, _ in lost], columns, lines, note).with_rules(rows)

"""What a race prints. It fits one screen, and the page has the rest."""

import textwrap

from ..analysis.pairwise import Comparison, losses
from ..tables.formats import aligned
from ..tables.layout import Table, format_cell
from ..tables.titles import solver_title
from . import verdicts
from .run import Race

WIDTH, HEIGHT = 100, 22
MIN_SOLVERS = 4
TALLY_NOTE = "The last column counts the solvers that each is ahead of, level with and behind."
DISPENSABLE = "lowest 1e-6"


def summary(race: Race, standings: Table, comparisons: list[Comparison]) -> str:
    entrants, reference = race.setup.entrants, str(race.setup.presentation.reference)
    rules = f"{standings.footnote} Costs are relative to {verdicts.title(reference)}."
    if len(entrants) == 1:
        remarks = [verdicts.conclusion(race, entrants[0], comparisons)]
    else:
        remarks = [_between(each) for each in comparisons if each.rival in entrants]
        remarks = [TALLY_NOTE, *(remarks if len(entrants) == 2 else ())]
    remarks += [*verdicts.cautions(race), _losses(race, entrants[0])]
    above, below = _wrapped([rules]), _wrapped(remarks)
    room = max(HEIGHT - len(above) - len(below) - 3, MIN_SOLVERS)
    return "\n".join([*above, _table(race, standings, comparisons, room), *below])


def _wrapped(texts: list[str]) -> list[str]:
    return [line for text in texts for line in textwrap.wrap(text, WIDTH, break_on_hyphens=False)]


def _table(race: Race, standings: Table, comparisons: list[Comparison], room: int) -> str:
    """The user's solvers and the reference come before the best rivals, if not all fit."""
    own = {solver_title(label): label for label in race.setup.entrants}
    reference = solver_title(str(race.setup.presentation.reference))
    header, lines = list(map(format_cell, standings.keys)), standings.cells
    titles = [str(line[0]) for line in standings.lines]
    if len(own) > 1:
        header = [*header, "verdicts"]
        tallies = (_tally(own.get(title), comparisons) for title in titles)
        lines = [[*line, tally] for line, tally in zip(lines, tallies, strict=True)]
    kept = sorted(titles, key=lambda title: (title != reference, title not in own))[:room]
    more = f"\n({len(lines) - room} more solvers are in the saved standings.)" * (len(lines) > room)
    lines = [header, *(line for line, title in zip(lines, titles, strict=True) if title in kept)]
    if len(aligned(lines).partition("\n")[0]) > WIDTH and DISPENSABLE in header:
        k = header.index(DISPENSABLE)
        lines = [line[:k] + line[k + 1 :] for line in lines]
    return aligned(lines) + more


def _tally(label: str | None, comparisons: list[Comparison]) -> str:
    counts = map(len, verdicts.by_verdict(label, comparisons).values()) if label else ()
    return ":".join(map(str, counts))


def _between(pair: Comparison) -> str:
    test, (first, second) = pair.solved, map(verdicts.title, (pair.solver, pair.rival))
    relation = f"{verdicts.RELATIONS[test.verdict]} {second} by problems solved"
    costs = (f"{format_cell(k)} {v.mean:.2f} ({v.verdict})" for k, v in pair.costs.items())
    ratios = f" Its costs, divided by {second}'s: {', '.join(costs)}." * bool(pair.costs)
    return f"{first} is {relation} (wins {test.wins}, losses {test.losses}).{ratios}"


def _losses(race: Race, label: str) -> str:
    if not (lost := [row for row, _ in losses(race.rows, label)]):
        return ""
    higher = sum(row.converged for row in lost)
    ways = [f"fails on {len(lost) - higher} that a rival solves"] * (higher < len(lost))
    ways += [f"ends above the lowest known minimum on {higher}"] * bool(higher)
    advice = f"To look at one, add --show {lost[0].problem.removeprefix('s2mpj:')}"
    return f"Of the problems, {verdicts.title(label)} {', and '.join(ways)}. {advice}"

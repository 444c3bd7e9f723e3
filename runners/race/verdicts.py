"""A race in sentences: who is ahead, and what may have cost a solver its place."""

from ..analysis.pairwise import Comparison
from ..analysis.scores import Scores
from ..records import ERROR_STATUSES, grouped
from ..tables.titles import solver_title, with_dollars
from .run import Race

OPPOSITE = {"ahead": "behind", "level": "level", "behind": "ahead"}
RELATIONS = {"ahead": "ahead of", "level": "level with", "behind": "behind"}


def by_verdict(label: str, comparisons: list[Comparison]) -> dict[str, list[str]]:
    """The solvers that it is ahead of, level with and behind, by the problems solved."""
    found: dict[str, list[str]] = {verdict: [] for verdict in RELATIONS}
    for each in comparisons:
        if each.solver == label:
            found[each.solved.verdict].append(each.rival)
        elif each.rival == label:
            found[OPPOSITE[each.solved.verdict]].append(each.solver)
    return found


def conclusion(race: Race, label: str, comparisons: list[Comparison]) -> str:
    scores = Scores([row for row in race.rows if row.solver == label])
    parts = [
        f"{RELATIONS[verdict]} {', '.join(map(title, rivals))}"
        for verdict, rivals in by_verdict(label, comparisons).items()
        if rivals
    ]
    solved = f"{len(scores.solved(label))} of {len(scores.runs[label])} problems"
    solved += ", with restarts" * race.setup.experiment.solvers[label].restart
    return f"{title(label)} solves {solved}. By problems solved it is {'; '.join(parts)}."


def title(label: str) -> str:
    return with_dollars(solver_title(label))


def cautions(race: Race) -> list[str]:
    """The ways in which a solver can lose through a fault, or for want of a setting."""
    solvers = race.setup.experiment.solvers
    own = [row for row in race.rows if row.solver in solvers]
    errors = [row for row in own if row.status in ERROR_STATUSES]
    silent = [row for row in own if not row.iterations_known and row.evaluations > 50]
    stopped = [r for r in own if r.status == "stopped" and not solvers[r.solver].restart]
    sentences = [
        (errors, "raised an error or crashed in {}, which counts as a failure. The first was: "),
        (silent, "did not call callback(x) in {}, and so was not stopped when it passed the test."),
        (
            stopped,
            "stopped by its own rule in {}. To call it again, as we do rivals, add --restart.",
        ),
    ]
    found = []
    for rows, text in sentences:
        if labels := list(grouped(rows, "solver")):
            who = title(labels[0]) if len(labels) == 1 else f"Each of {len(labels)} solvers"
            runs = f"{len(rows)} run{'s' * (len(rows) > 1)}" if len(labels) == 1 else "some runs"
            first = f"{errors[0].message:.200}" if rows is errors else ""
            found.append(f"{who} {text.format(runs)}{first}")
    return found

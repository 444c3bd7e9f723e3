"""What `trust_newton` set out to do on CUTEst, and whether the rows bear it out."""

import math
from collections.abc import Callable, Iterable, Iterator

from ...problems import s2mpj
from ...solvers.peers import PEERS
from ..analysis.scores import Problem, Scores
from ..analysis.significance import CostRatio, SignTest
from ..records import Row, grouped
from ..tables.layout import Lines, Table, Value
from ..tables.notes import with_caveats
from ..tables.titles import solver_title
from .ours import OURS
from .tracks import BY_CONFIG

VERDICTS = {"ahead": "met", "level": "level", "behind": "MISSED"}
LARGE_GRADIENT = "cutest_large_gradient"
"""The one config of `make cutest` that is no track."""
TITLES = {name: track.title for name, track in BY_CONFIG.items()}
TITLES[LARGE_GRADIENT] = "large problems, no Hessians"

MEASURES = {
    "time": ("time_s",),
    "Hessians": ("hessians",),
    "gradients": ("gradients",),
    "values": ("values",),
    "values plus gradients": ("values", "gradients"),
}
LBFGSB = "scipy:L-BFGS-B"
_AGAINST_IPOPT = (("Hessians", "ipopt", 0.39), ("values plus gradients", "ipopt", 1.11))
COST_LIMITS = {
    "cutest": _AGAINST_IPOPT,
    "cutest_perturbed": _AGAINST_IPOPT,
    "cutest_rescaled": (),
    "cutest_gradient": (("gradients", LBFGSB, 0.8), ("values", LBFGSB, 1.0)),
    "cutest_large": tuple(
        ("time", rival, 1.0) for rival in ("ipopt", LBFGSB, "scipy:trust-krylov")
    ),
    LARGE_GRADIENT: (("gradients", LBFGSB, 1.0),),
}
"""For each config that is judged: a measure, a rival, and the most that ours may be of theirs."""


def targets_table(rows: list[Row]) -> Table | None:
    lines: Lines = []
    for name, own in grouped(rows, "experiment").items():
        if name in COST_LIMITS and any(row.solver == OURS for row in own):
            for part, subset in _with_halves(name, own):
                lines += [[TITLES[name], part, *line] for line in _judged(name, Scores(subset))]
    note = (
        "The constants of trust_newton, and the rivals' settings, were chosen on the tuning half: "
        "every second problem in alphabetical order. Level means that the difference could be "
        "chance: by the sign test for a count, and by its bootstrap interval for a ratio."
    )
    columns = ["race", "problems", "measure", "ours", "to beat", "verdict"]
    table = Table.plain("targets.summary", columns, lines, with_caveats(note, rows))
    return table if lines else None


def _with_halves(name: str, rows: list[Row]) -> Iterator[tuple[str, list[Row]]]:
    is_large = name.startswith("cutest_large")
    listed: Iterable[str] = s2mpj.select(1, 10**9, bounded_too=False)
    if is_large:
        listed = s2mpj.select_scalable(400, 1600, bounded_too=False)
    tuned = {f"s2mpj:{problem}" for problem in list(listed)[::2]}
    halves = {
        "all": rows,
        "tuning half": [row for row in rows if row.problem in tuned],
        "other half": [row for row in rows if row.problem not in tuned],
    }
    return ((f"{k} ({len(grouped(own, 'instance'))})", own) for k, own in halves.items() if own)


def _judged(name: str, scores: Scores) -> Iterator[list[Value]]:
    methods = {name: next(iter(own.values()))[0].method for name, own in scores.runs.items()}
    rivals = [name for name, method in methods.items() if method in PEERS]

    def most(measure: str, of: Callable[[str], set[Problem]]) -> list[Value]:
        best = max(rivals, key=lambda solver: len(of(solver)))
        verdict = VERDICTS[SignTest.of(of(OURS), of(best)).verdict]
        return [measure, len(of(OURS)), f"{len(of(best))} ({solver_title(best)})", verdict]

    def at_most(title: str, rival: str, limit: float) -> list[Value]:
        logs = scores.log_ratios(OURS, rival, *MEASURES[title]) if rival in rivals else []
        title = f"{title}, over {solver_title(rival)}'s"
        if not logs:
            return [title, None, limit, "not run"]
        over_limit = CostRatio.of([log - math.log(limit) for log in logs])
        return [title, limit * over_limit.mean, limit, VERDICTS[over_limit.verdict]]

    if not rivals:
        return
    yield most("solved", scores.solved)
    yield most("at lowest value", scores.at_lowest)
    for measure, rival, limit in COST_LIMITS[name]:
        yield at_most(measure, rival, limit)

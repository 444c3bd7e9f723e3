"""`trust_newton` against the best rival on each track, with the held-out problems first."""

from collections.abc import Iterator

from ...solvers.peers import PEERS
from ..analysis.pairwise import comparisons, ratio_text
from ..records import Row, grouped
from ..tables.layout import Lines, Table, Value
from ..tables.notes import limits_of, with_caveats
from ..tables.titles import solver_title
from .ours import OUR_TRACKS, OURS, halves

COSTS = ("values", "gradients", "hessians")
NOTE = (
    "We chose the constants of trust_newton, and the rivals' settings, on half of the problems. "
    "The other half is held out. The best rival is the solver from another library that solves "
    "most of these problems. A win is a problem that only trust_newton solves, and p is from the "
    "sign test. Each cost is that of trust_newton over the reference's: the geometric mean on the "
    "problems that both solve, with a 95% confidence interval. Level means that the difference "
    "could be chance."
)


def leads_table(rows: list[Row]) -> Table | None:
    lines: Lines = []
    for name, own in grouped(rows, "experiment").items():
        if name in OUR_TRACKS and any(row.solver == OURS for row in own):
            rules = limits_of(own[0])
            lines += [[OUR_TRACKS[name].title, *line, rules] for line in _lines(own)]
    columns = ["track", "problems", "trust Newton solves", "best rival solves", "wins", "losses"]
    columns += ["p", "verdict", "reference", *COSTS, "rules"]
    return (
        Table.plain("leads.summary", columns, lines, with_caveats(NOTE, rows, False))
        if lines
        else None
    )


def _lines(rows: list[Row]) -> Iterator[list[Value]]:
    peers = {row.solver for row in rows if row.method in PEERS}
    for part, own in halves(rows).items():
        found = {each.rival: each for each in comparisons(own, [OURS]) if each.rival in peers}
        if best := next(iter(found.values()), None):
            test, reference = best.solved, found.get(str(own[0].presentation.reference), best)
            solved = (
                best.both_solve + test.wins,
                f"{best.both_solve + test.losses} ({solver_title(best.rival)})",
            )
            yield [
                f"{part} ({len(grouped(own, 'problem'))})",
                *solved,
                *(test.wins, test.losses, test.p, test.verdict, solver_title(reference.rival)),
                *(ratio_text(reference.costs.get(cost)) for cost in COSTS),
            ]

"""The paper's lemmas and theorems, each set against what the runs measured."""

from collections.abc import Iterator

from ...records import Finished
from ...tables.layout import Lines, Table
from . import descent, fixed_step, local, plk, quasiconvex
from .evidence import TheoremCheck, TracedRun

CHECKS = {
    "theory_descent": descent.checks,
    "theory_plk": plk.rates,
    "theory_conditions": fixed_step.conditions,
    "theory_fixed_step": fixed_step.checks,
    "theory_orders": local.orders,
    "theory_zeta": local.threshold,
    "theory_counterexamples": local.counterexamples,
    "theory_examples": local.examples,
    "theory_global": quasiconvex.checks,
}
COLUMNS = ["statement", "prediction", "measured", "verdict", "hypotheses"]
NO_PROOF = "A measurement is no proof: it can refute a statement, or show it at work on an example."


def judge(finished: Finished) -> Iterator[tuple[str, list[TheoremCheck]]]:
    """By experiment. The runs need their histories."""
    for name, checks_of in CHECKS.items():
        if traces := [TracedRun(*pair) for pair in finished if pair[0].experiment == name]:
            yield name, list(checks_of(traces))


def as_table(checks: list[TheoremCheck]) -> Table:
    lines: Lines = [[getattr(check, column) for column in COLUMNS] for check in checks]
    return Table.plain("theory.summary", COLUMNS, lines, NO_PROOF)

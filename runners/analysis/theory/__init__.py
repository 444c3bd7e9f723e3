"""The paper's lemmas and theorems, each set against what the runs measured."""

from collections.abc import Iterator

from ...records.outcome import Finished
from ...tables.layout import Table, Value
from . import descent, local, plk, quasiconvex
from .evidence import Finding, Trace

CHECKS = {
    "theory_descent": descent.findings,
    "theory_plk": plk.rates,
    "theory_fixed_step": plk.fixed_step,
    "theory_orders": local.orders,
    "theory_zeta": local.threshold,
    "theory_examples": local.examples,
    "theory_global": quasiconvex.findings,
}
COLUMNS = ["statement", "prediction", "measured", "verdict", "hypotheses"]
NO_PROOF = "A measurement is no proof: it can refute a statement, or show it at work on an example."


def judge(finished: Finished) -> Iterator[tuple[str, list[Finding]]]:
    """By experiment. The runs need their histories."""
    for name, check in CHECKS.items():
        if traces := [Trace(run, outcome) for run, outcome in finished if run.experiment == name]:
            yield name, list(check(traces))


def as_table(findings: list[Finding]) -> Table:
    lines: list[list[Value]] = [
        [getattr(finding, column) for column in COLUMNS] for finding in findings
    ]
    return Table.plain("theory.summary", COLUMNS, lines, NO_PROOF)

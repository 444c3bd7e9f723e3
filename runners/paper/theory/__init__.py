"""The paper's lemmas and theorems, each set against what the runs measured."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ...config import Run
from ...records import Row
from ...tables.formats import write_table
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


def judge(runs: list[Run], rows: list[Row]) -> Iterator[tuple[str, list[TheoremCheck]]]:
    """By experiment. The runs need their histories."""
    every_trace = list(map(TracedRun, runs, rows))
    for name, checks_of in CHECKS.items():
        if traces := [trace for trace in every_trace if trace.run.experiment == name]:
            yield name, list(checks_of(traces))


def numbered_notes(texts: Iterable[str]) -> dict[str, tuple[int, str]]:
    """Each distinct text's number, and its wording without what an earlier one already says."""
    notes: dict[str, tuple[int, str]] = {}
    for text in dict.fromkeys(texts):
        earlier = next((each for each in notes if text.startswith(each)), None)
        wording = text.replace(earlier, f"As in note {notes[earlier][0]}.") if earlier else text
        notes[text] = len(notes) + 1, wording
    return notes


def write_summary(folder: Path, checks: list[TheoremCheck]) -> None:
    """The CSV file has each line's hypotheses. For reading, they are notes under the table."""
    lines: Lines = [[getattr(check, column) for column in COLUMNS] for check in checks]
    notes = numbered_notes(check.hypotheses for check in checks)
    short: Lines = [[*line[:-1], f"note {notes[str(line[-1])][0]}"] for line in lines]
    below = [NO_PROOF, *(f"Note {number}. {wording}" for number, wording in notes.values())]
    table = Table.plain("theory.summary", COLUMNS, short, "\n\n".join(below))
    write_table(folder, replace(table, data=replace(table, lines=lines)))

"""Decides which stored runs a command takes, in place of solving them."""

from collections.abc import Iterable

from ...solvers import Status
from ..config import Run
from ..records import Outcome, Row, Store
from ..records.rows import as_outcome
from .turns import groups, needs_another_turn


def stored(runs: dict[str, Run], store: Store, rows: Iterable[Row]) -> dict[str, Outcome]:
    """Those that are complete, by their record. `rows` stand in for missing records."""
    by_record = {row.record: row for row in rows if row.current and row.machine}
    found = {}
    for key, run in runs.items():
        outcome = store.read(key) or (as_outcome(by_record[key]) if key in by_record else None)
        if outcome and _is_complete(run, outcome):
            found[key] = outcome
    return found


def _is_complete(run: Run, outcome: Outcome) -> bool:
    """Not if it lacks repeats, or if one of the checks after its solve failed."""
    needs_saddle = run.settings.check_saddles and outcome.status == Status.CONVERGED
    return (
        outcome.is_measurement
        and not (needs_saddle and outcome.saddle is None)
        and not (run.history and outcome.origin is None)
        and not needs_another_turn(run, outcome)
    )


def in_whole_groups(
    outcomes: dict[str, Outcome], runs: list[Run], keys: dict[int, str]
) -> dict[str, Outcome]:
    """Verdicts on time pair the solvers' turns, so solvers that are judged are redone together."""
    redone = set()
    for group in groups(runs):
        budget, members = group[0].repeat_budget, {keys[id(run)] for run in group}
        if budget and budget.repeats_every_run and not members <= outcomes.keys():
            redone |= members
    return {
        key: outcome
        for key, outcome in outcomes.items()
        if key not in redone or outcome.status != Status.CONVERGED
    }

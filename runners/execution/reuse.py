"""Decides which stored runs a command takes, in place of solving them."""

from collections.abc import Sequence

from ..config import Run
from ..records import Row, Store, grouped
from .turns import groups, needs_another_turn


def stored(runs: list[Run], store: Store, rows: Sequence[Row], reuse_rows: bool) -> dict[str, Row]:
    """By key. `rows` are those of `runs.csv`; with `reuse_rows` they stand in for lost records."""
    by_record = {row.record: row for row in rows if reuse_rows and row.current and row.machine}
    by_run = grouped((row for row in rows if row.is_measurement), "definition", "oracle", "threads")
    found = {}
    for run in runs:
        record = store.read(run.key) or by_record.get(run.key)
        if record and _is_complete(run, record):
            same_run = by_run.get((record.definition, record.oracle, record.threads), [])
            if newest := _newest(run, record, same_run):
                found[run.key] = newest
    return found


def _is_complete(run: Run, record: Row) -> bool:
    """Not if it lacks repeats, or if one of the checks after its solve failed."""
    needs_saddle = run.settings.check_saddles and record.converged
    return (
        record.is_measurement
        and not (needs_saddle and record.saddle is None)
        and not (run.history and record.origin is None)
        and not needs_another_turn(run, record)
    )


def _newest(run: Run, record: Row, rows: list[Row]) -> Row | None:
    """A record must not replace a newer row, such as a colleague's that git has brought in.

    That row is taken if it agrees with the record, and otherwise the run is solved again.
    """
    newest = max([record, *rows], key=lambda row: row.measured_at)
    agrees = newest.code == record.code and newest.has_same_result(record)
    return newest if agrees and newest.machine and not needs_another_turn(run, newest) else None


def in_whole_groups(taken: dict[str, Row], runs: list[Run]) -> dict[str, Row]:
    """Verdicts on time pair the solvers' turns, so solvers that are judged are redone together."""
    redone = set()
    for group in groups(runs):
        budget, keys = group[0].repeat_budget, {run.key for run in group}
        if budget and budget.repeats_every_run and not keys <= taken.keys():
            redone |= keys
    return {key: row for key, row in taken.items() if key not in redone or not row.converged}

"""Adds new rows to old ones, and loses no measurement."""

from collections.abc import Callable
from dataclasses import replace

from ..config import Experiment
from .identity import Identity, definition, legacy_definition
from .outcome import RESULT
from .rows import Row, grouped, is_same_value


def merge(old: list[Row], new: list[Row], experiments: list[Experiment]) -> list[Row]:
    """The rows that these experiments ask for come first, in their config's order."""
    identity = _identity_under(experiments)
    rows: list[Row | None] = list(old)
    places = grouped(range(len(old)), lambda i: identity(old[i]))
    for row in new:
        earlier = {i: old[i] for i in places.get(row.identity, ())}
        if not row.is_measurement and any(_outlives(other, row) for other in earlier.values()):
            continue
        notes: dict[str, str] = {}
        for i, other in earlier.items():
            if _is_superseded(other, row):
                rows[i] = None
                notes |= {name: note or notes.get(name, "") for name, note in other.notes.items()}
            else:
                rows[i] = replace(other, current=False)
        rows.append(replace(row, notes=notes))

    by_experiment = grouped(filter(None, rows), "experiment")
    for experiment in experiments:
        own = by_experiment.get(experiment.name, [])
        by_experiment[experiment.name] = _mark_current(own, experiment, identity)
    return [row for name in sorted(by_experiment) for row in by_experiment[name]]


def displaced(old: list[Row], experiment: Experiment) -> list[Row]:
    """The current rows under its name that an experiment does not ask for."""
    own = [row for row in old if row.current and row.experiment == experiment.name]
    marked = _mark_current(own, experiment, _identity_under([experiment])) if own else []
    return [row for row in marked if not row.current]


def _identity_under(experiments: list[Experiment]) -> Callable[[Row], Identity]:
    """`Row.identity`, with today's definition for a run that version 0.1 stored under another."""
    runs = (run for experiment in experiments for run in experiment.runs if run.folder)
    renamed = {legacy_definition(run): definition(run) for run in runs}
    return lambda row: row.identity._replace(definition=renamed.get(row.definition, row.definition))


def _outlives(old: Row, error: Row) -> bool:
    """A measurement stays current after a failed rerun, if we know that its code is the same."""
    has_changed = old.record and old.code != error.code
    return old.is_measurement and old.is_built_in and not has_changed


def _is_superseded(old: Row, new: Row) -> bool:
    """A measurement is superseded by the same result with a new time, and an error by anything."""
    is_same = all(getattr(old, name) == getattr(new, name) for name in (*RESULT, "threads"))
    return not old.is_measurement or (is_same and is_same_value(old.f, new.f))


def _mark_current(
    rows: list[Row], experiment: Experiment, identity: Callable[[Row], Identity]
) -> list[Row]:
    """A run that the config asks for again becomes current again, by its latest measurement."""
    latest = {identity(row): row for row in sorted(rows, key=lambda row: row.current)}
    candidates = (row for row in rows if latest[identity(row)] is row)
    by_run = grouped(candidates, lambda row: (identity(row).definition, row.solver))
    runs = experiment.runs
    asked = [(row, run) for run in runs for row in by_run.pop((definition(run), run.label), ())]
    current = {id(row) for row, _ in asked}
    return [
        replace(row, current=True, variant=run.variant, start=run.start) for row, run in asked
    ] + [replace(row, current=False) for row in rows if id(row) not in current]

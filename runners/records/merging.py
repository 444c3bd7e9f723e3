"""Adds new rows to old ones, and loses no measurement."""

import itertools
from dataclasses import replace

from .. import migration
from ..config import Experiment
from .grouping import grouped
from .identity import definition
from .rows import Row


def merge(old: list[Row], new: list[Row], experiments: list[Experiment]) -> list[Row]:
    """The rows that these experiments ask for come first, in their config's order."""
    old = _with_todays_definitions(old, experiments)
    rows: list[Row | None] = list(old)
    places = grouped(range(len(old)), lambda i: old[i].identity)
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
        by_experiment[experiment.name] = _mark_current(own, experiment)
    return [row for name in sorted(by_experiment) for row in by_experiment[name]]


def displaced(old: list[Row], experiment: Experiment) -> list[Row]:
    """The current rows under its name that an experiment does not ask for."""
    own = [row for row in old if row.current and row.experiment == experiment.name]
    marked = _mark_current(_with_todays_definitions(own, [experiment]), experiment)
    return [row for row in marked if not row.current]


def _with_todays_definitions(rows: list[Row], experiments: list[Experiment]) -> list[Row]:
    """A row's `definition` can be converted only with its config at hand."""
    if not rows:
        return []
    stored, renamed = {row.definition for row in rows}, {}
    for run in (run for experiment in experiments for run in experiment.runs):
        problems = [run.problem, *migration.earlier_forms(run.problem)]
        solvers = [run.solver, *migration.earlier_forms(run.solver)]
        _, *earlier = itertools.product(problems, solvers)
        for problem, solver in earlier:
            if (old := definition(replace(run, problem=problem, solver=solver))) in stored:
                renamed[old] = definition(run)
    return [
        replace(row, definition=renamed[row.definition]) if row.definition in renamed else row
        for row in rows
    ]


def _outlives(old: Row, error: Row) -> bool:
    """A measurement stays current after a failed rerun, if we know that its code is the same."""
    return old.is_measurement and old.is_built_in and old.code == error.code


def _is_superseded(old: Row, new: Row) -> bool:
    """A measurement is superseded by the same result with a new time, and an error by anything."""
    return not old.is_measurement or (new.has_same_result(old) and old.threads == new.threads)


def _mark_current(rows: list[Row], experiment: Experiment) -> list[Row]:
    """A run that the config asks for again becomes current again, by its latest measurement."""
    latest = {row.identity: row for row in sorted(rows, key=lambda row: row.current)}
    candidates = (row for row in rows if latest[row.identity] is row)
    by_run = grouped(candidates, "definition", "solver")
    runs = experiment.runs
    asked = [(row, run) for run in runs for row in by_run.pop((definition(run), run.label), ())]
    current = {id(row) for row, _ in asked}
    return [
        replace(row, current=True, variant=run.variant, start=run.start) for row, run in asked
    ] + [replace(row, current=False) for row in rows if id(row) not in current]

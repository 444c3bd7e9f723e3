"""`runs.csv`: one row per run. Every table, check and report is made from these rows."""

import csv
import json
import math
import typing
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from ...solvers import Status
from ..config.plan import Experiment, Run, digest
from ..errors import InputError
from ..files import UNDECODABLE, decode
from .outcome import Outcome
from .spreadsheet import from_csv, to_csv

FORMAT = 1


@dataclass(frozen=True)
class Row:
    experiment: str
    problem: str
    n: int | None
    seed: int
    solver: str
    status: str
    iterations: int | None
    time_s: float | None
    f: float | None
    grad_norm: float | None
    nfev: int | None
    njev: int | None
    nhev: int | None
    newton_steps: int | None
    nhvp: int | None
    perturbation: int
    oracle: str
    threads: int
    parallel: bool
    repeats: int
    tolerance: float
    method: str
    problem_params: str
    solver_params: str
    message: str
    environment: str
    definition: str
    current: bool = True
    """False once the experiment's config no longer asks for this run."""
    format: int = FORMAT
    notes: dict[str, str] = field(default_factory=dict, compare=False)
    """Columns that a user added, kept as they are."""

    @property
    def converged(self) -> bool:
        return self.status == Status.CONVERGED

    def cost(self, measure: str) -> float:
        """The column `measure`. A run that did not converge is infinitely dear."""
        return float(getattr(self, measure)) if self.converged else math.inf

    @property
    def evaluations(self) -> int:
        return sum(count or 0 for count in (self.nfev, self.njev, self.nhev, self.nhvp))

    @property
    def instance(self) -> tuple[str, int | None, int, int]:
        return self.problem, self.n, self.seed, self.perturbation


COLUMNS = {f.name: f.type for f in fields(Row) if f.name != "notes"}


def environment_id(environment: dict[str, Any]) -> str:
    return "env" + digest(environment)[:8] if environment else ""


def make_row(run: Run, outcome: Outcome) -> Row:
    measured = {name: value for name, value in vars(outcome).items() if name in COLUMNS}
    measured["environment"] = environment_id(outcome.environment)
    start = {} if run.x0 is None else {"x0": run.x0}
    return Row(
        experiment=run.experiment,
        problem=run.problem_name,
        seed=run.seed,
        solver=run.label,
        perturbation=run.perturbation,
        oracle=run.oracle,
        threads=run.threads,
        repeats=run.repeats,
        tolerance=run.tolerance,
        method=run.solver.name,
        problem_params=spell_params(run.problem.params | start),
        solver_params=spell_params(run.solver.params),
        definition=_definition_id(run),
        **measured,
    )


def _definition_id(run: Run) -> str:
    return "run" + run.definition  # letters first, or a spreadsheet may read it as a number


def spell_params(params: dict[str, Any]) -> str:
    words = (f"{k}={v if isinstance(v, str) else json.dumps(v)}" for k, v in params.items())
    return " ".join(words)[:1000]


def shown(rows: Iterable[Row]) -> list[Row]:
    """The current rows. Of a run measured under both oracles, the later one."""
    latest = {(row.experiment, row.instance, row.solver): row for row in rows if row.current}
    return list(latest.values())


def grouped(rows: Iterable[Row], *columns: str) -> dict[Any, list[Row]]:
    """By one column's value, or by a tuple of several, in order of first appearance."""
    groups: dict[Any, list[Row]] = {}
    key_of = attrgetter(*columns)
    for row in rows:
        groups.setdefault(key_of(row), []).append(row)
    return groups


def varies(rows: list[Row], column: str) -> bool:
    return len(grouped(rows, column)) > 1


def merge(old: list[Row], new: list[Row], experiments: list[Experiment]) -> list[Row]:
    """A row goes only when the same run takes its place. The rest follow their config's order."""

    def identities(row: Row) -> list[tuple[object, ...]]:
        shared = (row.experiment, row.solver, row.oracle)
        return [(*shared, row.instance), (*shared, row.definition)]

    replaced = {identity for row in new for identity in identities(row)}
    notes = {identities(row)[0]: row.notes for row in old}
    rows = [row for row in old if replaced.isdisjoint(identities(row))]
    rows += [replace(row, notes=notes.get(identities(row)[0], {})) for row in new]

    by_experiment = grouped(rows, "experiment")
    for experiment in experiments:
        places = {(_definition_id(run), run.label): i for i, run in enumerate(experiment.runs)}
        own = by_experiment.get(experiment.name, [])
        own.sort(key=lambda row: places.get((row.definition, row.solver), len(places)))
        own[:] = [replace(row, current=(row.definition, row.solver) in places) for row in own]
    return [row for name in sorted(by_experiment) for row in by_experiment[name]]


def dump(rows: list[Row]) -> str:
    added = list(dict.fromkeys(column for row in rows for column in row.notes))
    cells = ([*(getattr(r, c) for c in COLUMNS), *(r.notes.get(c) for c in added)] for r in rows)
    return to_csv([[*COLUMNS, *added], *cells])


def read(path: Path) -> list[Row]:
    """No rows if there is no file. One that cannot be read is refused, never overwritten."""
    line = 1
    try:
        table = from_csv(decode(path.read_bytes())) if path.exists() else []
        if not table:
            return []
        header = [c.lower() if c.lower() in COLUMNS else c for c in table[0][1]]
        if missing := [column for column in COLUMNS if column not in header]:
            raise ValueError(f"the column {missing[0]!r} is missing")
        rows = []
        for line, cells in table[1:]:  # noqa: B007
            if len(cells) != len(header):
                raise ValueError(f"{len(cells)} cells, where the header has {len(header)}")
            rows.append(_parse_row(dict(zip(header, cells, strict=True))))
        return rows
    except (ValueError, csv.Error) as error:
        advice = "repair it, move it away, or choose another folder"
        raise InputError(f"{path}, line {line}: {error}; {advice}") from None


def _parse_row(cells: dict[str, str]) -> Row:
    if any(UNDECODABLE in cell for cell in cells.values()):
        raise ValueError("this text is not UTF-8")
    if _parse("format", cells["format"]) != FORMAT:
        raise ValueError(f"format {cells['format']} needs a newer extranewton")
    notes = {column: cell for column, cell in cells.items() if column and column not in COLUMNS}
    return Row(**{column: _parse(column, cells[column]) for column in COLUMNS}, notes=notes)


def _parse(column: str, cell: str) -> Any:
    kind, *nullable = typing.get_args(COLUMNS[column]) or (COLUMNS[column],)
    if kind is str:
        return cell
    if not cell and nullable:
        return None
    try:
        if kind is bool:
            return {"true": True, "1": True, "false": False, "0": False}[cell.lower()]
        # Only a fraction can have a decimal comma; in a count it would be a thousands mark.
        return float(cell.replace(",", ".")) if kind is float else int(cell.removesuffix(".0"))
    except (KeyError, ValueError):
        raise ValueError(f"{column} cannot be {cell!r}") from None

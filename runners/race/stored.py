"""The rivals' counts, which ship with the package so that a race need not run them.

`make cutest` renews them from its results, by running this module. They hold no times, since a
time means nothing on another machine.
"""

import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...solvers.contract.result import COUNTERS, Status
from ..config import Experiment, bundled, load
from ..errors import InputError
from ..files import read_json, write_atomically
from ..records import ResultsFolder, Row, current_rows, grouped, identity, read_csv, to_csv
from ..records.runs_csv import parse_cell
from .tracks import TRACKS, Track

FORMAT = 2
FOLDER = bundled.FOLDER / "rivals"
COUNTS = ("n", "start", "iterations", *COUNTERS, "least_budget")
VALUES = ("f", "grad_norm")
COLUMNS = ("problem", "solver", "status", *VALUES, "saddle", *COUNTS)


@dataclass(frozen=True)
class StoredRivals:
    rows: list[Row]
    provenance: dict[str, Any]
    """`rules`, each solver's `method` and `params` under `solvers`, and the `environments`."""


def provenance_of(track: Track) -> Any:
    return read_json(FOLDER / f"{track.name}.json")


def read(track: Track, problems: Experiment) -> StoredRivals:
    provenance = provenance_of(track)
    header, *table = (cells for _, cells in read_csv(FOLDER / f"{track.name}.csv"))
    lines = (dict(zip(header, cells, strict=True)) for cells in table)
    rows = [_row(line, problems, provenance["solvers"][line["solver"]]) for line in lines]
    return StoredRivals(rows, provenance)


def _row(line: dict[str, str], problems: Experiment, solver: dict[str, str]) -> Row:
    return Row(
        experiment=problems.name,
        tolerance=problems.config.tolerance,
        method=solver["method"],
        solver_params=solver["params"],
        **{column: parse_cell(column, line[column]) for column in COLUMNS},
    )


def under_budget(row: Row, stored_with: int, budget: int) -> Row | None:
    """What the run would have given on another budget, or None if its counts do not say."""
    if row.evaluations <= budget:
        return None if budget > stored_with == row.evaluations else row
    if row.least_budget and row.least_budget <= budget:
        return None
    unknown: dict[str, Any] = dict.fromkeys([*VALUES, "saddle", "iterations", *COUNTERS])
    return replace(row, status=Status.EVALUATION_LIMIT.value, **unknown)


def export(results: Path, folder: Path = FOLDER) -> None:
    """Raises unless `results` holds every run that the tracks now ask for."""
    contents, files = ResultsFolder.existing(results).read(), {}
    by_experiment = grouped(current_rows(contents.rows), "experiment")
    for track in TRACKS:
        problems = track.problems()
        runs = replace(problems, solvers=load(bundled.named(track.config)).solvers).runs
        found = {(row.definition, row.solver): row for row in by_experiment.get(track.config, ())}
        try:
            rows = [found[identity.definition(run), run.label] for run in runs]
        except KeyError:
            raise InputError(f"{results} lacks some runs of {track.config}") from None
        environments = contents.provenance["environments"]
        provenance = {
            "format": FORMAT,
            "rules": identity.rules(problems),
            "solvers": {r.solver: {"method": r.method, "params": r.solver_params} for r in rows},
            "environments": [environments[name] for name in grouped(rows, "environment") if name],
        }
        cells = ([getattr(row, column) for column in COLUMNS] for row in rows)
        files[f"{track.name}.csv"] = to_csv([list(COLUMNS), *cells])
        files[f"{track.name}.json"] = json.dumps(provenance, indent=1) + "\n"
    for name, text in files.items():
        write_atomically(folder / name, text)


if __name__ == "__main__":
    try:
        export(Path(sys.argv[1]))
    except InputError as error:
        print(f"the rivals' stored counts are left as they are, since {error}", file=sys.stderr)

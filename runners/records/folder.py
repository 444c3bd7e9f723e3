"""A results folder: `runs.csv` and `provenance.json`, updated under a lock."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

from ..config.plan import Experiment, Run
from ..errors import InputError
from ..files import decode, write_atomically
from . import rows
from .outcome import Outcome
from .rows import Row

PROVENANCE_FORMAT = 1


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def rows(self) -> list[Row]:
        return rows.read(self.path / "runs.csv")

    def provenance(self) -> dict[str, Any]:
        path = self.path / "provenance.json"
        if not path.exists():
            return {"format": PROVENANCE_FORMAT, "configs": {}, "environments": {}}
        try:
            provenance: dict[str, Any] = json.loads(decode(path.read_bytes()))
            if provenance["format"] != PROVENANCE_FORMAT:
                raise InputError(f"{path}: format {provenance['format']} needs a newer extranewton")
            return provenance | {key: dict(provenance[key]) for key in ("configs", "environments")}
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged ({error}); repair it or move it away") from None

    def prepare(self) -> None:
        """Fail now, and not after an hour of runs, if the folder cannot be updated."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is not a folder")
        with self._lock():
            self.rows()
            self.provenance()

    def _lock(self) -> FileLock:
        self.path.mkdir(parents=True, exist_ok=True)
        return FileLock(self.path / ".lock")

    @contextmanager
    def updated(
        self, experiments: list[Experiment], finished: list[tuple[Run, Outcome]]
    ) -> Iterator[list[Row]]:
        """Add the runs and yield all the rows. No other command writes until the block ends."""
        with self._lock():
            new = [rows.make_row(run, outcome) for run, outcome in finished]
            merged = rows.merge(self.rows(), new, experiments)
            provenance = self.provenance()
            provenance["configs"] |= {e.name: e.resolved for e in experiments}
            environments = provenance["environments"] | {
                row.environment: outcome.environment
                for row, (_, outcome) in zip(new, finished, strict=True)
            }
            in_use = {row.environment for row in merged if row.environment}
            provenance["environments"] = {k: v for k, v in environments.items() if k in in_use}
            text = json.dumps(provenance, indent=1, ensure_ascii=False, default=repr)
            write_atomically(self.path / "provenance.json", text + "\n")
            write_atomically(self.path / "runs.csv", rows.dump(merged))
            yield merged

"""A results folder: `runs.csv` and `provenance.json`, updated under a lock."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from filelock import FileLock

from ...solvers.evaluation.evaluator import ORACLES
from .. import migration
from ..config import Experiment, Presentation, bundled
from ..errors import InputError
from ..files import digest, read_json, relative_path, write_atomically
from . import merging, runs_csv
from .rows import Row

PROVENANCE_FORMAT = 1
SECTIONS = ("configs", "sources", "source_ids", "environments")


@dataclass(frozen=True)
class Contents:
    """A results folder as it was read."""

    path: Path
    rows: list[Row]
    provenance: dict[str, Any]

    def source_of(self, config: Path) -> str:
        """A config's path as it is recorded: from the results' parent, or else its name alone."""
        parent, config = self.path.resolve().parent, config.resolve()
        is_near = config.is_relative_to(parent) and parent != parent.parent
        return config.relative_to(parent).as_posix() if is_near else config.name

    def source_id(self, config: Path | None) -> str:
        """Tells configs of one file name apart, without recording any path of this machine."""
        if config is None:
            return "dict"
        path = config.resolve()
        if bundled.holds(path):
            return f"bundled {path.name}"
        return digest(relative_path(path, self.path.resolve()))[:16]

    def was_made_by(self, name: str, config: Path | None) -> bool:
        """Whether the experiment of this name was last run from that config."""
        return bool(self.provenance["source_ids"].get(name) == self.source_id(config))


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def existing(cls, path: Path) -> "ResultsFolder":
        if not (path / "runs.csv").is_file():
            advice = "make one with `extranewton run` or `tables`"
            raise InputError(f"{path} holds no runs.csv; {advice}")
        return cls(path)

    def read(self) -> Contents:
        provenance = self._provenance()
        rows = runs_csv.read(self.path / "runs.csv", provenance["environments"])
        return Contents(self.path, _as_shown(rows, provenance), provenance)

    def _provenance(self) -> dict[str, Any]:
        path = self.path / "provenance.json"
        if not path.exists():
            return {"format": PROVENANCE_FORMAT} | {section: {} for section in SECTIONS}
        stored = read_json(path)
        try:
            if stored["format"] == PROVENANCE_FORMAT:
                provenance = migration.provenance(stored)
                return provenance | {section: dict(provenance[section]) for section in SECTIONS}
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is damaged ({error}); repair it or move it away") from None
        raise InputError(f"{path}: format {stored['format']} needs a newer extranewton")

    def prepare(self, tables: list[str]) -> Contents:
        """Fail now, and not after the runs, if the folder or these tables cannot be written."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is not a folder")
        with self._lock():
            for name in ("runs", *tables):
                _require_writable(self.path / f"{name}.csv")
            return self.read()

    def _lock(self) -> FileLock:
        self.path.mkdir(parents=True, exist_ok=True)
        return FileLock(self.path / ".lock")

    @contextmanager
    def updated(
        self, experiments: list[Experiment], new: list[Row], command: str = ""
    ) -> Iterator[Contents]:
        """Add the runs and yield the new contents. No other command writes until the block ends."""
        with self._lock():
            stored = self.read()
            merged, provenance = merging.merge(stored.rows, new, experiments), stored.provenance
            for each in experiments:
                name, path = each.name, each.path
                provenance["configs"][name] = each.resolved
                provenance["sources"][name] = stored.source_of(path) if path else "a dict"
                provenance["source_ids"][name] = stored.source_id(path)
                if command:
                    provenance.setdefault("commands", {})[name] = command
            provenance["environments"] |= {row.environment: row.machine for row in new}
            self._write(merged, provenance)
            yield Contents(self.path, _as_shown(merged, provenance), provenance)

    def prune(self) -> tuple[int, int]:
        """Remove the rows that are not current and have no note. How many went, and stayed."""
        with self._lock():
            stored = self.read()
            kept = [row for row in stored.rows if row.current or any(row.notes.values())]
            self._write(kept, stored.provenance)
        return len(stored.rows) - len(kept), sum(not row.current for row in kept)

    def _write(self, rows: list[Row], provenance: dict[str, Any]) -> None:
        in_use = {row.environment for row in rows if row.environment}
        environments = {k: v for k, v in provenance["environments"].items() if k in in_use}
        content = provenance | {"environments": environments}
        text = json.dumps(content, indent=1, ensure_ascii=False, default=repr)
        # The rows go first. Should the disk fill, no stored row has then lost its environment.
        write_atomically(self.path / "runs.csv", runs_csv.dump(rows))
        write_atomically(self.path / "provenance.json", text + "\n")


def folders_in(results: Path) -> list[Path]:
    """It and its subfolders, if they hold runs. One named after an oracle repeats others' runs."""
    inner = sorted(results.glob("*/runs.csv"), key=lambda path: (path.parent.name in ORACLES, path))
    found = [file.parent for file in (results / "runs.csv", *inner) if file.exists()]
    return found or [ResultsFolder.existing(results).path]


def _as_shown(rows: list[Row], provenance: dict[str, Any]) -> list[Row]:
    """With the labels and the presentation that their configs ask for."""
    asked = {name: Presentation.of(config) for name, config in provenance["configs"].items()}
    shown = []
    for row in rows:
        own = asked.get(row.experiment, Presentation())
        label = own.label(str(row.solver))
        is_same = own == row.presentation and type(label) is type(row.solver) is str
        shown.append(row if is_same else replace(row, solver=label, presentation=own))
    return shown


def _require_writable(path: Path) -> None:
    """On Windows, a file that is open in Excel cannot be replaced."""
    try:
        path.open("r+b").close()
    except FileNotFoundError:
        pass
    except PermissionError:
        advice = "close it if a spreadsheet has it open"
        raise InputError(f"{path} cannot be written; {advice}") from None

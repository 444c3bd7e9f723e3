"""The folder `records/`: one JSON file for each finished run, named by `identity.record`."""

import json
from collections.abc import Callable
from pathlib import Path

from .. import migration
from ..files import digest, write_atomically
from . import identity
from .rows import FORMAT, Row

NOT_STORED = ("solve_times", "presentation", "lowest_f")


class Store:
    def __init__(self, results: Path, warn: Callable[[str], None]) -> None:
        self._folder = results / "records"
        self._warn = warn

    def _path(self, key: str) -> Path:
        return self._folder / f"{key[:32]}.json"

    def save(self, key: str, row: Row) -> None:
        content = {name: value for name, value in vars(row).items() if name not in NOT_STORED}
        record = {"format": FORMAT, "checksum": digest([key, content]), "outcome": content}
        write_atomically(self._path(key), json.dumps(record))

    def remove(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def read(self, key: str) -> Row | None:
        path = self._path(key)
        try:
            record = json.loads(path.read_bytes())
            if record["checksum"] != digest([key, record["outcome"]]):
                raise ValueError("wrong checksum")
            return Row(**migration.record_fields(record["format"], record["outcome"]))
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            self._warn(f"the record {path} is damaged, and is not used")
            return None

    def record_of(self, row: Row, history: bool) -> Row | None:
        """For a row of `runs.csv`. A later solve may have replaced it with another result."""
        key = migration.record_key(row.record, row.oracle, row.threads, history, row.machine)
        return self.read(key or (row.record + identity.HISTORY if history else row.record))

"""Finished runs, one JSON file each, named by `identity.record`."""

import json
from collections.abc import Callable
from pathlib import Path

from ..files import digest, write_atomically
from .outcome import Outcome

FORMAT = 4
"""Earlier formats lack some fields of `Outcome`, which then take their defaults."""
NOT_STORED = ("solve_times", "replaces_outdated")


class Store:
    def __init__(self, results: Path, warn: Callable[[str], None]) -> None:
        self._folder = results / "records"
        self._warn = warn

    def _path(self, key: str) -> Path:
        return self._folder / f"{key[:32]}.json"

    def save(self, outcome: Outcome) -> None:
        """Only a measurement is kept. The cause of an error or a kill may lie outside its key."""
        if not outcome.is_measurement:
            return
        key = outcome.record
        content = {name: value for name, value in vars(outcome).items() if name not in NOT_STORED}
        record = {"format": FORMAT, "checksum": digest([key, content]), "outcome": content}
        write_atomically(self._path(key), json.dumps(record))

    def read(self, key: str) -> Outcome | None:
        path = self._path(key)
        try:
            record = json.loads(path.read_bytes())
            if record["checksum"] != digest([key, record["outcome"]]):
                raise ValueError("wrong checksum")
            return Outcome(**record["outcome"])
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            self._warn(f"the record {path} is damaged, and is not used")
            return None

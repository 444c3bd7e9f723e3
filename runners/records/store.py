"""Finished runs, one JSON file each, named by everything that decides their content."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path

from ..config.plan import Run, digest
from ..files import write_atomically
from ..source_hash import input_hash
from .environment import code_version
from .outcome import ERROR_STATUSES, Outcome

FORMAT = 3
"""Earlier formats lack some fields of `Outcome`, which then take their defaults."""


def key(run: Run) -> str:
    return key_of(run.definition, run.oracle, run.threads, run.history, code_version(run.libraries))


def key_of(definition: str, oracle: str, threads: int, history: bool, code: dict[str, str]) -> str:
    return digest([1, definition, oracle, threads, history, code])


class Store:
    def __init__(self, results: Path, warn: Callable[[str], None]) -> None:
        self._folder = results / "records"
        self._warn = warn
        self._hash_of = cache(input_hash)

    def _path(self, key: str) -> Path:
        return self._folder / f"{key[:32]}.json"

    def save(self, key: str, outcome: Outcome) -> None:
        """Only a measurement is kept. The cause of an error may lie outside the key."""
        if outcome.status in ERROR_STATUSES or (outcome.iterations is None and self.read(key)):
            return
        content = {name: value for name, value in vars(outcome).items() if name != "solve_times"}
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

    def reusable(self, key: str) -> Outcome | None:
        """Not if a file that the run read has changed since."""
        outcome = self.read(key)
        inputs = outcome.inputs.items() if outcome else ()
        return outcome if all(self._hash_of(Path(file)) == old for file, old in inputs) else None

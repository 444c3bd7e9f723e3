"""Finished runs, one JSON file each, named by everything that decides their content."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from ..config.plan import Run, digest
from ..files import write_atomically
from .environment import code_version
from .outcome import BREAKDOWNS, Outcome

FORMAT = 1


def key(run: Run) -> str:
    return digest([FORMAT, run.definition, run.oracle, run.threads, run.history, code_version()])


class Store:
    def __init__(self, results: Path, warn: Callable[[str], None]) -> None:
        self._folder = results / "records"
        self._warn = warn

    def _path(self, run: Run) -> Path:
        return self._folder / f"{key(run)[:32]}.json"

    def save(self, run: Run, outcome: Outcome) -> None:
        content = asdict(outcome)
        record = {"format": FORMAT, "checksum": digest([key(run), content]), "outcome": content}
        write_atomically(self._path(run), json.dumps(record))

    def load(self, run: Run) -> Outcome | None:
        path = self._path(run)
        try:
            record = json.loads(path.read_bytes())
            if record["checksum"] != digest([key(run), record["outcome"]]):
                raise ValueError("wrong checksum")
            outcome = Outcome(**record["outcome"])
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            self._warn(f"the record {path} is damaged; recomputing {run}")
            return None
        # A breakdown is tried again, since its cause may lie outside the key.
        return None if outcome.status in BREAKDOWNS else outcome

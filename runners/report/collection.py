"""The experiments in a results folder and its subfolders."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from ...solvers.contract.names import unknown_name
from ..config import bundled
from ..errors import InputError
from ..records import Contents, ResultsFolder, Row, current_rows, folders_in, grouped, machines


@dataclass(frozen=True, eq=False)
class StoredExperiment:
    name: str
    folder: Contents
    under_every_oracle: list[Row]
    is_first: bool
    """Whether no earlier folder has an experiment of this name."""

    @cached_property
    def rows(self) -> list[Row]:
        """Those that its table shows."""
        return current_rows(self.under_every_oracle)

    @property
    def title(self) -> str:
        return self.name if self.is_first else f"{self.folder.path.name}/{self.name}"

    @property
    def is_bundled(self) -> bool:
        """Whether the built-in config of its name made it."""
        return self.folder.was_made_by(self.name, bundled.named(self.name))

    def config_as_run(self) -> str:
        """As YAML, with the oracle of its runs, which `--oracle` may have chosen."""
        if not (config := self.folder.provenance["configs"].get(self.name)):
            return ""
        config = config | {"oracle": " and ".join(grouped(self.rows, "oracle"))}
        return yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)


@dataclass(frozen=True)
class Collection:
    results: Path
    experiments: list[StoredExperiment]

    @classmethod
    def read(cls, results: Path, only: list[str]) -> "Collection":
        experiments: list[StoredExperiment] = []
        for folder in (ResultsFolder(path).read() for path in folders_in(results)):
            earlier = grouped(experiments, "name")
            current = grouped((row for row in folder.rows if row.current), "experiment")
            for name, own in current.items():
                experiments.append(StoredExperiment(name, folder, own, name not in earlier))
        names = grouped(experiments, "name")
        for name in only:
            if name not in names:
                raise InputError(f"{results}: {unknown_name('experiment', name, names)}")
        return cls(results, [each for each in experiments if not only or each.name in only])

    def provenance(self) -> list[dict[str, Any]]:
        entries = []
        for path, own in grouped(self.experiments, "folder.path").items():
            configs = list(filter(None, (each.config_as_run() for each in own)))
            rows = [row for each in own for row in each.under_every_oracle]
            name = (path.relative_to(self.results) / "runs.csv").as_posix()
            entries.append({"name": name, "machines": machines(rows), "configs": configs})
        return entries

"""Warns if a config takes over the table of another config that has the same name."""

from pathlib import Path

from .. import terminal
from ..config import Experiment, load
from ..files import digest
from ..records import Contents
from ..records.merging import displaced


def warn_of_name_clash(experiment: Experiment, folder: Contents, reserved: list[Path]) -> None:
    """The `reserved` configs own their names even if they have no runs yet."""
    name, path = experiment.name, experiment.path
    if name not in folder.provenance["configs"]:
        owner = next((own for own in reserved if own.stem == name and own != path), None)
        if owner and digest(load(owner).resolved) != digest(experiment.resolved):
            _warn(experiment, f"the bundled {owner.name}", folder)
    elif not _is_same_source(experiment, folder) and (rows := displaced(folder.rows, experiment)):
        recorded = folder.provenance["sources"].get(name)
        is_distinct = recorded and not (path and recorded in (path.name, folder.source_of(path)))
        kept = f" The rows that it displaces ({len(rows):,}) stay in runs.csv until you `prune`."
        _warn(experiment, recorded if is_distinct else "an earlier config", folder, kept)


def _is_same_source(experiment: Experiment, folder: Contents) -> bool:
    """Then the user has edited the config, and expects its table to change."""
    is_unnamed = experiment.path is None and experiment.config.name is None
    return not is_unnamed and folder.was_made_by(experiment.name, experiment.path)


def _warn(experiment: Experiment, owner: str, folder: Contents, remark: str = "") -> None:
    name, path = experiment.name, experiment.path
    kind = "name" if path or experiment.config.name else "default name"
    example = "" if path else ', as in {"name": "other", ...},'
    terminal.warn(
        f"{path or 'this config'} has the {kind} {name!r}, as {owner} does, so it takes the place "
        f"of that table in {folder.path}/; give it a name of its own{example} to keep both.{remark}"
    )

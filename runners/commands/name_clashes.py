"""Warns when a config replaces the table of another that has the same name."""

from pathlib import Path

from .. import terminal
from ..config import bundled
from ..config.loading import load
from ..config.plan import Experiment
from ..files import digest
from ..records.folder import Contents
from ..records.merging import displaced


def warn_of_name_clash(experiment: Experiment, folder: Contents, reserved: list[Path]) -> None:
    """The `reserved` configs own their names even in a folder that has no runs of them."""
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
    name, path = experiment.name, experiment.path
    if path is None and experiment.config.name is None:
        return False
    if recorded_id := folder.provenance["source_ids"].get(name):
        return bool(recorded_id == folder.source_id(path))
    # Version 0.1 recorded a file name at most, and a bundled config's looks like a user's own.
    recorded = folder.provenance["sources"].get(name)
    if path is None:
        return recorded is None
    if recorded in (each.name for each in bundled.everything()):
        return folder.source_id(path) == f"bundled {recorded}"
    return bool(recorded == folder.source_of(path))


def _warn(experiment: Experiment, owner: str, folder: Contents, remark: str = "") -> None:
    name, path = experiment.name, experiment.path
    kind = "name" if path or experiment.config.name else "default name"
    example = "" if path else ', as in {"name": "other", ...},'
    terminal.warn(
        f"{path or 'this config'} has the {kind} {name!r}, as {owner} does, so it takes the place "
        f"of that table in {folder.path}/; give it a name of its own{example} to keep both.{remark}"
    )

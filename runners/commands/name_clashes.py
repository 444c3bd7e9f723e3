"""Warns if a config takes over the table of another config that has the same name."""

from .. import terminal
from ..config import Experiment
from ..records import Contents
from ..records.merging import displaced


def warn_of_name_clash(experiment: Experiment, folder: Contents) -> None:
    name, path = experiment.name, experiment.path
    is_named = path or experiment.config.name
    was_edited = is_named and folder.was_made_by(name, path)  # so its table is meant to change
    if was_edited or not (rows := displaced(folder.rows, experiment)):
        return
    owner = folder.provenance["sources"].get(name)
    if not owner or (path and owner in (path.name, folder.source_of(path))):
        owner = "an earlier config"
    example = "" if path else ', as in {"name": "other", ...},'
    terminal.warn(
        f"{path or 'this config'} has the {'name' if is_named else 'default name'} {name!r}, as "
        f"{owner} does, so it takes the place of that table in {folder.path}/; give it a name of "
        f"its own{example} to keep both. The rows that it displaces ({len(rows):,}) stay in "
        "runs.csv until you `prune`."
    )

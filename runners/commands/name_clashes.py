"""Puts finished runs and their tables into a results folder, and warns of what they displace."""

from pathlib import Path

from .. import terminal
from ..config import Experiment, Run, bundled, load
from ..execution.batch import Options
from ..files import digest
from ..records import Contents, Finished, ResultsFolder, Row, current_rows, grouped, make_row
from ..records.merging import displaced
from ..tables.formats import write_table
from .printing import Study


def prepare(experiments: list[Experiment], runs: list[Run], out: Path, study: Study) -> Contents:
    names = {run.experiment for run in runs}
    stored = ResultsFolder(out).prepare([*study.files, *names, *(f"{k}.summary" for k in names)])
    for experiment in experiments:
        if experiment.name in names:
            warn_of_name_clash(experiment, stored, study.reserved_configs())
    return stored


def store(
    experiments: list[Experiment], finished: Finished, out: Path, study: Study
) -> tuple[list[Row], Contents]:
    """Writes the runs and their tables. The rows are the current ones of their experiments."""
    names = {run.experiment for run, _ in finished}
    experiments = [experiment for experiment in experiments if experiment.name in names]
    with ResultsFolder(out).updated(experiments, finished) as stored:
        everything = current_rows(stored.rows)
        rows = [row for row in everything if row.experiment in names]
        for own in grouped(rows, "experiment").values():
            for table in filter(None, (study.table(own), study.summary(own))):
                write_table(out, table)
        study.write_files(out, everything)
    _warn_of_kept_rows(rows, finished)
    return rows, stored


def can_extend(folder: Path, experiment: Experiment, options: Options) -> bool:
    """Whether its runs would leave the stored table whole, and under one oracle."""
    rows = [row for row in ResultsFolder(folder).read().rows if row.experiment == experiment.name]
    oracles = {row.oracle for row in current_rows(rows)}
    is_same_oracle = oracles <= {options.oracle or experiment.config.oracle}
    return is_same_oracle and not displaced(rows, experiment)


def _warn_of_kept_rows(rows: list[Row], finished: Finished) -> None:
    measured = {row.identity for row in rows if row.is_measurement}
    failed = (make_row(run, outcome) for run, outcome in finished if outcome.status != "converged")
    if kept := sum(not row.is_measurement and row.identity in measured for row in failed):
        terminal.warn(f"{kept} runs gave no result, so the tables show their earlier ones")


def warn_of_name_clash(experiment: Experiment, folder: Contents, reserved: list[Path]) -> None:
    """If it replaces another config's table. The `reserved` own theirs even with no runs."""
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

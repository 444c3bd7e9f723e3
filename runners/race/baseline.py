"""`check --baseline` on a race's folder: runs the user's solvers again on its problems."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..commands.baseline import check_baseline
from ..config import Experiment, bundled, sweeps
from ..config.components import problem_name
from ..config.yaml_document import YamlDocument
from ..errors import InputError
from ..execution.batch import Options
from ..records import Contents, grouped
from ..user_code.objects import PREFIX
from . import stored
from .request import Request
from .setup import set_up
from .tracks import BY_NAME


def is_race(folder: Contents, arguments: Sequence[Path]) -> bool:
    """Whether the folder holds a race, and the arguments are solvers, and not whole configs."""
    for path in arguments:
        data = YamlDocument(path).data if path.is_file() and path.suffix != ".py" else None
        if isinstance(data, dict) and any("problem" in str(key).lower() for key in data):
            return False
    tracks, everything = _tracks(folder), grouped(folder.rows, "experiment")
    return bool(tracks) and (bool(arguments) or not any(k.startswith("table") for k in everything))


def _tracks(folder: Contents) -> list[str]:
    return [k for k, own in BY_NAME.items() if folder.was_made_by(k, bundled.named(own.config))]


def check_race(
    solvers: Sequence[Path], folder: Contents, tolerance: float, strict: bool, options: Options
) -> int:
    """With no `solvers`, it takes those that the folder names."""
    codes = []
    for track in _tracks(folder):
        experiment = _as_raced(list(map(str, solvers)), folder, track, options)
        own = replace(folder, rows=[row for row in folder.rows if row.solver in experiment.solvers])
        codes.append(check_baseline([experiment], own, tolerance, strict, options))
    return max(codes)


def _as_raced(solvers: list[str], folder: Contents, track: str, options: Options) -> Experiment:
    config = folder.provenance["configs"][track]
    rivals = stored.provenance_of(BY_NAME[track])["solvers"]
    rows = [
        r for r in folder.rows if r.current and r.experiment == track and r.solver not in rivals
    ]
    labels, raced = list(grouped(rows, "solver")), grouped(rows, "problem")
    entries = [entry for entry in config["solvers"] if _label_of(entry) not in rivals]
    if not solvers and any(entry["name"].startswith(PREFIX) for entry in entries):
        advice = "name its file, as in `check my_file.py:mine --baseline DIR`"
        raise InputError(f"the race in {folder.path} was of a Python object; {advice}")

    named = [{"name": name, "label": name} if name in labels else name for name in solvers]
    restart = bool(solvers) and all(entry.get("restart") for entry in entries)
    rules = {"budget": config["max_evaluations"], "tolerance": config["tolerance"]}
    experiment = set_up(
        Request(named or entries, track, restart=restart, **rules), options
    ).experiment
    found = experiment.solvers
    if len(labels) == len(found) == 1:  # so a function may have been renamed
        found = dict(zip(labels, found.values(), strict=True))
    if unknown := [label for label in found if label not in labels]:
        advice = f"name one as in {labels[0]}=my_file.py:mine"
        raise InputError(f"{folder.path} has no {unknown[0]}, but {', '.join(labels)}; {advice}")
    return replace(
        experiment,
        problems=[each for each in experiment.problems if problem_name(each.problem) in raced],
        solvers=found,
    )


def _label_of(entry: dict[str, Any]) -> str:
    """That of its first solver. A rival's entry sweeps one value at most."""
    swept = next(sweeps.combinations(entry.get("sweep", {})))
    return sweeps.label(entry.get("label") or entry["name"], swept)

"""A config given as a dict, in which solvers and problems may be Python objects."""

import dataclasses
import itertools
import os
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ...solvers import Solver
from ...solvers.contract.names import canonical
from ..errors import InputError
from ..user_code.data_files import TAG, DataFile
from ..user_code.objects import PREFIX
from . import sweeps
from .components import SOLVERS
from .document import MAX_DEPTH, Document, Location
from .schema import DERIVATIVES

MAX_RANGE_LENGTH = 100_000
_ROLES = {"name": "problem", "objective": "problem"} | {canonical(k): k for k in DERIVATIVES}


class PythonDocument(Document):
    """Its files are looked for in the current folder."""

    objects: dict[tuple[str, str], Any]

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.folder, self.objects = Path.cwd(), {}
        self.data = self._plain(data, ())

    def error(self, location: Location, message: str) -> InputError:
        return InputError(f"config{''.join(f'[{part!r}]' for part in location)}: {message}")

    def _plain(self, value: Any, location: Location) -> Any:
        if len(location) > MAX_DEPTH:
            raise self.error(location, f"nested deeper than the limit of {MAX_DEPTH}")
        role = _role_at(location)
        if role == "solver" and (entry := _built_in_entry(value)):
            value = entry
        elif role and (callable(value) or hasattr(value, "value")):
            return self._name_for(role, value)
        if hasattr(value, "tolist"):  # NumPy's arrays and numbers
            value = value.tolist()
        if isinstance(value, Mapping):
            return {str(key): self._plain(item, (*location, key)) for key, item in value.items()}
        if isinstance(value, range) and value[MAX_RANGE_LENGTH:]:
            raise self.error(location, f"a range longer than the limit of {MAX_RANGE_LENGTH:,}")
        if isinstance(value, list | tuple | range):
            return [self._plain(item, (*location, i)) for i, item in enumerate(value)]
        if isinstance(value, os.PathLike):
            return DataFile(os.fspath(value))
        if isinstance(value, str) and value.startswith(TAG):
            return DataFile(value.removeprefix(TAG).strip())
        if value is None or isinstance(value, str | int | float):
            return value
        if role:  # what is wrong with it is said where it is used
            return self._name_for(role, value)
        advice = "only a solver, a problem and its functions may be objects"
        raise self.error(location, f"{value!r:.60} is not plain data; {advice}")

    def _name_for(self, role: str, target: Any) -> str:
        base = PREFIX + _describe(target) + (f" as {role}" if role in DERIVATIVES else "")
        names = itertools.chain([base], (f"{base}_{k}" for k in itertools.count(2)))
        return next(n for n in names if self.objects.setdefault((role, n), target) is target)


def _role_at(location: Location) -> str | None:
    """What an object would be at this place of a config, if one may stand there."""
    match [canonical(part) for part in location if isinstance(part, str)]:
        case ["solvers"] | ["solvers", "name"]:
            return "solver"
        case ["problem" | "problems"]:
            return "problem"
        case ["problem" | "problems", key]:
            return _ROLES.get(key)
    return None


def _built_in_entry(value: Any) -> dict[str, Any] | None:
    """`solver.replace(...)` is that solver with `params`, alone or under an entry's `name`."""
    entry = dict(value) if isinstance(value, Mapping) else {"name": value}
    name = next((k for k, known in SOLVERS.items() if type(known) is type(entry.get("name"))), None)
    params = entry.get("params") or {}
    if name is None or not isinstance(params, Mapping):
        return None
    changed = _changed_parameters(entry["name"])
    label = {} if "math_label" in entry else {"label": sweeps.label(name, changed)}
    return label | entry | {"name": name, "params": changed | dict(params)}


def _changed_parameters(solver: Solver) -> dict[str, Any]:
    defaults = {field.name: field.default for field in dataclasses.fields(solver)}
    return {k: v for k, v in solver.parameters.items() if repr(v) != repr(defaults[k])}


def _describe(target: Any) -> str:
    """Its name, with the settings that are short enough to be part of a label."""
    settings = _changed_parameters(target) if isinstance(target, Solver) else {}
    if isinstance(target, partial):
        target, settings = target.func, target.keywords
    plain = {name: own for name, own in settings.items() if isinstance(own, int | float | str)}
    short = {name: own for name, own in plain.items() if re.fullmatch(r"[\w.+-]{1,20}", str(own))}
    name = re.sub(r"\W", "", str(getattr(target, "__name__", type(target).__name__)))
    return sweeps.label(name or "object", short)[:100]

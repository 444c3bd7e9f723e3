"""The user's solvers in a race, from names, Python objects or a YAML list."""

import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...solvers.contract.names import ParameterError, canonical
from ...solvers.peers.function import FunctionSolver
from ..config import Document, Label, Location, PythonDocument, labelled_solvers, solver_of
from ..config.schema import Config, SolverList, SolverSection, validate
from ..config.yaml_document import YamlDocument
from ..errors import InputError
from ..tables.titles import solver_title
from ..user_code.component import Component


class _Arguments(PythonDocument):
    """Solvers given one by one, so that a place in a config would mean nothing to the user."""

    def error(self, location: Location, message: str) -> InputError:
        return InputError(message)


class _Entries(SolverList, frozen=True):
    @classmethod
    def _explain(cls, unknown_key: ParameterError) -> str:
        if canonical(unknown_key.name) not in map(canonical, Config.model_fields):
            return super()._explain(unknown_key)
        advice = "the track and the race's options set everything else"
        return f"a race takes `solvers` alone, not `{unknown_key.name}`; {advice}"


def entrants(
    given: Sequence[Any], rivals: Collection[str], restart: bool
) -> tuple[list[SolverSection], dict[str, Component]]:
    """Their entries, and each by its label. One that is named like a rival is marked as yours."""
    sections: list[SolverSection] = []
    solvers: dict[str, Component] = {}
    for document in _documents(given):
        own = validate(document, _Entries).solvers
        found = labelled_solvers(document, own)
        if restart:
            functions = {s.name for s in found.values() if isinstance(solver_of(s), FunctionSolver)}
            own = [each.model_copy(update={"restart": each.name in functions}) for each in own]
            found = {label: replace(s, restart=s.name in functions) for label, s in found.items()}
        sections += own
        for label, solver in found.items():
            title = solver_title(label)
            if title in map(solver_title, rivals) or (solver.folder and title != label):
                label = Label.of(f"{label} (yours)", getattr(label, "segments", ()))
            if label in solvers:
                advice = "give each its own, as in old=v1.py:mine"
                raise InputError(f"two solvers have the label {label!r}; {advice}")
            solvers[label] = solver
    if not solvers:
        raise InputError("name a solver to race, such as my_file.py:my_method")
    return sections, solvers


def _documents(given: Sequence[Any]) -> Iterator[Document]:
    flat = [one for each in given for one in (each if isinstance(each, list | tuple) else [each])]
    if direct := [each for each in flat if _suffix(each) not in (".yaml", ".yml")]:
        for each in direct:
            if _suffix(each) == ".py":
                raise InputError(f"name the function too, as in {each}:my_method")
        yield _Arguments({"solvers": list(map(_with_label, direct))})
    yield from (YamlDocument(Path(each)) for each in flat if _suffix(each) in (".yaml", ".yml"))


def _with_label(given: Any) -> Any:
    """`old=v1.py:mine` has the label `old`. A label or a path may hold a further `=`."""
    if not isinstance(given, str):
        return given
    label, name = "", given
    while "=" in name and not os.path.isfile(name.rpartition(":")[0]):  # noqa: PTH113
        name = name.partition("=")[2]
        label = given.removesuffix(f"={name}")
    return {"name": name, "label": label} if label else given


def _suffix(given: Any) -> str:
    return Path(given).suffix.lower() if isinstance(given, str | os.PathLike) else ""

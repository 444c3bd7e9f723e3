"""A problem or a solver as plain data, from which any process can rebuild it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from . import data_files, fingerprints, loading, objects
from .libraries import needs_compiler


@dataclass(frozen=True)
class Component:
    """A built-in needs only `name` and `params`. The rest is for a user's code."""

    name: str
    params: dict[str, Any] = field(default_factory=dict)
    folder: Path | None = None
    """Where a user's code is looked for; None for a built-in."""
    fingerprint: str = ""
    data: dict[Path, str] = field(default_factory=dict)
    """The files that `params` name, each with the hash of its content."""
    files: tuple[Path, ...] = field(default=(), compare=False)
    """The source files behind the fingerprint."""
    imports_us: bool = field(default=False, compare=False)
    """Whether its code mentions this package, so that a change to ours may change its results."""
    libraries: tuple[str, ...] = field(default=(), compare=False)
    pickled: objects.Pickled | None = field(default=None, compare=False, repr=False)
    """For a Python object, which has no file."""
    derivatives: "dict[str, Component | None] | None" = None
    """Set for a plain objective function. A gradient of None is one that the objective returns."""
    autodiff: str | None = None
    restart: bool = False
    stateless: bool = False
    """The user's word that one import of the code may serve for many solves."""

    @classmethod
    def of_users(cls, name: str, folder: Path, among: objects.Pickled | None) -> "Component":
        if name.startswith(objects.PREFIX):
            if among is None:
                raise ValueError(f"{name} was a Python object; pass the object itself")
            own = cls(name, {}, folder, among.fingerprint, libraries=among.libraries, pickled=among)
            return replace(own, imports_us=b"extranewton" in among.content)
        if ":" not in name:
            raise ValueError(f"write your own function as my_file.py:name, not {name!r}")
        return cls(name, folder=folder, **loading.sources_of(name, folder)._asdict())

    @property
    def content(self) -> list[Any]:
        """What decides the results. Where the files lie does not."""
        content: list[Any] = [self.name, self.params, self.fingerprint, *self.data.values()]
        if self.derivatives is not None:
            content += [self.autodiff, {k: v and v.content for k, v in self.derivatives.items()}]
        return content + [flag for flag in ("restart", "stateless") if getattr(self, flag)]

    @property
    def parts(self) -> "list[Component]":
        """Itself, and the functions for its derivatives."""
        return [self, *filter(None, (self.derivatives or {}).values())]

    @property
    def compiles(self) -> bool:
        """Whether its code may be compiled at its first call."""
        libraries = (name for part in self.parts for name in part.libraries)
        return bool(self.autodiff) or any(map(needs_compiler, libraries))

    @property
    def arguments(self) -> dict[str, Any]:
        """`params` as the user's code receives them."""
        assert self.folder is not None
        if data_files.hashes(self.params, self.folder) != self.data:
            raise ValueError(f"a data file of {self.name} has changed since the command began")
        return data_files.resolve_paths(self.params, self.folder)

    def with_params(self, params: dict[str, Any]) -> "Component":
        data = {} if self.folder is None else data_files.hashes(params, self.folder)
        return replace(self, params=params, data=data)

    def user_object(self) -> Any:
        assert self.folder is not None
        if self.pickled:
            return objects.load(self.pickled, self.folder)[self.name]
        if fingerprints.of_files(self.files) != self.fingerprint:
            raise ValueError(f"{self.name} has changed since the command began")
        return loading.load(self.name, self.folder, copy_installed=not self.stateless)

"""Notes which of the imported modules are the user's, so that they can be imported again."""

import os
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.machinery import ExtensionFileLoader, ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from .user_files import is_users_source

library_variables: dict[str, str] = {}
"""The environment variables that libraries set as they loaded, which they will not do again."""


@cache
def source_of(file: Path) -> bytes:
    """It is read once, so that an edit during a command does not reach the later solves."""
    return file.read_bytes()


@cache
def code_of(file: Path) -> CodeType:
    return compile(source_of(file), file, "exec")


class _UsersLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        """Python's cached bytecode is dated to the second, and would hide a quick edit."""
        tracker.imported.add(fullname)
        return code_of(Path(self.path))


class _LibraryLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        before = set(os.environ.items())
        super().exec_module(module)
        library_variables.update(os.environ.items() - before)


class _Tracker:
    """An entry of `sys.meta_path`. It leaves the search to the others, and chooses the loader."""

    def __init__(self) -> None:
        self.folder = Path()
        self.imported: set[str] = set()
        self.named_packages: set[str] = set()
        """A package that a config names is the user's, even if it is installed."""
        self.compiled_packages = {"extranewton", "numpy", "scipy"}
        """A compiled module cannot be loaded twice, so its whole package has to stay."""

    def watch(self, folder: Path) -> None:
        self.folder = folder
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        finders = [each for each in sys.meta_path if each is not self]
        spec = next(filter(None, (each.find_spec(name, path, target) for each in finders)), None)
        if spec and isinstance(spec.loader, ExtensionFileLoader):
            self.compiled_packages.add(package_of(name))
        elif spec and type(spec.loader) is SourceFileLoader:
            if self.is_imported_again(name, spec.loader.path):
                spec.loader = _UsersLoader(name, spec.loader.path)
            elif "." not in name:
                spec.loader = _LibraryLoader(name, spec.loader.path)
        elif spec and spec.origin is None:  # a folder with no __init__.py
            folders = spec.submodule_search_locations or ()
            if any(self.is_imported_again(name, f"{each}/__init__.py") for each in folders):
                self.imported.add(name)
        return spec

    def is_imported_again(self, name: str, file: str) -> bool:
        if package_of(name) in self.compiled_packages:
            return False
        return package_of(name) in self.named_packages or is_users_source(file, self.folder)

    def modules(self) -> dict[str, ModuleType]:
        names = self.imported & sys.modules.keys()
        return {k: sys.modules[k] for k in names if package_of(k) not in self.compiled_packages}

    def unload(self, names: Iterable[str]) -> None:
        for name in sorted(names):  # a package before its modules
            del sys.modules[name]
            self.imported.remove(name)
            parent, _, child = name.rpartition(".")
            if parent in sys.modules:  # or `from parent import child` would find the old one
                vars(sys.modules[parent]).pop(child, None)


tracker = _Tracker()


def package_of(module_name: str) -> str:
    return module_name.partition(".")[0]

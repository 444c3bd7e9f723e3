"""Loads `my_file.py:name` and `package.module:name`."""

import copy
import hashlib
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ...solvers.contract.names import unknown_name
from . import children, fingerprints, imports, objects, user_files
from .imports import tracker

_modules: dict[tuple[str, Path], ModuleType] = {}
_copies: dict[tuple[str, Path], Any] = {}
_searched: list[Path] = []
"""The folder that we have put on the path, if any."""


def load(reference: str, folder: Path, *, copy_installed: bool = False) -> Any:
    """The same object until the next `unload`. Raises ValueError with what went wrong."""
    source, name = _split(reference)
    module = _module(source, folder)
    if not hasattr(module, name):
        defined = [key for key in vars(module) if not key.startswith("_")]
        raise ValueError(f"{source}: {unknown_name('name', name, defined)}")
    if not (copy_installed and _is_installed_object(reference, folder)):
        return getattr(module, name)
    if (reference, folder) not in _copies:
        _copies[reference, folder] = _copy_of(getattr(module, name), reference)
    return _copies[reference, folder]


def sources_of(reference: str, folder: Path) -> fingerprints.Sources:
    load(reference, folder)
    source, _ = _split(reference)
    return fingerprints.of_module(_module(source, folder), _locate(source, folder)[1])


def unload() -> None:
    """The next `load` runs the user's files again."""
    _leave_searched()
    tracker.unload(tracker.modules())
    tracker.imported.clear()  # of those that failed to load
    _modules.clear()
    _copies.clear()
    objects.unload()


@contextmanager
def session() -> Iterator[None]:
    """In a Python session, each call sees the files as they are now, and leaves no trace."""
    try:
        yield
    finally:
        unload()
        sys.path[:] = [entry for entry in sys.path if entry != children.folder()]
        sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not tracker]
        for cached in (imports.source_of, imports.code_of, fingerprints.of_files):
            cached.cache_clear()
        _is_installed_object.cache_clear()


def _split(reference: str) -> tuple[str, str]:
    """Into the file or module, and the name in it."""
    source, _, name = reference.rpartition(":")
    return source.strip(), name.strip()


def _locate(source: str, folder: Path) -> tuple[Path | None, Path]:
    """The file, unless `source` is a module to search for; and the folder of its neighbours."""
    path = folder / (source if source.endswith(".py") else f"{source}.py")
    if path.is_file():
        return path, path.parent
    if source.endswith(".py"):
        nearby = sorted(file.name for file in path.parent.glob("*.py"))
        raise ValueError(unknown_name("file", source, nearby) if nearby else f"no file {path}")
    return None, folder


def _module(source: str, folder: Path) -> ModuleType:
    if (source, folder) not in _modules:
        path, root = _locate(source, folder)
        _search_only(root)
        if path is None:
            tracker.named_packages.add(imports.package_of(source))
        try:
            _modules[source, folder] = _run_file(path) if path else importlib.import_module(source)
        except (Exception, SystemExit) as error:
            cause, frames = user_files.describe(error, root)
            raise ValueError(f"{source} failed to load: {cause}\n{frames}".rstrip()) from None
    return _modules[source, folder]


def _run_file(path: Path) -> ModuleType:
    """Under a name of its own, so that it may be called `problems.py`, or `random.py`."""
    module = ModuleType(f"_user_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    tracker.imported.add(module.__name__)
    children.add_stub(module.__name__, path)
    exec(imports.code_of(path), vars(module))
    return module


def _search_only(root: Path) -> None:
    """Let user code import its neighbours, and never those of another config's folder."""
    tracker.watch(root)
    if root not in _searched:
        _leave_searched()
        _searched.append(root)
        sys.path.append(str(root))


def _leave_searched() -> None:
    while _searched:
        root = _searched.pop()
        if str(root) in sys.path:  # the last such entry is ours
            del sys.path[len(sys.path) - 1 - sys.path[::-1].index(str(root))]
        for name in sorted(tracker.modules()):
            package = imports.package_of(name)
            if (root / package).is_dir() or (root / f"{package}.py").is_file():
                tracker.unload([name])


@cache
def _is_installed_object(reference: str, folder: Path) -> bool:
    """Then a new import gives the same object again, with all that it remembers."""
    target = load(reference, folder)
    if hasattr(target, "__name__"):  # a function or a class
        return False
    for name, module in list(sys.modules.items()):
        variables = getattr(module, "__dict__", {})
        holds_it = name != "__main__" and any(value is target for value in variables.values())
        if holds_it and not tracker.is_imported_again(name, str(variables.get("__file__"))):
            return True
    return False


def _copy_of(target: Any, reference: str) -> Any:
    try:
        return copy.deepcopy(target)
    except Exception as error:  # an object's own `__deepcopy__` may raise anything
        raise ValueError(
            f"{reference} is an installed object that cannot be copied for each solve ({error}); "
            "create it in a file of your own, or declare `stateless: true` if it keeps no state"
        ) from None

"""Finds the source files behind a user's module, and hashes them."""

import hashlib
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ..source_hash import imports_in, reads_docstrings, source_hash
from . import libraries
from .imports import package_of, source_of, tracker
from .user_files import is_users_source


class Sources(NamedTuple):
    """As the fields of a `Component`."""

    files: tuple[Path, ...]
    fingerprint: str
    imports_us: bool
    libraries: tuple[str, ...]


def of_module(module: ModuleType, root: Path) -> Sources:
    files, others = _with_imports(Path(module.__file__), root) if module.__file__ else ([], [])
    if module.__spec__:  # it was found by its name, so it may be installed
        others.append(module.__name__)
    sources = list(map(source_of, files))
    return Sources(
        files=tuple(files),
        fingerprint=of_files(tuple(files)),
        imports_us=any(b"extranewton" in source for source in sources),
        libraries=libraries.distributions(others),
    )


@cache
def of_files(files: tuple[Path, ...]) -> str:
    sources = list(map(source_of, files))
    with_docstrings = any(map(reads_docstrings, sources))
    hashes = "".join(source_hash(source, with_docstrings) for source in sources)
    return hashlib.sha256(hashes.encode()).hexdigest()


def _files_of(module_name: str, root: Path) -> tuple[Path, Path]:
    """The two places where it may lie."""
    base = root.joinpath(*module_name.split("."))
    return Path(f"{base}.py"), base / "__init__.py"


def _with_imports(path: Path, root: Path) -> tuple[list[Path], list[str]]:
    """`path` with the user's files that it imports, and the names of its imports from elsewhere."""
    files, others = [path], []
    for file in files:
        for level, name in imports_in(source_of(file)) if file.suffix == ".py" else ():
            base = file.parents[level - 1] if level else root
            found = [each for each in _files_of(name, base) if each.is_file()]
            if not (found or level or base.joinpath(f"{package_of(name)}.py").is_file()):
                others.append(name)
                found = _users_files_on_the_path(name, root)
            files += [each for each in found if each not in files]
    return files, others


def _users_files_on_the_path(name: str, root: Path) -> list[Path]:
    """Such as those of a package that is installed with `pip install -e`."""
    package = package_of(name)
    spec = None if package in ("__main__", *sys.stdlib_module_names) else find_spec(package)
    if spec is None:
        return []
    location = next(iter(spec.submodule_search_locations or [str(spec.origin)]))
    found = (str(file) for file in _files_of(name, Path(location).parent) if file.is_file())
    is_named = package in tracker.named_packages - tracker.compiled_packages
    return [Path(file) for file in found if is_named or is_users_source(file, root)]

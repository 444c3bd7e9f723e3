"""Identifies our own code by whole files. Comments and docstrings do not count."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from ..files import digest
from ..source_hash import imports_in, source_hash

ROOT = Path(__file__).parents[2]
REGISTRIES = ("solvers/__init__.py", "solvers/peers/__init__.py", "problems/__init__.py")
"""They import every solver or problem, but a run uses only one."""
NOT_FOLLOWED = (*REGISTRIES, "solvers/loop/scipy_call.py", "runners/")
"""A run does not call `minimize`, and uses only those files of the engine that are named."""


@cache
def file_of(module: str) -> str:
    return _file(ROOT.joinpath(*module.split(".")[1:]))


@cache
def code_id(*patterns: str) -> str:
    hashes = sorted(source_hash((ROOT / file).read_bytes()) for file in with_imports(*patterns))
    return "code" + digest(hashes)[:8]


def with_imports(*patterns: str) -> set[str]:
    """The files that match, and those of ours that they import."""
    pending = [path.relative_to(ROOT).as_posix() for each in patterns for path in ROOT.glob(each)]
    files = set()
    while pending:
        if (file := pending.pop()) not in files:
            files.add(file)
            pending += (each for each in _imported_by(file) if not each.startswith(NOT_FOLLOWED))
    return files


def _imported_by(file: str) -> Iterator[str]:
    path = ROOT / file
    for level, name in imports_in(path.read_bytes()):
        # A name in capitals is no module, though a file system that ignores case may find one.
        if level and name == name.lower():
            imported = _file(path.parents[level - 1].joinpath(*name.split(".")))
            if (ROOT / imported).is_file():
                yield imported


def _file(module: Path) -> str:
    path = module / "__init__.py" if module.is_dir() else module.with_suffix(".py")
    return path.relative_to(ROOT).as_posix()

"""Notes the files that a user's code opens, which no reading of its source could find.

It sees only what Python itself opens. `behaviour` is the backstop for all else.
"""

import contextlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from ..files import content_hash, relative_path
from ..source_hash import reads_docstrings, source_hash
from . import loading
from .component import Component
from .data_files import change_stamp
from .user_files import is_users, is_users_source

Input = tuple[str, str, str]
"""A file's path from the config's folder; its full path, if it lies outside; and its hash."""


@dataclass
class _Opened:
    stamp: object
    """From when it was first opened."""
    callers: set[frozenset[Path]] = field(default_factory=set)
    """For each time that it was opened, the user's source files that were running."""
    content: str | None = None


class Watcher:
    """A module is imported once per process, so what it read then counts for its later runs too."""

    def __init__(self) -> None:
        self._opened: dict[str, _Opened] = {}
        self._ignored: set[Path] = set()
        self.folder: Path | None = None
        """That of the latest run of a user's code."""
        sys.addaudithook(self._notice)

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or (folder := self.folder) is None or isinstance(arguments[0], int):
            return
        name = os.path.abspath(os.fsdecode(arguments[0]))  # noqa: PTH100
        with contextlib.suppress(ValueError):  # unless it is a bytecode file
            name = importlib.util.source_from_cache(name)
        if arguments[2] & (os.O_WRONLY | os.O_RDWR):
            self._ignored.add(Path(name))  # a log or a cache, and no input
        elif (stamp := change_stamp(name)) and is_users(Path(name), folder):
            stack = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))]
            modules = (str(frame.f_globals.get("__name__")) for frame in stack)
            opener = next((each for each in modules if not each.startswith("pathlib")), "")
            if not opener.startswith("extranewton."):
                files = (frame.f_code.co_filename for frame in stack)
                callers = frozenset(Path(file) for file in files if is_users_source(file, folder))
                self._opened.setdefault(name, _Opened(stamp)).callers.add(callers)

    def inputs_of(self, problem: Component, solver: Component, folder: Path) -> list[Input]:
        """Without the files that a definition covers, and those that only other code opened."""
        own, found = problem.all_files | solver.all_files, []
        self._ignored.update(problem.data, solver.data, loading.fingerprinted)
        for name, opened in self._opened.items():
            if self._ignored & {path := Path(name), path.resolve()}:
                continue
            if opened.content is None:
                content = _hash(path, opened.stamp)
                opened.content = content if change_stamp(path) == opened.stamp else "edited"
            if any(each & own or not each & loading.fingerprinted for each in opened.callers):
                outside = "" if path.is_relative_to(folder) else name
                found.append((relative_path(path, folder), outside, opened.content))
        return found


watcher = cache(Watcher)
"""An audit hook cannot be removed, so a process has one, from its first run of users' code."""


def first_changed(inputs: Iterable[Input], folder: Path) -> str | None:
    """A project that has moved answers to the files beside it."""
    for relative, outside, content in inputs:
        path = folder / relative
        path = Path(outside) if outside and not path.exists() else path
        if _hash(path, change_stamp(path)) != content:
            return relative
    return None


@lru_cache(maxsize=4096)
def _hash(path: Path, stamp: object) -> str:
    """Of Python source, only the code counts."""
    with contextlib.suppress(OSError):
        if stamp and path.suffix == ".py":
            return source_hash(source := path.read_bytes(), reads_docstrings(source))
    return (content_hash(path) if stamp else None) or "unreadable"

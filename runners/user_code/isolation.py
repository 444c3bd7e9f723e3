"""Starts each solve of a user's code from the same state, whatever ran before it."""

import gc
import logging
import os
import random
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from . import imports, loading
from .imports import tracker
from .user_files import is_users


@contextmanager
def isolated() -> Iterator[None]:
    """At its end, the user's modules are unloaded and their changes to the process are undone."""
    _freeze_libraries(len(sys.modules))
    gc.collect()  # nothing else frees the data of the last import
    variables, folder, path = dict(os.environ), Path.cwd(), list(sys.path)
    handlers = _log_handlers()
    try:
        yield
    finally:
        loading.unload()
        variables |= imports.library_variables
        if os.environ != variables:
            os.environ.clear()
            os.environ.update(variables)
        os.chdir(folder)
        for logger, handler in _log_handlers() - handlers:  # each import would add one more
            logger.removeHandler(handler)
        # A library that has added itself to the path will not do so again.
        sys.path[:] = [k for k in sys.path if k in path or not is_users(Path(k).absolute(), folder)]


def _log_handlers() -> set[tuple[Any, logging.Handler]]:
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    return {(logger, handler) for logger in loggers for handler in getattr(logger, "handlers", ())}


@lru_cache(maxsize=1)
def _freeze_libraries(modules_loaded: int) -> None:
    """Otherwise each collection would search all their objects, and take longer than a solve."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


class Loaded:
    """A user's problem or solver as `target`, and what loading it did to the process."""

    def __init__(self, load: Callable[[], Any], seed: int) -> None:
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        variables, folder, modules = set(os.environ.items()), Path.cwd(), tracker.modules()
        handlers = _log_handlers()
        self.target = load()
        self._handlers = _log_handlers() - handlers
        self._generators = random.getstate(), np.random.get_state()  # noqa: NPY002
        self._variables = os.environ.items() - variables
        self._folder = None if Path.cwd() == folder else Path.cwd()
        self._path = list(sys.path)
        self._modules = tracker.modules().items() - modules.items()

    def restore(self, except_files: Collection[Path]) -> None:
        """Also in a later `isolated` block than the one that loaded it."""
        random.setstate(self._generators[0])
        np.random.set_state(self._generators[1])  # noqa: NPY002
        os.environ.update(self._variables)
        os.chdir(self._folder or Path.cwd())
        sys.path += [entry for entry in self._path if entry not in sys.path]
        for logger, handler in self._handlers:
            logger.addHandler(handler)
        for name, module in self._modules:
            if Path(str(getattr(module, "__file__", None))) not in except_files:
                sys.modules.setdefault(name, module)
                tracker.imported.add(name)

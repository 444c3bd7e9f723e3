"""Finds the random number generators that a user's code holds, and rewinds them."""

import copy
import gc
import pickle
import random
import sys
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from ...problems import MatlabStream
from . import loading
from .component import Component
from .user_files import is_users_source

GLOBAL_GENERATORS = (np.random.mtrand._rand, random.seed.__self__)  # type: ignore[attr-defined]
MAX_OBJECTS = 200_000
_KINDS = (np.random.BitGenerator, np.random.RandomState, random.Random, MatlabStream)

Rewind = Callable[[], object]
as_imported: dict[object, list[Rewind]] = {}
"""By a component's own file, or else its fingerprint."""


def rewind(saved: Iterable[Rewind]) -> None:
    for each in saved:
        each()


def rewind_to_import(component: Component, seed: int) -> None:
    """The global generators get the run's seed, unless the import has used them."""
    if (source := _source(component)) not in as_imported:
        for saved in as_imported.values():  # the import may share a generator with an earlier one
            rewind(saved)
        for generator in GLOBAL_GENERATORS:
            generator.seed()  # to a state that no seed of the user's can match
        unused = pickle.dumps(GLOBAL_GENERATORS)
        generators = _held_by(component)
        generators += GLOBAL_GENERATORS if pickle.dumps(GLOBAL_GENERATORS) != unused else ()
        as_imported[source] = list(map(_saved_state, generators))
    for generator in GLOBAL_GENERATORS:
        generator.seed(seed)
    rewind(as_imported[source])


def saved_since_import(component: Component) -> list[Rewind]:
    """To undo a solve that follows `rewind_to_import`."""
    return [*as_imported[_source(component)], *map(_saved_state, GLOBAL_GENERATORS)]


def _source(component: Component) -> object:
    return component.files[0] if component.files else component.fingerprint


def saved_states(component: Component, *more: object) -> list[Rewind]:
    """Of the global generators, and of those that its code or `more` hold."""
    return list(map(_saved_state, [*_held_by(component, *more), *GLOBAL_GENERATORS]))


def _saved_state(generator: Any) -> Rewind:
    if isinstance(generator, np.random.BitGenerator):
        return partial(setattr, generator, "state", generator.state)
    if isinstance(generator, np.random.RandomState):
        return partial(generator.set_state, generator.get_state(legacy=False))
    if isinstance(generator, random.Random):
        return partial(generator.setstate, generator.getstate())
    state = copy.deepcopy(vars(generator))
    return lambda: vars(generator).update(copy.deepcopy(state))


def _held_by(component: Component, *more: object) -> list[object]:
    """It imports the user's code if need be, and enters no library's modules or classes."""
    folder = component.folder
    assert folder is not None
    in_files = (part for part in component.parts if not part.pickled)
    modules = [loading.load(part.name, folder).module for part in in_files]
    roots = [*more, *modules, *(part.user_object() for part in component.parts if part.pickled)]
    packages = {module.__name__.partition(".")[0] for module in modules}  # they may be installed

    def is_users(namespace: dict[str, Any]) -> bool:
        name, file = (str(namespace.get(key)) for key in ("__name__", "__file__"))
        return name.partition(".")[0] in packages or is_users_source(file, folder)

    found, pending = [], deque(roots)
    seen: dict[int, object] = {id(each): each for each in GLOBAL_GENERATORS}
    while pending and len(seen) < MAX_OBJECTS:
        item: Any = pending.popleft()
        if id(item) in seen:
            continue
        seen[id(item)], kind = item, type(item)
        if issubclass(kind, _KINDS) and not issubclass(kind, random.SystemRandom):
            found.append(item)
        elif (module := _module_globals(item)) is None or is_users(module):
            pending += (x for x in gc.get_referents(item) if type(x) not in (int, float, str))
    return found


def _module_globals(item: Any) -> dict[str, Any] | None:
    """Those that `item` is or, if it is a class, those of its module."""
    if issubclass(type(item), type):
        return getattr(sys.modules.get(str(item.__module__)), "__dict__", {})
    return item if type(item) is dict and "__spec__" in item else None

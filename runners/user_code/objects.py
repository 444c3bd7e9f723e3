"""Python objects in a config, such as a notebook's functions. They reach workers as pickles."""

import contextlib
import functools
import hashlib
import io
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, ForwardRef, NamedTuple

from . import user_files
from .imports import tracker
from .libraries import distributions, modules_behind

PREFIX = "<python>:"
"""An object's name begins with this, where code in a file has the file's name."""

_CACHED_FUNCTION: Any = type(functools.cache(print))
_CODE = (FunctionType, _CACHED_FUNCTION, type)
_loaded: dict[str, dict[str, Any]] = {}


class Pickled(NamedTuple):
    """Several objects by name, together, so that they keep any state that they share."""

    content: bytes
    fingerprint: str
    search_path: list[str]
    """For the imports that they make when they are called."""
    jax_float64: bool
    libraries: tuple[str, ...]


unpickled_code: dict[str, tuple[Pickled, dict[int, Any]]] = {}
"""By fingerprint: the pickle, and each of its functions and classes by its place in it."""


def dump(objects: dict[str, Any], folder: Path) -> Pickled:
    """Raises ValueError for what cannot be sent to another process."""
    try:
        with _by_value(folder):
            (pickler := _pickler()(stream := io.BytesIO())).dump(objects)
        content, stable = stream.getvalue(), _without_positions(objects, folder)
    except Exception as error:  # an object's own `__reduce__` may raise anything
        names = " and ".join(name.removeprefix(PREFIX) for name in objects)
        advice = "put the code in a file, and name it as 'my_file.py:name'"
        raise ValueError(f"{names} cannot be sent to a worker ({error}); {advice}") from None
    jax_float64 = "jax" in sys.modules and bool(sys.modules["jax"].config.jax_enable_x64)
    fingerprint = hashlib.sha256(stable + bytes([jax_float64])).hexdigest()
    _loaded[fingerprint] = objects
    paths = (Path(entry).resolve() for entry in sys.path)
    search_path = [str(own) for own in paths if own.parts[1:] and user_files.is_users(own, folder)]
    modules = (name for _, item in pickler.memo.copy().values() for name in modules_behind(item))
    installed = distributions(name for name in modules if not name.startswith("cloudpickle"))
    return Pickled(content, fingerprint, search_path, jax_float64, installed)


def load(pickled: Pickled, folder: Path) -> dict[str, Any]:
    """The same objects until the next `unload`."""
    if pickled.fingerprint not in _loaded:
        tracker.watch(folder)
        unpickled_code.pop(pickled.fingerprint, None)
        sys.path += [entry for entry in pickled.search_path if entry not in sys.path]
        if pickled.jax_float64:
            import jax

            jax.config.update("jax_enable_x64", True)
        unpickler = pickle.Unpickler(io.BytesIO(pickled.content))
        _loaded[pickled.fingerprint] = unpickler.load()
        places = unpickler.memo.copy().items()
        code = {place: item for place, item in places if issubclass(type(item), _CODE)}
        unpickled_code[pickled.fingerprint] = pickled, code
    return _loaded[pickled.fingerprint]


def unload() -> None:
    _loaded.clear()


@contextlib.contextmanager
def _by_value(folder: Path) -> Iterator[None]:
    """By default a module's function is pickled by name, and an edit to it would go unseen."""
    import cloudpickle

    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in user_files.modules(folder) if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _pickler() -> Any:
    """By default a function under `functools.cache` is pickled by name, even in a notebook."""
    import cloudpickle

    by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            is_cached = isinstance(item, _CACHED_FUNCTION)
            if is_cached and (item.__module__ in by_value or "<locals>" in item.__qualname__):
                options = item.cache_parameters()
                return _cached, (item.__wrapped__, options["maxsize"], options["typed"])
            if isinstance(item, ForwardRef):  # it would bring along all of its module's variables
                return ForwardRef, (item.__forward_arg__,)
            with _without_unresolvable_annotations(item):
                reduced = super().reducer_override(item)
            if reduced is NotImplemented or not isinstance(item, type):
                return reduced
            # With its id, a class would be unpickled only once, and would keep its variables.
            arguments = tuple(None if _is_random_id(each) else each for each in reduced[1])
            return reduced[0], arguments, *reduced[2:]

    return Pickler


@contextlib.contextmanager
def _without_unresolvable_annotations(item: Any) -> Iterator[None]:
    """From Python 3.14 they may name what is not imported, but cloudpickle evaluates them."""
    annotate = item.__annotate__ if _has_unresolvable_annotations(item) else None
    if annotate:
        item.__annotations__ = {}
    try:
        yield
    finally:
        if annotate:
            item.__annotate__ = annotate


def _has_unresolvable_annotations(item: Any) -> bool:
    try:
        _ = isinstance(item, FunctionType) and item.__annotations__
    except Exception:
        return True
    return False


def _cached(function: Callable[..., Any], maxsize: int | None, typed: bool) -> Callable[..., Any]:
    return functools.lru_cache(maxsize, typed)(function)


def _without_positions(objects: object, folder: Path) -> bytes:
    """A pickle that is the same after a restart: no line numbers or cell names, and sorted sets."""
    with _by_value(folder):

        class Fingerprinter(_pickler()):  # type: ignore[misc]
            def persistent_id(self, item: Any) -> Any:
                if type(item) in (set, frozenset):
                    return type(item).__name__, sorted(item, key=repr)
                return None

            def reducer_override(self, item: Any) -> Any:
                if isinstance(item, CodeType):
                    names = item.co_names, item.co_varnames, item.co_freevars, item.co_cellvars
                    counts = item.co_argcount, item.co_posonlyargcount, item.co_kwonlyargcount
                    body = item.co_code, item.co_consts, item.co_exceptiontable, item.co_flags
                    return tuple, ((names, counts, body),)
                reduced = super().reducer_override(item)
                if reduced is not NotImplemented and isinstance(item, type) and reduced[2:]:
                    reduced[2][0].pop("__firstlineno__", None)  # from Python 3.13
                return reduced

        Fingerprinter(stream := io.BytesIO()).dump(objects)
    return stream.getvalue()


def _is_random_id(item: object) -> bool:
    return isinstance(item, str) and bool(re.fullmatch("[0-9a-f]{32}", item))

"""Lets a child process of a user's code find that code, however the child was started.

A process pool sends a function by name, and the child must import it. But we give a user's file a
name of our own, and a notebook's functions have no file. So a temporary folder holds both: a stub
for each file, which the child finds through `sys.path`, and the pickle of a notebook's objects.
"""

import atexit
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from ..files import write_atomically
from . import objects

VARIABLE = "EXTRANEWTON_CHILDREN"
"""Names the folder to a worker, which could not remove one of its own if it were killed."""
STUB = """import sys
sys.dont_write_bytecode = True
sys.path.append({folder!a})
__file__ = {file!a}
with open(__file__, "rb") as __source:
    exec(compile(__source.read(), __file__, "exec"))
"""


@cache
def folder() -> str:
    if shared := os.getenv(VARIABLE):
        return shared
    own = tempfile.mkdtemp(prefix="extranewton-")
    atexit.register(shutil.rmtree, own, ignore_errors=True)
    return own


def add_stub(name: str, file: Path) -> None:
    if not (stub := Path(folder(), f"{name}.py")).exists():
        write_atomically(stub, STUB.format(file=str(file), folder=str(file.parent)))
    if folder() not in sys.path:
        sys.path.append(folder())


def send_unpickled_code() -> None:
    """Makes `multiprocessing` send it as its place in the pickle, which a child loads once.

    Copies would not do, since a pool's initializer and its tasks must share their globals.
    """
    from multiprocessing.reduction import ForkingPickler

    def reduce(pickler: object, item: Any) -> Any:
        for fingerprint, (pickled, code) in objects.unpickled_code.items():
            place = next((place for place, own in code.items() if own is item), None)
            if place is not None and not _has_importable_name(item):
                return _unpickled, (_saved(pickled.content, fingerprint), place)
        return NotImplemented

    ForkingPickler.reducer_override = reduce  # type: ignore[method-assign]


def _has_importable_name(item: object) -> bool:
    try:
        return bool(pickle.dumps(item))
    except (pickle.PicklingError, AttributeError):
        return False


@cache
def _saved(content: bytes, fingerprint: str) -> Path:
    path = Path(folder(), f"{fingerprint}.{hashlib.sha256(content).hexdigest()[:16]}")
    if not path.exists():
        write_atomically(path, pickle.dumps(objects.unpickled_code[fingerprint][0]))
    return path


def _unpickled(path: Path, place: int) -> Any:
    if path.stem not in objects.unpickled_code:
        objects.load(pickle.loads(path.read_bytes()), Path.cwd())
        send_unpickled_code()  # for what this child returns
    return objects.unpickled_code[path.stem][1][place]

"""Lets a child process import a user's file under the name that we have given it.

A process pool sends a function by its module's name, and a child that is not forked must import
that module. It inherits `sys.path`, so a folder on it holds a stub that runs the file.
"""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

from ..files import write_atomically

VARIABLE = "EXTRANEWTON_STUBS"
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


def add(name: str, file: Path) -> Path:
    """Returns the folder to put on `sys.path`."""
    if not (stub := Path(folder(), f"{name}.py")).exists():
        write_atomically(stub, STUB.format(file=str(file), folder=str(file.parent)))
    return stub.parent

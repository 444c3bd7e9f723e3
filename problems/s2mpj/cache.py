"""Traced problems on disk. Any trouble with the cache only costs a compilation."""

import contextlib
import hashlib
import os
import pickle
import uuid
import zlib
from pathlib import Path
from typing import Any


def _folder() -> Path:
    if chosen := os.getenv("EXTRANEWTON_CACHE"):
        return Path(chosen)
    return Path(os.getenv("XDG_CACHE_HOME") or Path.home() / ".cache") / "extranewton"


def key_of(files: list[Path], settings: object) -> str:
    content = b"\0".join([*(file.read_bytes() for file in files), repr(settings).encode()])
    return hashlib.sha256(content).hexdigest()


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()


def read(key: str) -> Any:
    """None if it is missing or damaged. Only what matches its checksum is unpickled."""
    with contextlib.suppress(OSError, RuntimeError):  # the latter if there is no home folder
        stored = (_folder() / key).read_bytes()
        if stored[:32] == _checksum(key, stored[32:]):
            return pickle.loads(zlib.decompress(stored[32:]))
    return None


def write(key: str, content: Any) -> None:
    """Whole or not at all, so that processes may share the folder."""
    body = zlib.compress(pickle.dumps(content), level=1)
    with contextlib.suppress(OSError, RuntimeError):
        _folder().mkdir(parents=True, exist_ok=True)
        draft = _folder() / f".{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(_checksum(key, body) + body)
            draft.replace(_folder() / key)
        finally:
            draft.unlink(missing_ok=True)

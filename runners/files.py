"""Reading text as people save it, hashing, and writing files whole or not at all."""

import hashlib
import json
import os
import re
import uuid
from functools import cache
from pathlib import Path
from typing import Any

from . import terminal
from .errors import InputError

UNSAFE_IN_FILE_NAME = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]|^[.\s]')
CONFLICT_MARKER = re.compile("^<{7} ", re.MULTILINE)
_warn_once = cache(terminal.warn)


def read_text(path: Path) -> str:
    return decode(path.read_bytes(), path)


def decode(raw: bytes, path: Path) -> str:
    """UTF-8, UTF-16 with its byte-order mark, or else Windows-1252, which Excel saves."""
    from charset_normalizer import from_bytes

    # These settings take the first encoding that fits. By default the library judges how natural
    # the text looks, and so would misread UTF-8 that is full of symbols.
    match = from_bytes(
        raw,
        cp_isolation=["utf_8", "utf_16", "utf_32", "cp1252"],
        steps=1,
        chunk_size=1,
        threshold=float("inf"),
        preemptive_behaviour=False,
    ).best()
    if match is None or "\0" in str(match)[:2]:
        raise InputError(f"{path} is not text in an encoding that we read; save it as UTF-8")
    if match.encoding == "cp1252":
        if not raw.decode(errors="ignore").isascii():  # its UTF-8 accents would be garbled
            raise InputError(f"{path} mixes UTF-8 with another encoding; save it as UTF-8")
        _warn_once(f"{path} is not UTF-8, and is read as Windows-1252; check its accents")
    return re.sub("\r\n?", "\n", str(match))


def read_json(path: Path) -> Any:
    """A file that we have written."""
    if CONFLICT_MARKER.search(text := read_text(path)):
        raise merge_conflict(path)
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}); repair it or move it away") from None


def merge_conflict(path: Path) -> InputError:
    """For a file that we generate."""
    return InputError(
        f"{path} has a merge conflict. Take either side of it, and of any other generated file in "
        f"conflict, as with `git checkout --theirs {path.parent.as_posix()}`. Then repeat the "
        "command that writes it, such as `make tables`, which mends the rest. If you keep notes in "
        "runs.csv, take the side that has them"
    )


def storable(text: str) -> str:
    """`text` as it reads back from a CSV cell: valid UTF-8, one kind of line end, and trimmed."""
    return re.sub("\r\n?", "\n", text.encode(errors="backslashreplace").decode()).strip()


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=repr).encode()).hexdigest()


def relative_path(path: Path, start: Path) -> str:
    """It survives a move of the whole project. Across Windows drives there is none."""
    return Path(os.path.relpath(path, start) if path.anchor == start.anchor else path).as_posix()


def content_hash(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def write_atomically(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:  # a full disk names no file, and the draft's name would not help
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_index(folder: Path, text: str, command: str) -> None:
    """`README.md`, unless the user has written their own, or another command has."""
    path, mark = folder / "README.md", f"<!-- Written by `extranewton {command}`. -->"
    if not path.exists() or path.read_bytes().startswith(mark.encode()):
        write_atomically(path, f"{mark}\n{text}")


def file_name(text: str) -> str:
    """`text` as a name that stays inside its folder."""
    return UNSAFE_IN_FILE_NAME.sub("_", storable(text))

"""Reading text as people save it, hashing, and writing files whole or not at all."""

import codecs
import hashlib
import json
import os
import re
import uuid
from pathlib import Path

UNDECODABLE = "\ufffd"
UNSAFE_IN_FILE_NAME = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]|^[.\s]')


def decode(raw: bytes, legacy: str | None = None, errors: str = "replace") -> str:
    """UTF-8, -16 or -32, or else `legacy`, with any line ends. Other bytes become `UNDECODABLE`."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:  # UTF-16 without its mark
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = legacy if legacy and not _is_utf8(raw) else "utf-8"
    text = raw.decode(encoding, errors=errors).lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _is_utf8(raw: bytes) -> bool:
    """One stray byte does not make a file of UTF-8 accents a legacy one."""
    text = raw.decode(errors="surrogateescape")
    has_accents = re.search("[^\0-\x7f\udc80-\udcff]", text)
    return bool(has_accents) or not re.search("[\udc80-\udcff]", text)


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
    if not path.exists() or decode(path.read_bytes()).startswith(mark):
        write_atomically(path, f"{mark}\n{text}")


def file_name(text: str) -> str:
    """`text` as a name that stays inside its folder."""
    return UNSAFE_IN_FILE_NAME.sub("_", storable(text))

"""Resets the one variable that GALAHAD keeps from one solve to the next.

Its direct trust-region solver, TRS, has a flag `u_set`, which says that a work vector is filled.
Fortran saves the flag between calls, but each solve allocates the vector anew. So every solve after
a process's first would read uninitialised memory. A new process for each solve would not be enough,
since a restart within one solve meets the same flag.

No interface reaches the flag, so we find its address in the library's ELF symbol table.
"""

import ctypes
import mmap
import re
import struct
from functools import cache
from pathlib import Path

import numpy as np

_SECTION = struct.Struct("<IIQQQQIIQQ")
_SYMBOL = np.dtype(
    [("name", "<u4"), ("kind", "u1"), ("rest", "V3"), ("address", "<u8"), ("size", "<u8")]
)
_SYMBOL_TABLE, _LOCAL_VARIABLE = 2, 1


def reset() -> bool:
    """Call it once GALAHAD is imported. False where the flag cannot be reached, as off Linux."""
    flags = _flags()
    for flag in flags or ():
        flag.value = 0
    return flags is not None


@cache
def _flags() -> list[ctypes.c_int32] | None:
    try:
        maps = Path("/proc/self/maps").read_text(errors="surrogateescape")
        loaded = re.search(r"^(\w+)-\w+ \S+ 0+ \S+ \d+ +(/.*/libgalahad_double[^/]*)$", maps, re.M)
        offsets = loaded and _local_variables(Path(loaded[2]), rb"u_set\.\d+", size=4)
    except (OSError, ValueError, struct.error):
        return None
    if loaded is None or offsets is None:
        return None
    return [ctypes.c_int32.from_address(int(loaded[1], 16) + offset) for offset in offsets]


def _local_variables(library: Path, name: bytes, size: int) -> list[int] | None:
    """Their offsets in a 64-bit library, or None if it has no symbol table."""
    with library.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as elf:
        if elf[:6] != b"\x7fELF\x02\x01":
            return None
        first, count = struct.unpack_from("<Q12xH", elf, 0x28)
        sections = list(_SECTION.iter_unpack(elf[first : first + count * _SECTION.size]))
        for _, kind, _, _, start, length, link, *_ in sections:
            if kind == _SYMBOL_TABLE:
                symbols = np.frombuffer(elf[start : start + length], _SYMBOL)
                own = symbols[(symbols["kind"] == _LOCAL_VARIABLE) & (symbols["size"] == size)]
                names, pattern = sections[link][4], re.compile(name + b"\0")
                named = (each for each in own if pattern.match(elf, names + int(each["name"])))
                return [int(symbol["address"]) for symbol in named]
    return None

"""The installed distributions that a user's code imports, whose versions may change its results."""

import dis
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import packages_distributions, requires
from types import CodeType, FunctionType, ModuleType

ALWAYS_RECORDED = {"extranewton", "numpy", "scipy"}
COMPILERS = {"jax", "jaxlib", "numba", "torch"}
"""They compile a function at its first call."""


def distributions(modules: Iterable[str]) -> tuple[str, ...]:
    packages = {name.partition(".")[0] for name in modules}
    packages -= {"", "__main__", *ALWAYS_RECORDED, *sys.stdlib_module_names}
    providers = packages_distributions() if packages else {}  # the search takes a moment
    return tuple(sorted({name for package in packages for name in providers.get(package, ())}))


@cache
def needs_compiler(distribution: str) -> bool:
    required = (each for each in requires(distribution) or () if "extra ==" not in each)
    names = {re.split(r"[^\w.-]", each)[0].lower() for each in (distribution, *required)}
    return bool(names & COMPILERS)


def modules_behind(item: object) -> Iterator[str]:
    """For a part of a pickle: where it comes from, and what its code imports when it runs."""
    if isinstance(item, ModuleType):
        yield item.__name__
    elif isinstance(item, CodeType):
        yield from (op.argval for op in dis.get_instructions(item) if op.opname == "IMPORT_NAME")
    else:
        owner = item if isinstance(item, type | FunctionType) else type(item)
        yield str(owner.__module__)

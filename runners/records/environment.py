"""The libraries and machine behind a run. It holds no path and no host name."""

import os
import platform
import re
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from .arithmetic import fingerprint

ABSENT = "absent"
LIBRARIES = ("extranewton", "numpy", "scipy")
_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
THREAD_VARIABLES = (
    *(f"{pool}_NUM_THREADS" for pool in _POOLS),
    "VECLIB_MAXIMUM_THREADS",  # Apple's Accelerate, which threadpoolctl cannot reach
    "PJRT_NPROC",  # JAX, likewise
)
KERNEL_VARIABLES = ("OPENBLAS_CORETYPE", "NPY_DISABLE_CPU_FEATURES", "NPY_ENABLE_CPU_FEATURES")


@cache
def versions(further_libraries: tuple[str, ...] = ()) -> dict[str, str]:
    libraries = {name: _version(name) for name in (*LIBRARIES, *further_libraries)}
    return libraries | {"python": platform.python_version()}


def _version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return ABSENT


def describe(
    threads: int, pools: list[dict[str, Any]], libraries: tuple[str, ...] = ()
) -> dict[str, Any]:
    """`pools` are threadpoolctl's, taken with the limit in force, so they show what BLAS uses."""
    keys = ("internal_api", "version", "architecture", "num_threads")
    blas = [{key: pool.get(key) for key in keys} for pool in pools if pool["user_api"] == "blas"]
    return {
        "versions": versions(libraries),
        "blas": sorted(blas, key=str),
        "arithmetic": fingerprint(threads),
        "threads": threads,
        "thread_variables": [name for name in THREAD_VARIABLES if os.getenv(name) == str(threads)],
        "cpu": cpu_name(),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
    }


@cache
def cpu_name() -> str:
    """With its model number, since a virtual machine may give several generations one name."""
    path = Path("/proc/cpuinfo")
    info = dict(re.findall(r"^(.+?)\s*: (.+)", path.read_text() if path.exists() else "", re.M))
    if {"model name", "cpu family", "model"} <= info.keys():
        return f"{info['model name']} (family {info['cpu family']}, model {info['model']})"
    if "CPU part" in info:
        maker = info.get("CPU implementer")
        return f"{platform.machine()} (maker {maker}, part {info['CPU part']})"
    return platform.processor() or platform.machine()


def chosen_kernels() -> list[str]:
    """Those that the user has asked for."""
    return [f"{name}={os.environ[name]}" for name in KERNEL_VARIABLES if os.getenv(name)]


def facts(machine: dict[str, Any]) -> dict[str, Any]:
    """All that can change a count, by its name in a message. What is not known is empty."""
    blas = machine.get("blas", ())
    return {
        "processor": machine.get("cpu"),
        "system": machine.get("system"),
        "BLAS": ", ".join(
            f"{p['internal_api']} {p['version']} ({p['architecture']})" for p in blas
        ),
        "BLAS threads": machine.get("threads"),
        "arithmetic fingerprint": machine.get("arithmetic"),
        **machine.get("versions", {}),
    }


def in_words(machine: dict[str, Any]) -> str:
    known = {"cores": machine["cores"]} | facts(machine)
    return "; ".join(f"{name}: {value}" for name, value in known.items() if value) + "."

"""The code, libraries and machine behind a run. It holds no path and no host name."""

import hashlib
import os
import platform
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import threadpoolctl

from ... import problems, solvers

LIBRARIES = ("extranewton", "numpy", "scipy", "optiprofiler")


@cache
def code_version() -> dict[str, str]:
    """Everything that can change a run's numbers. Code for tables and plots cannot."""
    runners = Path(__file__).parents[1]
    folders = [Path(solvers.__file__).parent, Path(problems.__file__).parent]
    source = hashlib.sha256()
    for folder in [*folders, runners / "config", runners / "execution"]:
        for file in sorted(folder.rglob("*.py")):
            source.update(file.read_bytes().replace(b"\r\n", b"\n"))
    libraries = {name: version(name) for name in LIBRARIES}
    return {"source": source.hexdigest()[:16], "python": platform.python_version(), **libraries}


@cache
def describe(threads: int) -> dict[str, Any]:
    """Call this with the thread limit in force, so that it records what BLAS really uses."""
    keys = ("internal_api", "version", "architecture", "num_threads")
    pools = [pool for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"]
    return {
        "versions": code_version(),
        "blas": sorted(({key: pool.get(key) for key in keys} for pool in pools), key=str),
        "threads": threads,
        "cpu": cpu_name(),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    match = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return match[1] if match else platform.processor() or platform.machine()


def in_words(machine: dict[str, Any]) -> str:
    versions = ", ".join(f"{name} {number}" for name, number in machine["versions"].items())
    blas = ", ".join(
        f"{p['internal_api']} {p['version']} ({p['architecture']})" for p in machine["blas"]
    )
    hardware = f"{machine['cpu']}, {machine['cores']} cores, {machine['system']}"
    return f"{hardware}; BLAS: {blas or 'unknown'}; BLAS threads: {machine['threads']}; {versions}."

"""Converts what earlier releases stored, as it is read. No other code knows an earlier format.

Each conversion leaves data in today's format as they are. That matters, since a file in today's
format may hold rows that an earlier release first wrote.
"""

import hashlib
import re
from dataclasses import replace
from functools import cache
from typing import Any

from ..solvers.contract.names import canonical
from .files import digest
from .user_code.component import Component
from .user_code.imports import source_of

_ADDED_COLUMNS = {
    2: {"variant": "", "start": "0", "time_low_s": "", "time_high_s": "", "saddle": ""},
    3: {"net_time_s": "", "turn_times_s": ""},
    4: {
        "iterations_known": "True",
        "solver_code": "",
        "problem_code": "",
        "measuring_code": "",
        "record": "",
    },
    5: {"shortcuts": ""},
    6: {"least_budget": "", "diagnostics": ""},
    7: {"measured_at": ""},
    8: {"f_star": "", "gap_tolerance": ""},
}
"""By the format of `runs.csv` that added them, with the cell that an earlier row stands for."""
_DROPPED_FROM_RECORDS = ("behaviour", "inputs", "replaces_outdated", "turns")


@cache  # every row that is read asks
def columns_added_after(number: int) -> dict[str, str]:
    later = (columns for added_in, columns in _ADDED_COLUMNS.items() if added_in > number)
    return {column: cell for columns in later for column, cell in columns.items()}


def run_cells(stored: dict[str, str], machine: dict[str, Any]) -> dict[str, str]:
    """A row of `runs.csv`, by column. `machine` is its entry in `provenance.json`."""
    cells = columns_added_after(1) | stored
    cells["status"] = _status(cells["status"], cells["message"])
    cells["net_time_s"] = cells["net_time_s"] or cells["time_s"]
    if "iterations_known" not in stored and "it never called callback" in cells["message"]:
        cells["iterations_known"] = "False"
    if not cells["record"]:  # up to format 3, with one hash for all of our code
        cells["record"] = cells["definition"]
        if source := machine.get("versions", {}).get("source"):
            cells["measuring_code"] = f"code{source[:8]}"
    params = cells["problem_params"]
    if cells["problem"] == "energy_norm":
        cells["problem_params"] = params.replace("hessian=published", "hessian=inferred")
    elif cells["problem"] == "student_t" and "hessian=" not in params:
        cells["problem_params"] = re.sub(r"noise_dof=\S+", r"\g<0> hessian=exact", params)
    return cells


def _status(status: str, message: str) -> str:
    """Up to format 5, a rival or a user's function that gave up had no status of its own."""
    has_stalled = " gave up: " in message or message.startswith("it no longer moves")
    return "stalled" if status == "line_search_failed" and has_stalled else status


def record_key(
    record: str, oracle: str, threads: int, history: bool, machine: dict[str, Any]
) -> str | None:
    """The key of a record of formats 1 to 3, or None. `run_cells` has filled in `record`."""
    if not record.startswith("run"):
        return None
    versions = machine.get("versions", {})
    return digest([1, record.removeprefix("run"), oracle, threads, history, versions])


def record_fields(number: int, stored: dict[str, Any]) -> dict[str, Any]:
    """Up to format 6, a record held what was measured, and not which run it was of."""
    if number > 6:
        return stored
    fields = {name: value for name, value in stored.items() if name not in _DROPPED_FROM_RECORDS}
    fields["machine"] = fields.pop("environment")
    fields["status"] = _status(fields["status"], fields["message"])
    return fields


def provenance(stored: dict[str, Any]) -> dict[str, Any]:
    for config in stored["configs"].values():
        config.setdefault("oracle", "fast")
        config.setdefault("fixed_kernels", False)
        if (problem := config.get("problem")) and "name" in problem:
            problem["params"] = problem_params(problem["name"], problem["params"])
            if problem["name"] == "student_t" and problem["params"] and "sweep" not in problem:
                problem["params"].setdefault("hessian", "exact")
    for machine in stored["environments"].values():
        caveats = machine.get("time_caveats", [])
        if "estimated" in caveats and "wall_clock" not in caveats:  # from the wall clock
            caveats.append("wall_clock")
    return {"sources": {}, "source_ids": {}} | stored


def problem_params(problem: str, params: dict[str, Any]) -> dict[str, Any]:
    """As a config gives them."""
    converted = dict(params)
    for name, value in params.items():
        is_hessian = problem == "energy_norm" and canonical(name) == "hessian"
        if is_hessian and canonical(str(value)) == "published":
            converted[name] = "inferred"
    return converted


def earlier_forms(component: Component) -> list[Component]:
    """The same problem or solver as an earlier release knew it, under another `definition`."""
    params = component.params
    if component.files:  # version 0.1 hashed a user's files with their comments
        sources = b"\0".join(map(source_of, component.files))
        return [replace(component, fingerprint=hashlib.sha256(sources).hexdigest())]
    if component.name == "energy_norm" and params["hessian"] == "inferred":
        return [replace(component, params=params | {"hessian": "published"})]
    if component.name == "student_t" and params["hessian"] == "exact":
        return [replace(component, params={k: v for k, v in params.items() if k != "hessian"})]
    return []

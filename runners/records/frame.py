"""A results folder's rows as a pandas DataFrame."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .params import parse_params
from .rows import Row, not_repeatable
from .runs_csv import COLUMNS
from .store import Store

LABELS = "extranewton_labels"
_DTYPES: dict[Any, str] = {
    int: "int64",
    int | None: "Int64",
    float: "float64",
    float | None: "float64",
    bool: "bool",
    bool | None: "boolean",
}


def with_records(rows: list[Row], results: Path, history: bool) -> list[Row]:
    """With the final points, and if asked the histories, which `runs.csv` does not hold."""
    store, completed, differing = Store(results, warnings.warn), [], []
    for row in rows:
        plain = store.record_of(row, history=False)
        # A run that a figure draws may have only a record with a history.
        traced = store.record_of(row, history=True) if history or not plain else None
        for record in filter(None, (traced, plain) if row.is_measurement else ()):
            if record.has_same_result(row):
                row = replace(row, packed_x=record.packed_x)
            if record is traced and row.is_repeated_by(record):
                row = row.with_history_of(record)
            elif record is traced and history and row.current and not record.has_same_counts(row):
                differing.append(row)
        completed.append(row)
    if differing:
        warnings.warn(not_repeatable(differing), stacklevel=4)
    return completed


def as_frame(rows: list[Row], history: bool) -> pd.DataFrame:
    columns = {
        name: pd.Series([getattr(row, name) for row in rows], dtype=_DTYPES.get(kind, str))
        for name, kind in COLUMNS.items()
        if name not in ("format", "diagnostics")
    }
    columns["solver"] = pd.Series([str(row.solver) for row in rows], dtype=str)
    for name in dict.fromkeys(name for row in rows for name in row.diagnostics):
        columns[name] = _typed([row.diagnostics.get(name) for row in rows])
    for owner in ("problem", "solver"):
        params = [parse_params(getattr(row, f"{owner}_params")) for row in rows]
        for name in dict.fromkeys(name for own in params for name in own):
            columns[f"{owner}.{name}"] = _typed([own.get(name) for own in params])
    columns["x"] = _objects([row.x for row in rows])
    if history:
        columns["history"] = _objects(
            [None if r.history is None else history_frame(r.history) for r in rows]
        )
    for name in dict.fromkeys(name for row in rows for name in row.notes):
        own = f"note.{name}" if name in columns else name
        columns[own] = _objects([row.notes.get(name, "") for row in rows])
    frame = pd.DataFrame(columns)
    # A column holds only text, so the labels' typeset forms travel beside it.
    frame.attrs[LABELS] = {str(row.solver): getattr(row.solver, "__dict__", {}) for row in rows}
    return frame


def history_frame(history: dict[str, list[Any]]) -> pd.DataFrame:
    kept = {k: v for k, v in history.items() if any(item is not None for item in v)}
    frame = pd.DataFrame(kept)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="iteration"))


def _typed(values: list[Any]) -> pd.Series:
    """Missing where a row's solver or problem has no such parameter."""
    kinds = {type(value) for value in values if value is not None}
    for allowed, dtype in (({bool}, "boolean"), ({int}, "Int64"), ({int, float}, "float64")):
        if kinds and kinds <= allowed:
            try:
                return pd.Series(values, dtype=dtype)
            except (OverflowError, TypeError):  # a whole number beyond 64 bits
                break
    return _objects(values) if kinds else pd.Series(values, dtype="float64")


def _objects(values: list[Any]) -> pd.Series:
    """One at a time, or NumPy would stack equal arrays into a matrix."""
    cells = np.empty(len(values), dtype=object)
    for i, value in enumerate(values):
        cells[i] = value
    return pd.Series(cells, dtype=object)

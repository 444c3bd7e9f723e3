"""`run` and `load`, called from Python."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..config import loading
from ..errors import InputError
from ..execution.batch import Options, complete, plan
from ..records import ResultsFolder, current_rows, identity
from ..records.frame import as_frame, with_records
from ..user_code.loading import session
from .printing import Study, report_failures
from .run import run_and_store


def run(config: Any, out: Any, options: Options, history: bool, study: Study) -> pd.DataFrame:
    source = config if isinstance(config, Mapping) else as_path("config", config)
    out = as_path("out", out)
    identity.forget()
    with session():
        experiments = [loading.load(source)]
        runs = plan(experiments, options)
        finished, shown = run_and_store(experiments, runs, out, options, study)
        if history:
            complete([replace(run, history=True) for run in runs], options, out)
    report_failures(finished)
    return as_frame(with_records(shown, out, history), history)


def load(path: Any, history: bool, all_rows: bool) -> pd.DataFrame:
    folder = ResultsFolder.existing(as_path("folder", path)).read()
    rows = folder.rows if all_rows else current_rows(folder.rows)
    return as_frame(with_records(rows, folder.path, history), history)


def as_path(name: str, given: Any) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {given!r:.60}")
    return Path(given).expanduser()

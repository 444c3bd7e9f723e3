"""From YAML to runs, records, tables, figures and the report.

`run`, `load` and `InputError` are the Python interface. All else here is internal.
"""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:  # the work is imported when it is called for, so that `--help` answers at once
    import pandas as pd

__all__ = ["InputError", "load", "run"]


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] = "results",
    *,
    max_size: int | None = None,
    oracle: str = "fast",
    threads: int = 1,
    jobs: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    memory: float | None = None,
    history: bool = False,
) -> "pd.DataFrame":
    """Do what `extranewton run` does, and return the experiment's rows as `load` would.

    Parameters
    ----------
    config
        A YAML file, or a dict of the same keys. A dict's files are looked for in the current
        folder, and a `pathlib.Path` in it stands for ``!file``.
    out, max_size, oracle, threads, jobs, scheduler, fresh, memory
        The command's options.
    history
        Also record each run pass by pass, in a second run that touches no time.

    Raises
    ------
    InputError
        For bad input. A run that fails is a row with its `status`, and raises nothing.
    """
    from .commands import python
    from .execution.options import Options

    options = Options(max_size, oracle, threads, jobs, scheduler, fresh, memory)
    return python.run(config, out, options, history)


def load(
    folder: str | os.PathLike[str] = "results", *, history: bool = False, all_rows: bool = False
) -> "pd.DataFrame":
    """The rows that a results folder's tables show or, with `all_rows`, every row of `runs.csv`.

    Beside the columns of `runs.csv` there is a typed one for each parameter, such as
    ``solver.momentum`` and ``problem.mu``, and ``x``, the final point. With `history`, the column
    ``history`` holds a DataFrame for each run that has had one recorded. Both come from
    ``records/``, and are None where that has been deleted.
    """
    from .commands import python

    return python.load(folder, history, all_rows)

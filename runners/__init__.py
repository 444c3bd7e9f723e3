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
    oracle: str | None = None,
    threads: int = 1,
    jobs: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    reuse: bool = False,
    memory: float | None = None,
    history: bool = False,
) -> "pd.DataFrame":
    """Run every solver of a config on every problem, as `extranewton run` does.

    The runs happen in worker processes. Those of built-in code are not repeated if `out` has them.

    Parameters
    ----------
    config : path or dict
        A YAML file, or a dict of the same keys. A dict's files are looked for in the current
        folder, and a `pathlib.Path` in it names a data file. Give each dict its own ``name``.
        It may hold functions, solvers and problems themselves, in place of their names.
    out : path, default "results"
        The folder for the runs and their tables.
    max_size : int, optional
        Leave out problems with more variables.
    oracle : {"fast", "dense", "plain"}, optional
        How the problems are evaluated, as in `Solver.solve`. By default the config's, or "fast".
    threads, jobs : int, default 1
        The BLAS threads of each run, and the number of runs at the same time.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    fresh : bool, default False
        Solve the stored runs of built-in code again too.
    reuse : bool, default False
        Take the stored runs of your own code whose settings, source files and data files are
        unchanged. By default they are solved again.
    memory : float, optional
        The gigabytes to assume free, in place of what the machine reports.
    history : bool, default False
        Also record every iteration. That is done in a second run, so that it affects no time.

    Returns
    -------
    pandas.DataFrame
        One row per run of this config, with the columns that `load` gives.

    Raises
    ------
    extranewton.runners.InputError
        A ValueError, for bad input. A run that fails is a row with its ``status``.

    References
    ----------
    docs/configs.md lists the keys of a config.

    Examples
    --------
    >>> config = {"name": "first", "problem": "quasiconvex_1d", "solvers": ["gradient", "nesterov"]}
    >>> run(config, out="my_results")["iterations"].tolist()
    [5, 7]
    """
    from .cli import study
    from .commands import python
    from .execution.batch import Options

    options = Options(max_size=max_size, oracle=oracle, threads=threads, fresh=fresh, reuse=reuse)
    options = options.replace(jobs=jobs, scheduler=scheduler, memory=memory)
    return python.run(config, out, options, history, study())


def load(
    folder: str | os.PathLike[str] = "results", *, history: bool = False, all_rows: bool = False
) -> "pd.DataFrame":
    """Read the runs that are stored in a results folder.

    Parameters
    ----------
    folder : path, default "results"
    history : bool, default False
        Add the column ``history``, with a DataFrame for each run that has had one recorded.
    all_rows : bool, default False
        Include the rows that the tables no longer show, such as those from before an edit.

    Returns
    -------
    pandas.DataFrame
        The columns of `runs.csv`, a column for each parameter, such as ``solver.momentum``, and
        ``x``, the final point. ``x`` and ``history`` are None if ``records/`` has been deleted.

    References
    ----------
    docs/running.md describes the columns.

    Examples
    --------
    >>> _ = run({"name": "first", "problem": "quasiconvex_1d", "solvers": "heavy_ball"}, "stored")
    >>> load("stored")[["solver", "solver.momentum", "iterations"]].to_dict("records")
    [{'solver': 'heavy_ball', 'solver.momentum': 0.3, 'iterations': 17}]
    """
    from .commands import python

    return python.load(folder, history, all_rows)

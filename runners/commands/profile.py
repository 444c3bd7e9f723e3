"""`extranewton.profile`."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...solvers.contract.names import unknown_name
from ...solvers.contract.result import COUNTERS
from ..config.presentation import check_math, with_math
from ..errors import InputError
from ..figures import profiles, style
from ..records import INSTANCE
from ..tables.notes import limits
from ..tables.titles import joined

SUMS = {"values": ["nfev"], "gradients": ["njev"], "hessians": ["nhev", "nhvp"]}
SUMS |= {"evaluations": list(COUNTERS)}
PROBLEM = ("problem", "variant", "n", "track")
CASE = (*INSTANCE, "track")


def profile(
    runs: pd.DataFrame, cost: str = "evaluations", kind: str = "performance", ax: Axes | None = None
) -> Axes:
    """Draw a performance profile or a data profile of some runs.

    Parameters
    ----------
    runs : pandas.DataFrame
        Any selection of the rows of ``race(...).runs``, of `run` or `load`, or of a race's
        ``TRACK_runs.csv``. A solver has not solved a problem for which it has no row, or no cost.
    cost : str, default "evaluations"
        "values", "gradients", "hessians", "evaluations", "iterations", "time", or any column of
        numbers, such as one that your method passed to its callback.
    kind : {"performance", "data"}
        A performance profile shows the share of problems solved within a multiple of the best
        solver's cost. A data profile shows the share solved within a budget.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        With one labelled line for each solver that reports this cost.

    References
    ----------
    Dolan and Moré (2002), Math. Program. 91; Moré and Wild (2009), SIAM J. Optim. 20.

    Examples
    --------
    >>> runs = pd.DataFrame({"problem": ["p", "p"], "solver": ["old", "new"], "iterations": [9, 6]})
    >>> ax = profile(runs.assign(status="converged"), cost="iterations")
    >>> [line.get_label() for line in ax.lines]
    ['old', 'new']
    """
    if kind not in profiles.CAPTIONS:
        raise InputError(unknown_name("kind", str(kind), profiles.CAPTIONS))
    runs = _checked(runs)
    values = _costs(runs, cost)
    solvers = [_label(solver) for solver in runs.solver.unique()]
    drawn = [_label(solver) for solver in runs.solver[values.notna()].unique()]
    if not drawn:
        advice = "; a race has times only with rerun_rivals=True" * (cost == "time")
        raise InputError(f"none of these runs has a value for {cost}{advice}")
    if left_out := [solver for solver in solvers if solver not in drawn]:
        warnings.warn(f"no value for {cost}, and so no curve: {joined(left_out)}", stacklevel=2)
    if "iterations" in runs:  # a run that began at the solution had no step to report
        values = values.mask(values.isna() & runs.iterations.isin([1]), 0)

    # Among several problems each counts once. For a single one, each seed and start counts.
    cases, noun = _numbered(runs, PROBLEM), "problems"
    if cases.nunique() == 1:
        cases, noun = _numbered(runs, CASE), "cases"
    values = values.where(runs.status == "converged").fillna(np.inf)
    table = profiles.cost_table(
        pd.DataFrame({"case": cases, "solver": runs.solver, "cost": values})
    )

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    profiles.draw_profile(ax, table[drawn], kind, style.styles(solvers), noun)
    ax.set_xlabel(profiles.axis_label(cost, kind, []))
    ax.set_title(f"{len(table)} {noun}{_rules(runs)}", fontsize="medium")
    ax.legend(loc="lower right", fontsize="small", ncols=1 + len(drawn) // 10, handlelength=3)
    return ax


def _checked(runs: Any) -> pd.DataFrame:
    if not isinstance(runs, pd.DataFrame):
        raise InputError("runs must be a DataFrame, such as race(...).runs")
    if runs.empty:
        raise InputError("this selection of runs is empty")
    if missing := [name for name in ("problem", "solver", "status") if name not in runs]:
        raise InputError(f"runs has no column {missing[0]!r}")
    runs = runs.reset_index(drop=True)
    if (twice := runs[_numbered(runs, (*CASE, "solver")).duplicated()]).size:
        first = f"{twice.solver.iloc[0]} has several runs on {twice.problem.iloc[0]}"
        raise InputError(f"{first}; select one of them, or give each its own label in `solver`")
    return runs.assign(solver=list(map(str, runs.solver)))


def _numbered(runs: pd.DataFrame, columns: tuple[str, ...]) -> pd.Series:
    """Runs share a number if they agree in those of these columns that they have."""
    return runs.groupby([name for name in columns if name in runs], dropna=False).ngroup()


@cache
def _label(solver: object) -> str:
    """A DataFrame holds a `math_label` as plain text."""
    try:
        return with_math(str(solver), str(solver), check_math(str(solver)))
    except ValueError:
        return str(solver)


def _costs(runs: pd.DataFrame, cost: str) -> pd.Series:
    """NaN where a run does not report it."""
    numbers = runs.select_dtypes("number").astype(float)
    times = [name for name in ("time_s", "net_time_s") if name in runs]
    if cost in runs:
        values = pd.to_numeric(runs[cost], errors="coerce").astype(float)
    elif cost == "time" and times:
        values = runs[times].astype(float).ffill(axis=1).iloc[:, -1]
    elif set(SUMS.get(cost, [cost])) <= set(numbers):
        values = numbers[SUMS[cost]].sum(axis=1)
    else:
        raise InputError(unknown_name("cost", str(cost), [*SUMS, "time", *numbers]))
    if cost == "iterations" and "iterations_known" in runs:
        values = values.where(runs.groupby("solver").iterations_known.transform("all"))
    if ((values < 0) & (runs.status == "converged")).any():
        raise InputError(f"{cost} cannot be a cost, since it is sometimes negative")
    return values


def _rules(runs: pd.DataFrame) -> str:
    def only(column: str) -> Any:
        return runs[column].iloc[0] if column in runs and runs[column].nunique() == 1 else None

    return f", {limits(only('tolerance'), only('budget'), only('gap_tolerance'))}" if only("tolerance") else ""

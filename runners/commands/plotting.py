"""`extranewton.profile` and `extranewton.convergence`."""

import warnings
from collections.abc import Collection
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from ...solvers.contract.names import unknown_name
from ..config import COSTS
from ..errors import InputError
from ..figures import frames, profiles
from ..figures.convergence import Y_LABELS, draw
from ..records import INSTANCE
from ..tables.notes import limits
from ..tables.titles import joined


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
    if cost not in (*COSTS, *runs):
        raise InputError(unknown_name("cost", str(cost), [*COSTS, *runs.select_dtypes("number")]))
    table, cases = profiles.cost_table(runs, cost), profiles.cases_of(runs)[1]
    advice = "; a race has times only with rerun_rivals=True" if cost == "time" else ""
    _require_some(runs, table.columns, cost, advice)

    ax = ax or _new_axes()
    profiles.draw_profile(ax, table, kind, frames.styles_of(runs), cases)
    ax.set_xlabel(profiles.axis_label(cost, kind, []))
    ax.set_title(f"{len(table)} {cases}{_rules(runs)}", fontsize="medium")
    _legend(ax, "lower right")
    return ax


def convergence(
    runs: pd.DataFrame, x: str = "iterations", y: str = "gap", ax: Axes | None = None
) -> Axes:
    """Draw how each solver converges on one problem.

    Over several seeds or starts, a line is the median, and its band runs from the 10th to the 90th
    percentile. A run that has ended keeps its last value, and the line stops once most of the
    runs are solved, or else once most have ended.

    Parameters
    ----------
    runs : pandas.DataFrame
        Rows of ``run(..., history=True)`` or ``load(..., history=True)``, all for one problem at
        one size.
    x : str, default "iterations"
        "values", "gradients", "hessians", "evaluations", "iterations", "time", or a count that
        your method passed to its callback.
    y : str, default "gap"
        "gap", "f", "grad_norm", or any number that your method passed to its callback. The gap is
        f − f_star. Without f_star it is measured from the lowest value of these runs, and is
        refused unless a converged run has reached that value. The point that has it is left out.
        Otherwise zero is drawn at the level of rounding errors.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        With one labelled line for each solver that reports both numbers.

    References
    ----------
    docs/studies.md has a worked example.

    Examples
    --------
    >>> from extranewton import run
    >>> problem = {"objective": lambda x: 1 + x[0] ** 4, "x0": [1], "f_star": 1}
    >>> config = {"name": "quartic", "problem": problem, "solvers": ["gradient"]}
    >>> runs = run(config | {"gap_tolerance": 1e-3}, "my_results", history=True)
    >>> [line.get_label() for line in convergence(runs, x="gradients").lines]
    ['gradient']
    """
    runs = _checked(runs)
    for column in ("problem", "variant", "n"):
        if column in runs and len(values := runs[column].dropna().unique().tolist()) > 1:
            example = f"runs[runs.{column} == {values[0]!r}]"
            raise InputError(f"these runs differ in their {column}; select one, as in {example}")
    runs = _with_histories(runs)
    recorded = [name for history in runs.history for name in history.select_dtypes("number")]
    for axis, name, ours in (("x", x, COSTS), ("y", y, Y_LABELS)):
        if name not in (*ours, *recorded):
            raise InputError(unknown_name(axis, str(name), [*ours, *recorded]))

    ax = ax or _new_axes()
    _require_some(runs, draw(ax, runs, x, y, frames.styles_of(runs)), f"{y} against {x}")
    _legend(ax, "best")
    return ax


def _with_histories(runs: pd.DataFrame) -> pd.DataFrame:
    if "history" not in runs or runs.history.isna().all():
        raise InputError("these runs have no history; pass history=True to run, and to load")
    if not all(isinstance(history, pd.DataFrame) for history in runs.history.dropna()):
        raise InputError("each history must be a DataFrame, as from load(..., history=True)")
    if missing := runs.history.isna().sum():
        warnings.warn(f"runs that have no history, and are left out: {missing}", stacklevel=3)
    return runs[runs.history.notna()]


def _require_some(runs: pd.DataFrame, drawn: Collection[str], what: str, advice: str = "") -> None:
    if not len(drawn):
        raise InputError(f"none of these runs has a value for {what}{advice}")
    if left_out := [solver for solver in runs.solver.unique() if solver not in drawn]:
        warnings.warn(f"no value for {what}, and so no curve: {joined(left_out)}", stacklevel=3)


def _new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _legend(ax: Axes, place: Any) -> None:
    ax.legend(loc=place, fontsize="small", ncols=1 + len(ax.lines) // 10, handlelength=3)


def _checked(runs: Any) -> pd.DataFrame:
    if not isinstance(runs, pd.DataFrame):
        raise InputError("runs must be a DataFrame, such as race(...).runs")
    if runs.empty:
        raise InputError("this selection of runs is empty")
    if missing := [name for name in ("problem", "solver", "status") if name not in runs]:
        raise InputError(f"runs has no column {missing[0]!r}")
    runs = runs.reset_index(drop=True)
    if (twice := runs[frames.numbered(runs, (*INSTANCE, "track", "solver")).duplicated()]).size:
        first = f"{twice.solver.iloc[0]} has several runs on {twice.problem.iloc[0]}"
        raise InputError(f"{first}; select one of them, or give each its own label in `solver`")
    return runs.assign(solver=list(map(str, runs.solver)))


def _rules(runs: pd.DataFrame) -> str:
    """Nothing, unless all the runs had the same."""
    rules = runs.reindex(columns=["tolerance", "budget", "gap_tolerance"]).drop_duplicates()
    if len(rules) > 1 or rules.tolerance.isna().any():
        return ""
    tolerance, budget, gap_tolerance = rules.fillna(0).iloc[0]
    return f", {limits(tolerance, int(budget), gap_tolerance)}"

"""The numbers behind a convergence plot: one curve for each solver, from the runs' histories."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...solvers.contract.result import Vector
from ...solvers.loop.stopping import is_below
from ..analysis.medians import median_and_range
from ..config import COSTS
from ..errors import InputError
from . import frames

OBJECTIVE = ("problem", "variant", "n", "seed")
"""Runs that agree in these columns minimise the same function."""
MAX_POINTS = 5000


class Curve(NamedTuple):
    """Of a single run, `low` and `high` are `y`."""

    x: Vector
    y: Vector
    low: Vector
    high: Vector


class _Run(NamedTuple):
    x: Vector
    y: Vector
    converged: bool


def curves(runs: pd.DataFrame, x: str, y: str) -> dict[str, Curve]:
    """A solver that does not report both numbers has none. Every run must have a history."""
    unknown = set(runs.solver[~frames.has_iterations(runs)]) if x == "iterations" else set()
    by_solver: dict[str, list[_Run]] = {}
    for _, same in runs.groupby(frames.numbered(runs, OBJECTIVE)):
        for (_, run), heights in zip(same.iterrows(), _heights(same, y), strict=True):
            costs = _costs(run.history, x)
            known = np.isfinite(costs) & np.isfinite(heights)
            if known.any() and run.solver not in unknown:
                points = _Run(costs[known], heights[known], run.status == "converged")
                by_solver.setdefault(run.solver, []).append(points)
    return {solver: _median_curve(own) for solver, own in by_solver.items()}


def minimum_of(runs: pd.DataFrame) -> float:
    """The value from which the gaps of these runs are measured. They share one objective.

    Without `f_star` it is the lowest value reached, provided that a converged run has reached it.
    """
    lowest = runs.history.map(lambda history: frames.column(history, "f").min())
    lowest = np.fmin(lowest.astype(float), frames.column(runs, "f"))
    f_star = float(frames.column(runs, "f_star").max())
    if not np.isnan(f_star):
        if is_below(lowest.min() + frames.column(runs, "gap_tolerance").fillna(0).max(), f_star):
            raise InputError(f"f_star is {f_star:.15g}, but a run reaches {lowest.min():.15g}")
        return f_star
    best = float(lowest[runs.status == "converged"].min())
    if np.isnan(best) or is_below(lowest.min(), best):
        raise InputError(
            "the gap is unknown, since the lowest value comes from a run that did not converge; "
            'give the problem an f_star, or plot y="f" or y="grad_norm"'
        )
    return best


def has_gap(runs: pd.DataFrame) -> bool:
    try:
        runs.groupby(frames.numbered(runs, OBJECTIVE)).apply(minimum_of)
    except InputError:
        return False
    return True


def _heights(runs: pd.DataFrame, y: str) -> list[Vector]:
    """For each run on one objective. A logarithmic axis shows zero at the level of rounding."""
    heights = [frames.column(own, "f" if y == "gap" else y).to_numpy() for own in runs.history]
    if y not in ("gap", "grad_norm"):
        return heights
    minimum = minimum_of(runs) if y == "gap" else 0.0
    heights = [own - minimum for own in heights]
    if y == "gap" and frames.column(runs, "f_star").isna().all():
        return [np.where(own > 0, own, np.nan) for own in heights]  # the best point's is unknown
    every = np.concatenate(heights)
    rounding = np.spacing(abs(minimum) or every.max(initial=0))
    floor = max(every[every > 0].min(initial=rounding), -every.min(initial=0))
    return [np.maximum(own, floor) for own in heights]


def _costs(history: pd.DataFrame, x: str) -> Vector:
    if x == "iterations":
        return np.arange(1.0, len(history) + 1)
    costs = frames.column(history, x)
    if x not in COSTS and costs.notna().any():  # a solver's own count begins at zero
        costs = costs.ffill().fillna(0)
    if (costs.diff() < 0).any():
        raise InputError(f"{x} cannot be a cost, since it sometimes falls")
    return np.asarray(costs)


def _median_curve(runs: list[_Run]) -> Curve:
    """A run that has ended keeps its last value, since leaving it out would shift the median.

    The curve stops once most runs are solved, or else once most have ended. It would otherwise go
    on as a false plateau.
    """
    if len(runs) == 1:
        return Curve(runs[0].x, runs[0].y, runs[0].y, runs[0].y)
    solved = [run for run in runs if run.converged]
    ends = sorted(run.x[-1] for run in (solved if 2 * len(solved) > len(runs) else runs))
    first = max(run.x[0] for run in runs)
    last = max(first, ends[len(runs) // 2])
    grid = np.unique(np.concatenate([run.x for run in runs]))
    grid = grid[(first <= grid) & (grid <= last)]
    if grid.size > MAX_POINTS:  # with enough early ones for a logarithmic axis
        places = (space(1, grid.size, MAX_POINTS // 2) for space in (np.linspace, np.geomspace))
        grid = grid[np.unique(np.concatenate(list(places)).round().astype(int)) - 1]
    held = [run.y[np.searchsorted(run.x, grid, side="right") - 1] for run in runs]
    return Curve(grid, *median_and_range(held))

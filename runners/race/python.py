"""`extranewton.race`."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd

from ..analysis.pairwise import Comparison
from ..commands.python import as_path
from ..execution.batch import Options
from ..records import identity
from ..tables.layout import Table
from ..user_code.loading import session
from . import iterations
from .outputs import Outputs
from .request import Request
from .run import run_race
from .setup import set_up


@dataclass(frozen=True)
class RaceResult:
    """What `race` returns."""

    page: Path
    standings: pd.DataFrame = field(repr=False)
    comparisons: pd.DataFrame = field(repr=False)
    losses: pd.DataFrame = field(repr=False)
    runs: pd.DataFrame = field(repr=False)
    history: pd.DataFrame | None = field(default=None, repr=False)


def race(
    *solvers: Any,
    track: str = "standard",
    out: str | os.PathLike[str] = "race",
    problems: str | os.PathLike[str] | Iterable[str] | None = None,
    min_size: int | None = None,
    budget: int | None = None,
    tolerance: float | None = None,
    rivals: str | Sequence[str] | None = None,
    reference: str | None = None,
    columns: str | Sequence[str] | None = None,
    cost: str | Sequence[str] | None = None,
    restart: bool = False,
    rerun_rivals: bool = False,
    show: str | None = None,
    max_size: int | None = None,
    jobs: int | None = None,
    fresh: bool = False,
    reuse: bool = False,
) -> RaceResult:
    """Race your own solvers against IPOPT, GALAHAD, SciPy and ours on the CUTEst problems.

    Only your solvers are run. The rivals' counts ship with the package. It prints the standings,
    and writes them as a page, as plots and as LaTeX. It needs the `cutest` extra.

    Parameters
    ----------
    *solvers : function, Solver, str or dict
        A function has SciPy's signature for a custom method,
        ``mine(fun, x0, jac=None, hess=None, callback=None, **options)``. A str is
        ``"my_file.py:mine"``, and a dict is an entry of a config's ``solvers``.
    track : {"standard", "perturbed", "large", "gradient", "tight", "rescaled"}
        The problems and the rules. "gradient" offers no Hessians.
    out : path, default "race"
        The folder to write to.
    problems : list of str, path, "tuning" or "held-out", optional
        Some of the track's problems: their names, a file of names, or one of our two halves.
    min_size, max_size : int, optional
        Leave out problems with fewer or more variables.
    budget : int, optional
        The most evaluations on one problem, in place of the track's.
    tolerance : float, optional
        The gradient norm at which a problem is solved, in place of the track's. The rivals must
        then be run too.
    rivals : list of str, optional
        Compare with these alone, such as ``["ipopt", "scipy:CG"]``.
    reference : str, optional
        The solver to which the costs in the standings are relative.
    columns : list of str, optional
        For the tables: "solved", "lowest", "saddles", or any cost.
    cost : str or list of str, optional
        For the plots: "values", "gradients", "hessians", "evaluations", "iterations", "time", or
        the name of a number that your function passes, as in ``callback(x, factorisations=k)``.
    restart : bool, default False
        If your function stops before it passes the test, call it again from its lowest point for
        as long as that helps. IPOPT, GALAHAD, CG_DESCENT and SciPy are always restarted.
    rerun_rivals : bool, default False
        Run the rivals here too, which is slow. Only then are times compared.
    show : str, optional
        Run this problem alone, and show the iterations beside a rival's. No table is replaced.
    jobs : int, optional
        The number of runs at the same time; one per core by default.
    fresh : bool, default False
        Solve the stored runs of built-in solvers again too.
    reuse : bool, default False
        Take the stored runs of your own solvers whose settings, source files and data files are
        unchanged. By default they are solved again.

    Returns
    -------
    RaceResult
        ``page`` is the path of the HTML page. ``standings``, ``comparisons`` (one row for each
        rival, with its sign test and cost ratios), ``losses`` and ``runs`` are DataFrames.
        With `show`, ``page`` is the plot, and ``history`` has a row for each iteration.

    References
    ----------
    docs/race.md has a worked example, and docs/race-rules.md the rules and the statistics.

    Examples
    --------
    >>> from scipy.optimize import minimize
    >>> def mine(fun, x0, jac, callback):
    ...     return minimize(fun, x0, jac=jac, callback=callback, method="CG", tol=0)
    >>> result = race(mine, track="gradient", rivals=["scipy:CG"], max_size=1)  # doctest: +ELLIPSIS
    On 1 CUTEst problem of the gradient track...
    >>> result.comparisons[["rival", "verdict"]].to_dict("records")
    [{'rival': 'scipy:CG', 'verdict': 'level'}]
    """
    options = Options(max_size=max_size, fresh=fresh, reuse=reuse).replace(jobs=jobs)
    request = Request(
        solvers,
        track=track,
        problems=problems,
        min_size=min_size,
        budget=budget,
        tolerance=tolerance,
        rivals=rivals,
        reference=reference,
        columns=columns,
        cost=cost,
        restart=bool(restart),
        rerun_rivals=bool(rerun_rivals),
        show=show,
        out=as_path("out", out),
    )
    identity.forget()
    with session():
        done = (run_race if show is None else iterations.trace)(set_up(request, options), options)
    outputs, history = Outputs(done), None
    with matplotlib.rc_context():  # so that our style stays out of the caller's plots
        if show is None:
            outputs.publish()
            page = outputs.page
        else:
            page, history = iterations.publish(done)[0], iterations.history(done)
    comparisons = pd.DataFrame(map(_record, outputs.comparisons))
    standings, losses, runs = map(_frame, (outputs.standings, outputs.losses, outputs.runs))
    return RaceResult(page, standings, comparisons, losses, runs, history)


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.lines, columns=table.keys)


def _record(comparison: Comparison) -> dict[str, Any]:
    test = comparison.solved
    record = {"solver": str(comparison.solver), "rival": str(comparison.rival)}
    numbers: dict[str, Any] = {"wins": test.wins, "losses": test.losses, "p": test.p}
    numbers |= {"verdict": test.verdict, "both_solve": comparison.both_solve}
    for name, ratio in comparison.costs.items():
        numbers |= {name: ratio.mean, f"{name}_low": ratio.low, f"{name}_high": ratio.high}
        numbers[f"{name}_verdict"] = ratio.verdict
    return record | numbers

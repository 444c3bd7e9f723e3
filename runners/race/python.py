"""`extranewton.race`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.pairwise import Comparison
from ..commands.python import as_path
from ..execution.batch import Options
from ..records import identity
from ..tables.layout import Table
from ..user_code.loading import session
from .outputs import Outputs
from .run import Request, run_race

RUN_COLUMNS = (
    *("problem", "n", "solver", "status", "iterations", "time_s", "f"),
    *("nfev", "njev", "nhev", "nhvp", "saddle", "message", "net_time_s"),
)


@dataclass(frozen=True)
class RaceResult:
    """What `race` returns."""

    page: Path
    standings: pd.DataFrame = field(repr=False)
    comparisons: pd.DataFrame = field(repr=False)
    losses: pd.DataFrame = field(repr=False)
    runs: pd.DataFrame = field(repr=False)


def race(
    *solvers: Any,
    track: str = "standard",
    out: str | os.PathLike[str] = "race",
    rivals: str | Sequence[str] | None = None,
    reference: str | None = None,
    columns: str | Sequence[str] | None = None,
    cost: str | Sequence[str] | None = None,
    restart: bool = False,
    rerun_rivals: bool = False,
    max_size: int | None = None,
    jobs: int | None = None,
    fresh: bool = False,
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
        The folder to write to. Runs that are stored there are not repeated.
    rivals : list of str, optional
        Compare with these alone, such as ``["ipopt", "scipy:CG"]``.
    reference : str, optional
        The solver to which the costs in the standings are relative.
    columns : list of str, optional
        For the tables: "solved", "lowest", "saddles", "iterations", or any cost.
    cost : str or list of str, optional
        For the plots: "values", "gradients", "hessians", "evaluations" or "time".
    restart : bool, default False
        If your function stops before it passes the test, call it again from its lowest point for
        as long as that helps. IPOPT, GALAHAD, CG_DESCENT and SciPy are always restarted.
    rerun_rivals : bool, default False
        Run the rivals here too, which is slow. Only then are times compared.
    max_size : int, optional
        Leave out problems with more variables.
    jobs : int, optional
        The number of runs at the same time; one per core by default.
    fresh : bool, default False
        Repeat your stored runs too.

    Returns
    -------
    RaceResult
        ``page`` is the path of the HTML page. ``standings``, ``comparisons`` (one row for each
        rival, with its sign test and cost ratios), ``losses`` and ``runs`` are DataFrames.

    References
    ----------
    docs/race.md describes the tracks, the rules and the statistics.

    Examples
    --------
    >>> from scipy.optimize import minimize
    >>> def mine(fun, x0, jac, callback):
    ...     return minimize(fun, x0, jac=jac, callback=callback, method="CG", tol=0)
    >>> result = race(mine, track="gradient", rivals=["scipy:CG"], max_size=1)  # doctest: +ELLIPSIS
    gradient_standings...
    >>> result.comparisons[["rival", "verdict"]].to_dict("records")
    [{'rival': 'scipy:CG', 'verdict': 'level'}]
    """
    options = Options(max_size=max_size, fresh=fresh).replace(jobs=jobs)
    folder = as_path("out", out)
    shown = rivals, reference, columns, cost
    request = Request(solvers, track, folder, *shown, bool(rerun_rivals), bool(restart))
    identity.forget()
    with session():
        done = run_race(request, options)
    (outputs := Outputs(done)).publish()
    runs = pd.DataFrame([{name: getattr(row, name) for name in RUN_COLUMNS} for row in done.rows])
    comparisons = pd.DataFrame(map(_record, outputs.comparisons))
    standings, losses = _frame(outputs.standings), _frame(outputs.losses)
    return RaceResult(outputs.page, standings, comparisons, losses, runs)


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

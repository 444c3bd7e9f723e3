"""Summaries over seeds and over problems."""

import io
import re
from math import inf

import pandas as pd
import pytest

from extranewton.runners.analysis.summaries import summarise
from extranewton.runners.config import Presentation
from extranewton.runners.figures import profiles
from extranewton.runners.records.frame import as_frame
from extranewton.runners.tables.formats import as_csv
from extranewton.runners.tables.titles import with_short_values

COUNTING = """
    def mine(fun, x0, jac, callback, seed, alpha):
        for k in range(1, 10 * seed + 1):
            callback(x0 + k, solves=2 * k)
        callback(0 * x0, solves=2 * k + 1)

    def f(x): return x @ x
    def g(x): return 2 * x
"""
STUDY = """
    seeds: 1..5
    max_iterations: 35
    problem: {objective: m.py:f, gradient: m.py:g, x0: [1], f_star: 0}
    solvers: [{name: m.py:mine, sweep: {alpha: [0.6666666666666666]}}, hybrid_newton]
"""


def test_a_failure_counts_as_an_infinite_cost(row):
    shown = Presentation(columns=("iterations",), reference="yours")
    rows = [row(solver="mine", seed=s, iterations=s, presentation=shown) for s in range(1, 11)]
    rows += [
        row(solver="yours", seed=s, iterations=4, status="converged" if s < 9 else "error")
        for s in range(1, 11)
    ]
    (table,) = summarise(rows)
    assert table.lines == [
        ["mine", "10 of 10", "5.5 [1, 10]", "5 : 1 : 4"],
        ["yours", "8 of 10", "4 [4, ∞]", ""],
    ]


def test_a_number_of_ones_own_is_a_cost_only_if_the_config_says_so(row):
    for cost, expected in (((), "7"), (("k",), "∞")):
        shared = {"diagnostics": {"k": 7}, "presentation": Presentation(("k",), cost=cost)}
        rows = [row(seed=seed, status="iteration_limit", **shared) for seed in (1, 2)]
        assert summarise(rows)[0].lines[0][-1] == expected


def test_every_median_of_3_and_100_is_the_usual_one(row):
    shown = Presentation(columns=("iterations", "k"))
    rows = [
        row(problem=problem, seed=k, iterations=k, diagnostics={"k": k}, presentation=shown)
        for problem in "pq"
        for k in (3, 100)
    ]
    over_seeds = pd.read_csv(io.StringIO(as_csv(summarise(rows[:2])[0])))
    assert over_seeds[["iterations", "k"]].to_numpy().tolist() == [[51.5, 51.5]]
    assert summarise(rows)[0].lines[0][-1] == 51.5
    assert profiles.cost_table(as_frame(rows, False), "iterations").gradient.tolist() == [51.5] * 2


def test_a_summary_over_seeds_has_every_column_and_its_csv_holds_numbers(workspace):
    workspace.write("m.py", COUNTING)
    config = STUDY + "    columns: [iterations, hessians, solves, gap, lowest, time]"
    output = workspace.run("run", workspace.write("c.yaml", config), expect=1)
    assert re.search(
        r"mine alpha=0.6667 +3 of 5 +3 +32 \[12, ∞\] +0 \[0, ∞\] +61 \[21, 68\]", output
    )
    for name in ("c.summary.md", "c.summary.tex", "c.md", "c.tex"):
        text = workspace.read(f"results/{name}")
        assert "solves" in text and "0.6667" in text and "0.66666" not in text
    summary = pd.read_csv(workspace.path / "results/c.summary.csv").set_index("solver")
    assert all(map(pd.api.types.is_numeric_dtype, summary.dtypes))
    mine = summary.loc["mine alpha=0.6666666666666666"]
    assert mine[["runs", "solved", "solves", "solves_high", "gap_high"]].tolist() == [
        5,
        3,
        61,
        68,
        1,
    ]
    assert summary.solves.isna().tolist() == [False, True] and (summary.time_s > 0).all()
    assert not (workspace.path / "results/comparison.csv").exists()


@pytest.mark.parametrize("line", ["columns: [solvs]", "cost: solvs", "columns: status"])
def test_a_number_that_no_run_reports_is_named_and_the_runs_are_kept(workspace, line):
    workspace.write("m.py", COUNTING)
    output = workspace.run("run", workspace.write("c.yaml", f"{STUDY}    {line}"), expect=2)
    assert "unknown co" in output and "solves" in output and len(workspace.rows()) == 10
    workspace.run("report")


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([1 / 3, 0.5, 0.1 + 0.2], ["0.3333", "0.5", "0.3"]),
        ([1 / 3, 1 / 3 + 1e-6], ["0.333333", "0.333334"]),
        ([1 - 10**-4.5, 10**-7.5, 12345678], ["0.99996838", "3.162e-08", "12345678"]),
    ],
)
def test_swept_values_are_short_but_stay_apart(values, shown):
    assert with_short_values([f"m a={v} b=1" for v in values]) == [f"m a={v} b=1" for v in shown]


def test_profiles_count_a_failure_as_never_solved(row):
    times = {"pa": 1.0, "pb": 4.0, "qa": None, "qb": 2.0, "ra": None, "rb": None}
    rows = [
        row(problem=p, solver=s, time_s=t, nfev=6, njev=2, status="converged" if t else "error")
        for (p, s), t in times.items()
    ]
    runs = as_frame(rows, False)
    ratios = profiles.performance_ratios(profiles.cost_table(runs, "time"))
    assert ratios.to_numpy().tolist() == [[1, 4], [inf, 1], [inf, inf]]
    assert profiles.cost_table(runs, "evaluations")["b"].tolist() == [8, 8, inf]
    assert [line[:2] for line in summarise(rows)[0].lines] == [["b", 2], ["a", 1]]

"""A user's race against the stored rivals."""

from dataclasses import replace

import pytest
from scipy.optimize import minimize

import extranewton
from extranewton.runners import InputError
from extranewton.runners.config import bundled
from extranewton.runners.config.loading import load
from extranewton.runners.execution.measure import measure
from extranewton.runners.race import stored
from extranewton.runners.race.entrants import entrants
from extranewton.runners.race.tracks import TRACKS
from extranewton.runners.records import identity
from extranewton.runners.user_code import loading as user_code
from extranewton.solvers import trust_newton

MINE = """
    from scipy.optimize import minimize
    def cg(fun, x0, jac=None, hess=None, callback=None, **options):
        assert hess is None
        return minimize(fun, x0, jac=jac, callback=callback, method="CG", tol=0)
    def nesterov(fun, x0): return x0
    def ipopt(fun, x0): return x0
    def disordered(fun, jac, x0): return x0
    def faulty(fun, x0): return undefined
"""
EVERY_TRACK = pytest.mark.parametrize("track", TRACKS, ids=lambda track: track.name)


@pytest.mark.slow
@EVERY_TRACK
def test_a_sample_of_the_stored_counts_is_what_the_solvers_now_give(track, needs):
    """A count may differ only if rounding can move it, as it can in a long quasi-Newton solve."""
    needs("galahad:tru", "cg_descent")
    problems = track.problems()
    known = stored.read(track, problems)
    assert known.provenance["rules"] == identity.rules(problems)
    rows = {(row.problem, row.solver): row for row in known.rows}
    experiment = load(bundled.named(track.config))
    assert len(rows) == len(problems.problems) * len(experiment.solvers)
    sample = {"large": ["s2mpj:TRIDIA"], "rescaled": ["s2mpj:ZANGWIL2", "s2mpj:DENSCHNA"]}.get(
        track.name, ["s2mpj:DENSCHNA", "s2mpj:BEALE", "s2mpj:DIXMAANB"]
    )
    runs = [run for run in experiment.runs if run.problem_name in sample]
    assert len(runs) == len(sample) * len(experiment.solvers)
    for run in runs:
        if not (outcome := measure(run)).has_same_counts(row := rows[run.problem_name, run.label]):
            nearby = [measure(replace(run, perturbation=k)).iterations for k in range(6)]
            spread = max(nearby) - min(nearby)
            assert spread and abs(row.iterations - outcome.iterations) <= 2 * spread, run
            assert outcome.status == row.status and row.iterations > 100, run


@pytest.mark.slow
def test_the_shipped_counts_are_those_of_the_committed_results(repository, tmp_path, needs):
    needs("galahad:tru", "cg_descent")
    stored.export(repository / "results/cutest", tmp_path)
    assert len(list(tmp_path.iterdir())) == 2 * len(TRACKS)
    for file in tmp_path.iterdir():
        assert file.read_text("utf-8") == (stored.FOLDER / file.name).read_text("utf-8"), file.name


@pytest.mark.slow
def test_the_command(workspace):
    workspace.write("m.py", MINE)
    workspace.write("more.yaml", r"solvers: {name: 'm.py:nesterov', math_label: '$x_0$ <b>'}")
    arguments = "m.py:cg", "m.py:nesterov", "more.yaml", "--track", "gradient", "--max-size", 2
    output = workspace.run("race", *arguments, "--out", "out")
    ran = {row["solver"] for row in workspace.rows("out/runs.csv")}
    assert ran == {"cg", "nesterov (yours)", "$x_0$ <b>"}
    wins = {(r["solver"], r["rival"]): r for r in workspace.rows("out/gradient_wins.csv")}
    assert wins["cg", "scipy:CG"]["verdict"] == "level"
    assert wins["nesterov (yours)", "CG_DESCENT"]["verdict"] == "behind"
    assert "time" not in workspace.rows("out/gradient_standings.csv")[0]
    assert "ROSENBR" in workspace.read("out/gradient_losses.md")
    assert "$x_0$" in workspace.read("out/gradient_standings.tex")
    page = workspace.page("out/gradient.html")
    assert page.tags.count("img") > 2 and "b" not in page.tags and "$x_0$" not in page.text
    assert "| $x_0$ &lt;b&gt; |" in workspace.read("out/gradient_standings.md")
    assert "at most 2 variables" in page.text
    assert "(ours)" not in page.text + output and "by its own rule" in output
    assert "0 runs to do" in workspace.run("race", *arguments, "--out", "out", "--reuse")


def test_a_race_file_may_not_set_what_the_track_sets(workspace):
    workspace.write("s.yaml", "solvers: [gradient]\nTolerance: 1e-6")
    with pytest.raises(InputError, match="line 2: a race takes `solvers` alone, not `Tolerance`"):
        entrants([workspace.path / "s.yaml"], [], restart=False)


def test_a_users_solver_never_has_a_rivals_title(workspace, monkeypatch):
    workspace.write("m.py", MINE)
    monkeypatch.chdir(workspace.path)
    given = ["m.py:ipopt", {"name": "m.py:cg", "label": "CG_DESCENT"}, "heavy_ball"]
    with user_code.session():
        labels = list(entrants(given, ["cg_descent"], restart=False)[1])
    assert labels == ["ipopt (yours)", "CG_DESCENT (yours)", "heavy_ball"]


@pytest.mark.slow
def test_with_restarts_a_rival_ties_with_itself(tmp_path):
    def cg(fun, x0, jac, callback):
        no_limit = {"gtol": 0, "maxiter": 10**9}
        return minimize(fun, x0, jac=jac, callback=callback, method="CG", options=no_limit)

    options = {"track": "gradient", "max_size": 2, "out": tmp_path, "jobs": 1}
    result = extranewton.race(
        cg, trust_newton, rivals="scipy:CG", restart=True, rerun_rivals=True, **options
    )
    against = result.comparisons.set_index(["solver", "rival"]).loc["cg", "scipy:CG"]
    assert (against.wins, against.losses) == (0, 0)
    assert against.gradients == pytest.approx(1, abs=0.01)
    assert extranewton.race(cg, rivals="scipy:CG", **options).comparisons.losses[0] > 0


@pytest.mark.slow
def test_from_python_with_the_rivals_timed_too(tmp_path):
    mine = trust_newton.replace(steps=3)
    options = {"rivals": "ipopt", "max_size": 1, "out": tmp_path, "jobs": 1}
    assert extranewton.race(mine, **options).runs.time_s.isna().all()
    result = extranewton.race(mine, rerun_rivals=True, cost="time", **options)
    assert set(result.runs.solver) == {"trust_newton steps=3", "ipopt"}
    assert (result.runs.time_s > 0).all() and result.comparisons.time[0] > 0
    assert result.page.is_file()


@pytest.mark.parametrize(
    ("solver", "options", "message"),
    [
        ("m.py", {}, "as in m.py:my_method"),
        ("m.py:gc", {}, "did you mean 'cg'"),
        ("m.py:cg", {"track": "gradeint"}, "did you mean 'gradient'"),
        ("m.py:cg", {"cost": "time"}, "--rerun-rivals"),
        ("m.py:cg", {"cost": "hessians", "track": "gradient"}, "offers none"),
        ("m.py:cg", {"rivals": "ipopt, scipy:GC"}, "scipy:CG"),
        ("m.py:cg", {"rivals": "CG_DESCENT"}, "no rival on the standard track"),
        ("m.py:disordered", {}, "second parameter is the start"),
        ("m.py:cg", {"reference": "galahad:tru", "rivals": ["ipopt"]}, "reference"),
        ("m.py:cg", {"problems": "BEALE,ROSENBROCK"}, "did you mean 'ROSENBR'"),
        ("m.py:cg", {"problems": "DIAMON2DLS"}, "not on the standard track"),
        ("m.py:cg", {"problems": "names.txt"}, "no file names.txt"),
        ("m.py:cg", {"problems": []}, "holds no names"),
        ("m.py:cg", {"problems": "BEALE", "min_size": 3}, "there are no .* at least 3 variables"),
        ("m.py:cg", {"budget": 0.5}, "budget must be a whole number"),
        ("m.py:cg", {"tolerance": 0}, "tolerance must be"),
        ("m.py:cg", {"show": "tuning"}, "one problem"),
        ("m.py:cg", {"rerun_rivals": True, "reuse": True}, "cannot go with --reuse"),
        ("m.py:cg", {"cost": "solved"}, "cost cannot be solved"),
        pytest.param(
            "m.py:cg",
            {"cost": "gradeints", "track": "gradient"},
            "'gradients'",
            marks=pytest.mark.slow,
        ),
        pytest.param("m.py:faulty", {}, r"NameError.*m.py, line 8", marks=pytest.mark.slow),
    ],
)
def test_a_mistake_stops_it_before_the_race(workspace, monkeypatch, solver, options, message):
    workspace.write("m.py", MINE)
    monkeypatch.chdir(workspace.path)
    with pytest.raises(InputError, match=message):
        extranewton.race(solver, **options)
    assert not (workspace.path / "race/runs.csv").exists()

"""From a race to a paper: the method's own numbers, its versions, the appendix and the plots."""

import json
import shlex
import shutil
import subprocess
from importlib.metadata import version

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure

import extranewton
from extranewton.runners import InputError

MINE = """
    import psutil

    def mine(fun, x0, jac, callback):
        from scipy.optimize import minimize

        def count(x, seen=[]):
            seen.append(x)
            callback(x, calls=len(seen), f=-1.5, rho=float("nan"))

        return minimize(fun, x0, jac=jac, callback=count, method="{}", tol=0)
"""
TEXTS = (".csv", ".html", ".md", ".tex")
PROBLEMS = ("--problems", "BEALE,DENSCHNA,HELIX")


@pytest.fixture
def versions(workspace):
    workspace.write("v1.py", MINE.format("CG"))
    workspace.write("v2.py", MINE.format("BFGS"))
    return workspace


@pytest.mark.slow
def test_two_versions_with_their_own_numbers(versions):
    versions.write("names.txt", "beale\ndenschna\nhelix")
    arguments = "--problems", "names.txt", "--budget", 900, "--columns", "calls,own_f"
    output = versions.run("race", "v1.py:mine", "v2.py:mine", *arguments, "--cost", "calls")
    assert "v1.py:mine is level with v2.py:mine" in output and "calls" in output

    runs = extranewton.load(versions.path / "race")
    assert (runs.calls == runs.iterations - 1).all() and set(runs.own_f) == {-1.5}
    costs = {(row["solver"], row["rival"]): row for row in versions.rows("race/standard_costs.csv")}
    assert costs["v1.py:mine", "v2.py:mine"]["calls"] and ("v2.py:mine", "v1.py:mine") not in costs
    assert not costs["v1.py:mine", "IPOPT"]["calls"]
    appendix = versions.rows("race/standard_appendix.csv")
    assert [row["solver"] for row in appendix] == ["v1.py:mine", "v2.py:mine", "IPOPT"] * 3
    assert [int(row["calls"]) for row in appendix[::3]] == list(runs.calls[::2])
    for path in (path for path in versions.path.glob("race/standard*") if path.suffix in TEXTS):
        text = "".join(line for line in path.read_text("utf-8").splitlines() if line[:1] != "%")
        if path.name != "standard_losses.csv":  # which has no lines
            assert "900" in text and ("1e-4" in text or "0.0001" in text), path

    assert "3 runs compared" in versions.run("check", "v2.py:mine", "--baseline", "race")
    versions.run("check", "v1.py:mine=v2.py:mine", "--baseline", "race", expect=1)
    assert "anew" in versions.run("race", "v1.py:mine", "--restart", "--cost", "calls", expect=2)

    provenance = json.loads(versions.read("race/provenance.json"))
    (machine,) = provenance["environments"].values()
    assert machine["versions"]["psutil"] == version("psutil")
    (versions.path / "names.txt").unlink()
    assert "0 runs to do" in versions.run(
        *shlex.split(provenance["commands"]["standard"])[1:], "--reuse"
    )


@pytest.mark.slow
def test_a_race_is_a_baseline(versions):
    versions.run("race", "v1.py:mine", *PROBLEMS, "--tolerance", 1e-6, "--rivals", "scipy:CG")
    assert "3 runs compared" in versions.run("check", "--baseline", "race", "--strict")
    assert "3 moved" in versions.run("check", "v2.py:mine", "--baseline", "race", expect=1)
    versions.write("v1.py", MINE.format("L-BFGS-B"))
    assert "FAILED standard: s2mpj:HELIX" in versions.run("check", "--baseline", "race", expect=1)


@pytest.mark.slow
def test_the_iterations_on_one_problem_leave_the_tables_alone(versions, monkeypatch):
    monkeypatch.chdir(versions.path)
    style = dict(matplotlib.rcParams)
    result = extranewton.race("v1.py:mine", show="helix", rivals="scipy:CG")
    own, rival = (frame for _, frame in result.history.groupby("solver"))
    assert list(own.f) == list(rival.f) and list(own.calls[1:]) == list(own.iteration[:-1])
    assert result.page.name == "standard_HELIX_iterations.png" and matplotlib.rcParams == style
    assert not (versions.path / "race/standard.html").exists()


@pytest.mark.slow
def test_six_entrants_fit_one_screen_and_their_appendix_fits_a_page(workspace, capsys):
    entrants = {"name": "heavy_ball", "sweep": {"momentum": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]}}
    extranewton.race(entrants, max_size=2, budget=300, out=workspace.path)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 22 and max(map(len, lines)) <= 100
    if shutil.which("pdflatex"):
        preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
        workspace.write("a.tex", preamble + r"\input{standard_appendix}\end{document}")
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
        for _ in range(2):
            log = subprocess.run(
                command, cwd=workspace.path, capture_output=True, check=True
            ).stdout
        assert b"Overfull" not in log


RUNS = pd.DataFrame(
    {
        "problem": [*"ppqqrr"],
        "solver": [*"ababab"],
        "status": ["converged"] * 4 + ["stalled", "converged"],
        "iterations": [10, 30, 8, 4, 1, 5],
        "solves": [0.5, None, 0.25, None, 9, None],
    }
)


def heights(runs, at, **options):
    axes = extranewton.profile(runs, ax=Figure().subplots(), **options)
    return {
        line.get_label(): [round(3 * max(line.get_ydata()[line.get_xdata() <= x])) for x in at]
        for line in axes.lines
    }


def test_a_profile_has_the_heights_of_its_definition():
    assert heights(RUNS, [1, 2, 3], cost="iterations") == {"a": [1, 2, 2], "b": [2, 2, 3]}
    expected = {"a": [0, 1, 2], "b": [2, 2, 2]}
    assert heights(RUNS, [5, 8, 29], cost="iterations", kind="data") == expected
    assert heights(RUNS[RUNS.status == "converged"], [9], cost="iterations") == {"a": [2], "b": [3]}
    labelled = RUNS.replace({"a": "$a_k$", "b": "5$"})
    assert list(heights(labelled, [], cost="iterations")) == ["$a_k$", r"5\$"]
    silent = RUNS.assign(work=[0, 0.001, None, 0.002, 1, 0.001])
    assert heights(silent, [1], cost="work") == {"a": [1], "b": [3]}
    with pytest.warns(UserWarning, match="no curve: b"):
        assert heights(RUNS, [0.3, 0.5], cost="solves", kind="data") == {"a": [1, 2]}


@pytest.mark.parametrize(
    ("runs", "options", "message"),
    [
        (RUNS, {"cost": "iteration"}, "did you mean 'iterations'"),
        (RUNS, {"cost": "iterations", "kind": "dat"}, "did you mean 'data'"),
        (RUNS.assign(time_s=None), {"cost": "time"}, "rerun_rivals"),
        (RUNS.assign(gain=-1), {"cost": "gain"}, "negative"),
        (pd.concat([RUNS, RUNS]), {"cost": "iterations"}, "several runs on p"),
        (RUNS[:0], {}, "is empty"),
    ],
)
def test_a_profile_names_a_mistake(runs, options, message):
    with pytest.raises(InputError, match=message):
        extranewton.profile(runs, **options)


def test_figures_can_draw_the_profiles_alone(workspace):
    config = workspace.write("c.yaml", "problems: [box2, quasiconvex_1d]\nsolvers: gradient")
    workspace.run("figures", config, "--only", "profiles")
    drawn = {path.stem for path in workspace.path.glob("figures/*.png")}
    assert drawn == {"c_data_profiles", "c_performance_profiles"}


@pytest.mark.slow
def test_an_error_that_the_baseline_has_too_does_not_fail_the_check(workspace):
    code = "def mine(fun, x0):\n    assert len(x0) != {}\n    return x0"
    workspace.write("m.py", code.format(3))
    workspace.run("race", "m.py:mine", "--problems=BEALE,HELIX", expect=1)
    workspace.run("check", "--baseline", "race")
    workspace.write("m.py", code.format(2))
    assert "-> error" in workspace.run("check", "--baseline", "race", expect=1)


@pytest.mark.slow
def test_a_baseline_that_has_shrunk_says_so(versions):
    versions.run("race", "v1.py:mine", *PROBLEMS)
    assert "shrunk" not in versions.run("check", "--baseline", "race")
    versions.write("v1.py", MINE.format("L-BFGS-B"))
    versions.run("race", "v1.py:mine", "--problems=HELIX")
    assert "has shrunk: 2 of its runs" in versions.run("check", "--baseline", "race")

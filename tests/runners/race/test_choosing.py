"""Which problems a race is on, under which rules, and when the stored rivals answer."""

from dataclasses import replace

import pytest

import extranewton
from extranewton.runners.config import bundled, load
from extranewton.runners.execution.measure import measure
from extranewton.runners.race import stored
from extranewton.runners.race.entrants import entrants
from extranewton.runners.race.leads import leads_table
from extranewton.runners.race.selection import select
from extranewton.runners.race.tracks import BY_NAME
from extranewton.runners.user_code.loading import session

TRACK = BY_NAME["standard"]


@pytest.fixture(scope="module")
def chosen():
    whole = TRACK.problems()
    return lambda given, least=None, most=None: select(TRACK, whole, given, least, most).problems


def test_the_halves_divide_the_track_and_sizes_narrow_them(chosen):
    tuning, held_out = chosen("tuning"), chosen("Held_Out")
    assert tuning | held_out == chosen(None) and not tuning & held_out
    assert abs(len(tuning) - len(held_out)) < 10
    assert chosen("BEALE,HELIX,WOODS", 3, 50) == {"s2mpj:HELIX"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "# déjà vus\r\nbeale\r\n\r\nHELIX.SIF  # three variables\r\nBEALE",
        '["BEALE", "s2mpj:HELIX"]',
        "n;Problem\n2;BEALE\n3;HELIX\n",
        '"BEALE" "HELIX"',
        '["BEALE",\n"HELIX"]',
        '#my set\nproblem,note\nBEALE,"slow, see #12"\n#WOODS,\nHELIX,"a\n# b"\n',
        "#,note,problem\n1,#12,BEALE\n2,,HELIX\n",
    ],
)
def test_a_file_of_names_as_people_save_it(chosen, tmp_path, text, encoding):
    (path := tmp_path / "my names").write_bytes(text.encode(encoding))
    assert chosen(str(path)) == chosen(path) == chosen(["HELIX", "BEALE"])


@pytest.mark.parametrize(
    "text", ['problem,note\nBEALE,"slow\nHELIX,\n', "n,problem\n#2,BEALE\n3,HELIX"]
)
def test_a_table_of_names_that_is_ambiguous_is_refused(chosen, tmp_path, text):
    (path := tmp_path / "names.csv").write_text(text)
    with pytest.raises(ValueError, match="line 2"):
        chosen(path)


@pytest.mark.parametrize("file", ["m.py", "lr=1/m.py"])
@pytest.mark.parametrize("label", ["", "old", "BB 1/2", "eta=0.5"])
def test_a_label_may_hold_any_character(workspace, monkeypatch, label, file):
    workspace.write(file, "def mine(fun, x0): return x0")
    monkeypatch.chdir(workspace.path)
    with session():
        _, solvers = entrants([f"{label}={file}:mine".lstrip("=")], [], restart=False)
    assert list(solvers) == [label or "mine"]


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["BEALE", "DENSCHNA", "HELIX"])
def test_a_smaller_budget_is_answered_as_a_rerun_would_answer_it(problem, needs):
    """The paper's methods can pass the test one iteration before they notice."""
    needs("galahad:tru")

    def row_of(run, budget):
        run = replace(run, settings=run.settings.model_copy(update={"max_evaluations": budget}))
        return measure(run)

    unsettled = 0
    for run in load(bundled.named("cutest")).runs:
        if run.problem_name == f"s2mpj:{problem}" and (full := row_of(run, 20_000)).converged:
            spent = full.evaluations
            for budget in {spent // 2, *range(max(1, spent - 8), spent + 2)}:
                derived, rerun = stored.under_budget(full, 20_000, budget), row_of(run, budget)
                unsettled += derived is None
                assert derived is None or derived.cost("nfev") == rerun.cost("nfev"), (run, budget)
    assert 0 < unsettled < 30


def test_a_larger_budget_leaves_open_only_the_runs_that_spent_theirs(row):
    def spending(values):
        return row(status="evaluation_limit", nfev=values, njev=0, nhev=0)

    assert stored.under_budget(spending(100), 100, 200) is None
    assert stored.under_budget(costly := spending(60), 100, 200) == costly


@pytest.mark.slow
def test_another_tolerance_runs_the_rivals_and_says_so_first(tmp_path, capsys):
    options = {"problems": "BEALE,HELIX", "rivals": "scipy:CG", "out": tmp_path, "jobs": 1}
    extranewton.race("heavy_ball", budget=2000, **options)
    assert "runs of the rivals" not in capsys.readouterr().err
    runs = extranewton.race("heavy_ball", tolerance=1e-7, **options).runs
    assert capsys.readouterr().err.startswith("2 runs of the rivals are needed")
    assert (runs[runs.solver == "scipy:CG"].grad_norm <= 1e-7).tolist() == [True, True]


@pytest.mark.slow
def test_the_lowest_value_does_not_depend_on_the_rivals_shown(tmp_path):
    for rivals in (None, "ipopt"):
        result = extranewton.race("ipopt", problems="MUONSINELS", rivals=rivals, out=tmp_path)
        own = result.standings.set_index("solver").loc["ipopt (yours)"]
        assert (own["solved"], own["lowest 1e-3"]) == (1, 0)
        assert result.losses["lowest f"][0] < 1e-5


def test_our_leads_begin_with_the_held_out_half(row, chosen):
    tuning = chosen("tuning")
    rows = [
        row(experiment="cutest", problem=name, solver=solver, method=solver, status=status)
        for name in chosen(None)
        for solver, status in (
            ("trust_newton", "converged"),
            ("ipopt", "stalled" if name in tuning else "converged"),
        )
    ]
    held_out, everything = leads_table(rows).lines
    assert held_out[1].startswith("held-out") and (held_out[7], everything[7]) == ("level", "ahead")

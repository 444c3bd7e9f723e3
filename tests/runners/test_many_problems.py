import pytest


@pytest.mark.slow
def test_a_handful_of_cutest_problems(workspace):
    config = """
        max_evaluations: 2000
        check_saddles: true
        problem: {name: s2mpj, params: {name: [ROSENBR, BEALE, DENSCHNA, HELIX]}}
        solvers: [secant_newton, 'scipy:trust-exact', 'scipy:BFGS']
    """
    workspace.run_process("run", workspace.write("race.yaml", config), "--jobs", 2)
    assert {row["problem"]: row["n"] for row in workspace.rows()}["s2mpj:HELIX"] == "3"
    lines = {line["solver"]: line for line in workspace.rows("results/race.summary.csv")}
    assert (
        lines["secant Newton"]["solved"] == "4" and float(lines["secant Newton"]["Hessians"]) == 1
    )
    assert float(lines["scipy:trust-exact"]["Hessians"]) > 1
    workspace.run("report")
    assert workspace.page().tags.count("img") == 2


@pytest.mark.slow
def test_a_race_repeats_exactly_and_marks_saddles_and_budgets(workspace, needs):
    needs("galahad:tru")
    config = """
        max_evaluations: 300
        max_work: 5000
        check_saddles: true
        problems:
          - {name: s2mpj, params: {name: [ROSENBR, OSBORNEB]}}
          - {name: s2mpj, params: {name: HIMMELBH}, x0: [-1, 0]}  # x³ − 3x + y² − 2y, on its ridge
        solvers: [gradient, trust_newton, ipopt, 'galahad:tru', 'galahad:arc']
    """
    counts = []
    for jobs in (1, 2):
        workspace.run_process(
            "run", workspace.write("c.yaml", config), "--jobs", jobs, "--out", jobs, expect=1
        )
        rows = {(r["problem"][6:], r["solver"]): r for r in workspace.rows(f"{jobs}/runs.csv")}
        counts.append(
            [(r["status"], r["f"], r["nfev"], r["njev"], r["nhev"]) for r in rows.values()]
        )
    assert counts[0] == counts[1]
    assert "all 300 evaluations" in rows["ROSENBR", "gradient"]["message"]
    assert "all 15 evaluations" in rows["OSBORNEB", "gradient"]["message"]  # it has 325 terms
    assert (rows["HIMMELBH", "gradient"]["saddle"], rows["ROSENBR", "ipopt"]["saddle"]) == (
        "True",
        "False",
    )

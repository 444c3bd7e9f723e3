"""`tables`, `run` and `check`, through the real command."""

import csv
import json
import re
import shutil
import sys
from collections import Counter

import pytest

from extranewton.runners.config import RepeatBudget, bundled
from extranewton.runners.execution import batch
from extranewton.runners.execution.measure import measure
from extranewton.runners.execution.turns import in_turns
from extranewton.runners.paper.commands import tables, timings
from extranewton.runners.paper.comparison import Verdict, compare, fastest, published
from extranewton.runners.records import ResultsFolder

PAPER_ORDER = ["gradient", "heavy_ball", "nesterov", "extragradient_newton", "hybrid_newton"]
TWO = {"a": "gradient", "b": "nesterov"}


def table2(workspace, sizes, mu=1e-4):
    """Apart from the bundled one, to which users add sizes."""
    problem = f"{{name: energy_norm, params: {{mu: {mu}, hessian: inferred}}, sizes: {sizes}}}"
    return workspace.write("table2.yaml", f"problem: {problem}\nsolvers: {PAPER_ORDER}")


@pytest.mark.slow
def test_tables_writes_the_papers_layout_and_its_provenance(workspace):
    output = workspace.run_process("tables", "--max-size", 16, "--threads", 2)
    assert (
        "we compared 45: 44 match exactly, 0 are within rounding, 1 is unexplained and 0 differ"
        in output
    )
    assert re.findall(r"^table(\d)", output, re.MULTILINE) == list("43152")
    assert output.count("square brackets") == output.count("6 [8]") == 1
    table1 = workspace.read("results/table1.csv").splitlines()
    assert table1[:2] == [",".join(["measure", *PAPER_ORDER]), "iterations,5,17,7,3,6"]
    by_size = {row["n"]: row for row in workspace.rows("results/table2.csv")}
    assert [n for n in by_size if int(n).bit_count() == 1] == ["2", "4", "8", "16"]
    assert list(by_size["2"])[1::2] == [f"{solver}_iterations" for solver in PAPER_ORDER]
    assert list(by_size["2"].values())[1::2] == ["355", "110", "225", "24", "75"]
    assert {(r["status"], r["oracle"], r["parallel"]) for r in workspace.rows()} == {
        ("converged", "dense", "False")
    }
    assert len(workspace.rows("results/comparison.csv")) == len(workspace.rows())

    text = workspace.read("results/provenance.json")
    machines = json.loads(text)["environments"].values()  # one for each clock
    assert {pool["num_threads"] for machine in machines for pool in machine["blas"]} == {2}
    assert all(machine["cpu"] and machine["versions"]["numpy"] for machine in machines)
    assert json.loads(text)["configs"]["table1"]["repeats"] == 1000
    assert sys.prefix not in text and str(workspace.path.parent) not in text


def test_a_new_size_is_a_new_row_and_the_only_new_work(workspace):
    workspace.run("run", table2(workspace, [2, 4]))
    output = workspace.run("run", table2(workspace, [4, 3, 2]))
    assert "5 runs to do, 10 already stored" in output
    assert [row["n"] for row in workspace.rows("results/table2.csv")] == ["2", "3", "4"]
    added = [row for row in workspace.rows("results/comparison.csv") if row["n"] == "3"]
    assert {(row["published_iterations"], row["verdict"]) for row in added} == {
        ("", "not_published")
    }


def test_a_partial_run_keeps_results_that_have_no_stored_runs(workspace):
    """As on a fresh clone, which has the CSV files alone."""
    config = table2(workspace, [2, 4, 8])
    workspace.run("run", config, bundled.named("table4"))
    shutil.rmtree(workspace.path / "results/records")
    before, table4 = workspace.rows(), workspace.read("results/table4.csv")
    assert "5 runs to do" in workspace.run("run", config, "--max-size", 2)
    assert len(before) == 20 and workspace.rows()[5:] == before[5:]
    assert [row["n"] for row in workspace.rows("results/table2.csv")] == ["2", "4", "8"]
    assert workspace.read("results/table4.csv") == table4
    assert len(workspace.rows("results/comparison.csv")) == 20


def test_a_table_never_mixes_old_parameters_with_new(workspace):
    workspace.run("run", table2(workspace, [2, 4]))
    workspace.run("run", table2(workspace, [2, 4], mu=0.01), "--max-size", 2)
    assert [row["n"] for row in workspace.rows("results/table2.csv")] == ["2"]
    assert {(row["n"], row["current"]) for row in workspace.rows()} == {
        ("2", "True"),
        ("2", "False"),
        ("4", "False"),
    }


def test_both_oracles_are_kept_and_the_later_is_shown(workspace):
    workspace.run("run", bundled.named("table4"))
    workspace.run("run", bundled.named("table4"), "--oracle", "plain")
    assert sorted(row["oracle"] for row in workspace.rows()) == ["dense"] * 5 + ["plain"] * 5
    assert {row["oracle"] for row in workspace.rows("results/comparison.csv")} == {"plain"}


@pytest.mark.parametrize("oracle", ["fast", "plain"])
@pytest.mark.slow
def test_check_passes_under_the_other_oracles_and_stores_nothing(workspace, oracle):
    output = workspace.run("check", "--oracle", oracle, "--max-size", 256)
    assert "we compared 85: " in output and "1 is unexplained and 0 differ" in output
    assert not list(workspace.path.iterdir())


@pytest.mark.slow
def test_dense_timings_are_repeated_and_have_intervals(workspace):
    workspace.run("timings", "--oracle", "dense", "--max-size", 1)
    rows = workspace.rows()
    assert len(rows) == 5
    for row in rows:
        assert (row["oracle"], row["repeats"]) == ("dense", "1000")
        assert 0 < float(row["time_low_s"]) < float(row["time_high_s"])
        assert len(row["turn_times_s"].split()) == 15


@pytest.mark.slow
def test_timings_give_the_tables_own_runs_enough_turns(workspace, monkeypatch):
    monkeypatch.setattr(tables, "REPEATS", RepeatBudget(seconds=0.02))
    monkeypatch.setattr(timings, "configs", lambda *kinds: [bundled.named("table4")])
    monkeypatch.setattr(timings, "SECONDS", {"table": 1e-9})
    monkeypatch.setattr(tables, "configs", lambda kind: [bundled.named("table4")])
    workspace.run("tables")
    workspace.run("timings", "--oracle=dense")
    # Hybrid Newton had one turn, and a later turn of a quicker solver would have no partner.
    assert [len(row["turn_times_s"].split()) for row in workspace.rows()] == [3] * 5
    assert workspace.read("results/dense/table4.md") == workspace.read("results/table4.md")
    assert "0 runs to do, 5 already" in workspace.run("timings", "--oracle=dense")


def test_a_table_is_written_before_the_next_one_is_solved(workspace, monkeypatch):
    seen = []

    def perform(run):
        seen.append((run.experiment, (workspace.path / "results/a.md").exists()))
        return measure(run)

    def in_order(runs, jobs, on_start):
        return (pair for run in runs for pair in in_turns([run], perform))

    monkeypatch.setattr(batch, "perform_locally", in_order)
    configs = [workspace.write(f"{k}.yaml", f"problem: box2\nsolvers: {v}") for k, v in TWO.items()]
    workspace.run("run", *configs)
    assert seen == [("a", False), ("b", True)]


def test_the_committed_tables_are_the_dense_runs(repository):
    rows = ResultsFolder(repository / "results").read().rows
    assert {(row.oracle, row.current, row.parallel) for row in rows} >= {("dense", True, False)}
    dense = compare(row for row in rows if row.oracle == "dense" and row.current)
    assert {each.paper.cell for each in dense if each.paper} == published().keys()
    assert all(each.row.machine["arithmetic"] for each in dense)
    assert len(fastest(dense)) == 24


def test_the_fastest_method_is_compared_row_by_row(row):
    def runs(*times):
        shared = {"experiment": "table5", "problem": "student_t", "n": 32}
        shared |= {"problem_params": "", "solver_params": ""}
        pairs = zip(PAPER_ORDER, times, strict=False)
        return compare(row(**shared, solver=name, method=name, time_s=time) for name, time in pairs)

    # The paper has 0.001 s for both Newton methods.
    assert fastest(runs(3, 3, 3, 1, 2)) == fastest(runs(3, 3, 3, 2, 1)) == {(5, 32): True}
    assert fastest(runs(1, 3, 3, 2, 2)) == {(5, 32): False} and fastest(runs(3, 3, 3, 1)) == {}


def test_the_file_of_comparisons_adds_up_to_the_headline(repository):
    with (repository / "results/comparison.csv").open(encoding="utf-8") as file:
        count = Counter(line["verdict"] for line in csv.DictReader(file))
    headline = f"{count['exact']} match exactly, {count['within_rounding']} are within rounding"
    assert headline in (repository / "results/README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("hessian", ["inferred", "published", "exact"])
def test_an_added_solver_is_told_of_the_incorrect_hessian(workspace, hessian):
    problem = f"{{name: energy_norm, params: {{hessian: {hessian}}}, sizes: 2}}"
    solvers = "[hybrid_newton, scipy:trust-exact, scipy:BFGS]"
    output = workspace.run(
        "run", workspace.write("c.yaml", f"problem: {problem}\nsolvers: {solvers}")
    )
    for text in (output, workspace.read("results/c.md"), workspace.read("results/c.tex")):
        assert ("also given to scipy:trust-exact." in " ".join(text.split())) == (
            hessian != "exact"
        )


@pytest.mark.parametrize(
    ("cell", "passing", "failing"),
    [
        ((2, 2, "gradient"), [355], [354, 356, None]),
        ((2, 1024, "gradient"), [1164, 1187, 1210], [1163, 1211, None]),
        ((1, 1, "hybrid_newton"), [6], [5, 7, 8]),
    ],
)
def test_the_edges_of_each_verdict(cell, passing, failing):
    assert Verdict.DIFFERS not in map(published()[cell].judge, passing)
    assert set(map(published()[cell].judge, failing)) == {Verdict.DIFFERS}

"""`tables`, `run` and `check`, through the real command."""

import json
import re
import shutil
import sys

import pytest

from extranewton.runners.config import bundled
from extranewton.runners.paper.comparison import Verdict, published

PAPER_ORDER = ["gradient", "heavy_ball", "nesterov", "extragradient_newton", "hybrid_newton"]


def copy_of(workspace, table, old="", new=""):
    return workspace.write(f"{table}.yaml", bundled.named(table).read_text().replace(old, new))


def table2(workspace, sizes, mu=1e-4):
    """Apart from the bundled one, to which users add sizes."""
    problem = f"{{name: energy_norm, params: {{mu: {mu}, hessian: published}}, sizes: {sizes}}}"
    return workspace.write("table2.yaml", f"problem: {problem}\nsolvers: {PAPER_ORDER}")


@pytest.mark.slow
def test_tables_writes_the_papers_layout_and_its_provenance(workspace):
    output = workspace.run_process("tables", "--max-size", 16, "--threads", 2)
    assert (
        "we ran 45: 44 match exactly, 0 are within rounding, 1 is unexplained and 0 differ"
        in output
    )
    table1 = workspace.read("results/table1.csv").splitlines()
    assert table1[:2] == [",".join(["measure", *PAPER_ORDER]), "iterations,5,17,7,3,6"]
    by_size = {row["n"]: row for row in workspace.rows("results/table2.csv")}
    assert [n for n in by_size if int(n).bit_count() == 1] == ["2", "4", "8", "16"]
    assert list(by_size["2"])[1::2] == [f"{solver}_iterations" for solver in PAPER_ORDER]
    assert list(by_size["2"].values())[1::2] == ["355", "110", "225", "24", "75"]
    assert {(r["status"], r["oracle"], r["parallel"]) for r in workspace.rows()} == {
        ("converged", "fast", "False")
    }
    assert len(workspace.rows("results/comparison.csv")) == len(workspace.rows())

    text = workspace.read("results/provenance.json")
    (machine,) = json.loads(text)["environments"].values()
    assert {pool["num_threads"] for pool in machine["blas"]} == {2}
    assert machine["cpu"] and machine["versions"]["numpy"]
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
    assert sorted(row["oracle"] for row in workspace.rows()) == ["fast"] * 5 + ["plain"] * 5
    assert {row["oracle"] for row in workspace.rows("results/comparison.csv")} == {"plain"}


@pytest.mark.parametrize("oracle", ["dense", "plain"])
@pytest.mark.slow
def test_check_passes_under_the_other_oracles_and_stores_nothing(workspace, oracle):
    output = workspace.run("check", "--oracle", oracle, "--max-size", 256)
    assert "we ran 85: " in output and "1 is unexplained and 0 differ" in output
    assert not list(workspace.path.iterdir())


@pytest.mark.slow
def test_dense_timings_are_repeated_and_have_intervals(workspace):
    workspace.run("timings", "--oracle", "dense", "--max-size", 1)
    for row in workspace.rows("results/dense/runs.csv"):
        assert (row["oracle"], row["repeats"]) == ("dense", "1000")
        assert 0 < float(row["time_low_s"]) < float(row["time_high_s"])
        assert len(row["turn_times_s"].split()) == 15


def test_a_changed_sigma_fails_the_check(workspace):
    changed = copy_of(workspace, "table4", "- gradient", "- {name: gradient, params: {sigma: 0.4}}")
    failures = re.findall("FAILED (.*)", workspace.run("check", changed, expect=1))
    assert len(failures) == 1
    assert re.fullmatch(r"table4 n=3 gradient: \d+ iterations, expected 82", failures[0])


def test_a_dropped_cell_fails_the_check(workspace):
    output = workspace.run("check", copy_of(workspace, "table4", "  - nesterov\n", ""), expect=1)
    assert "FAILED table4 n=3 nesterov: no config runs this cell" in output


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

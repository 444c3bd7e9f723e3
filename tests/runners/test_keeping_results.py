"""No measurement is lost, reused when stale, or shown for what it is not."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from extranewton.runners.config import bundled
from extranewton.solvers import Solver

BALL = "problem: box2\nsolvers: [{{name: heavy_ball, params: {{momentum: {}}}}}]"
FIT = """
    import os
    import numpy as np

    class Fit:
        x0 = [0.0]

        def __init__(self, data=None):
            self.centre = {centre}

        def value(self, x):
            return self.squared(x[0] - self.centre) + self.centre

        def squared(self, r):
            return r * r if "BROKEN" not in os.environ else {{}}["oops"]
"""


def annotate(workspace, note):
    rows = [row | {"note": note} for row in workspace.rows()]
    with (workspace.path / "results/runs.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def test_an_edited_parameter_keeps_the_old_row_and_its_note_until_pruned(workspace):
    def run(momentum):
        workspace.run("run", workspace.write("c.yaml", BALL.format(momentum)))
        return {(r["solver_params"][-3:], r["current"], r.get("note")) for r in workspace.rows()}

    run(0.1)
    annotate(workspace, "good")
    assert run(0.2) == {("0.1", "False", "good"), ("0.2", "True", "")}
    run(0.3)
    assert run(0.1) == {("0.1", "True", "good"), ("0.2", "False", ""), ("0.3", "False", "")}
    run(0.3)
    assert "removed 1 rows; kept 1" in workspace.run("prune")
    assert [row["note"] for row in workspace.rows()] == ["", "good"]


@pytest.mark.slow
def test_an_error_is_reported_for_each_run_and_its_traceback_once(workspace, monkeypatch):
    workspace.write("fit.py", FIT.format(centre=1))
    config = workspace.write("c.yaml", "problem: fit.py:Fit\nsolvers: [gradient, nesterov]")
    monkeypatch.setenv("BROKEN", "1")
    output = workspace.run("run", config, expect=1)
    assert output.count("KeyError: 'oops' (fit.py, line 14)") == 2
    assert output.count('fit.py", line 11, in value') == output.count("in squared") == 1
    assert "evaluator.py" not in output


def test_a_built_in_run_keeps_its_measurement_if_a_rerun_crashes(workspace, monkeypatch):
    config = workspace.write("c.yaml", BALL.format(0.1))
    workspace.run("run", config)
    before = workspace.read("results/runs.csv"), workspace.read("results/c.csv")
    monkeypatch.setattr(Solver, "solve", None)
    workspace.run("run", config, "--fresh", expect=1)
    assert (workspace.read("results/runs.csv"), workspace.read("results/c.csv")) == before


def test_a_table_that_mixes_versions_of_the_code_says_so(workspace):
    text = bundled.named("table2").read_text("utf-8")
    config = workspace.write("table2.yaml", text)
    workspace.run("run", config, "--max-size", 4)
    provenance = json.loads(workspace.read("results/provenance.json"))
    ((name, machine),) = provenance["environments"].items()
    machine["versions"]["numpy"] = "1.0"
    workspace.write("results/provenance.json", json.dumps(provenance).replace(name, "envOld"))
    old_rows = workspace.read("results/runs.csv").replace(name, "envOld").replace(",355,", ",9,")
    workspace.write("results/runs.csv", old_rows)

    tally = workspace.run("run", config, "--max-size", 2).splitlines()
    assert any("counts" in line and "mix 2 versions of the code" in line for line in tally)
    assert "mix 2 versions of the code" in workspace.read("results/table2.md")
    assert [row["iterations"] for row in workspace.rows() if row["current"] == "False"] == ["9"]
    assert "versions of the code" not in workspace.run("run", config, "--max-size", 4)


@pytest.mark.parametrize(
    ("params", "centre", "file", "content"),
    [
        ("{data: !file c.txt}", "float(data.read_text())", "study/c.txt", "{}"),
        ("{data: [c.txt]}", "float(np.loadtxt(data[0]))", "c.txt", "{}"),
        ("{}", "float(np.loadtxt('c.txt'))", "c.txt", "{}"),
        ("{}", "__import__('lazy').C", "study/lazy.py", "C = {}"),
        ("{}", "os.sys.path.append('lib') or __import__('far').C", "lib/far.py", "C = {}"),
    ],
)
@pytest.mark.slow
def test_editing_anything_that_a_run_read_reruns_it(workspace, params, centre, file, content):
    workspace.write("study/fit.py", FIT.format(centre=centre))
    text = f"problem: {{name: 'fit.py:Fit', params: {params}}}\nsolvers: gradient"
    config = workspace.write("study/c.yaml", text)
    for value in (1, 1, 2):
        workspace.write(file, content.format(value))
        workspace.run("run", config)
        assert [round(float(row["f"])) for row in workspace.current()] == [value]
    assert len(workspace.rows()) == 2
    assert workspace.path.name not in workspace.read("results/provenance.json")


def test_a_missing_data_file_is_named(workspace):
    workspace.write("fit.py", FIT.format(centre=1))
    text = "solvers: gradient\nproblem: {name: 'fit.py:Fit', params: {data: !file gone.csv}}"
    output = workspace.run("run", workspace.write("c.yaml", text), expect=2)
    assert "c.yaml, line 2" in output and "gone.csv" in output


def test_a_copied_config_that_keeps_its_name_is_warned_of(workspace):
    text = bundled.named("table4").read_text("utf-8")
    mine = workspace.write("mine.yaml", text.replace("form: s2mpj", "form: fixed"))
    workspace.run("run", bundled.named("table4"))
    (warning,) = [line for line in workspace.run("run", mine).splitlines() if "warning" in line]
    assert "mine.yaml" in warning and "table4.yaml" in warning
    assert "warning" not in workspace.run("run", mine)
    assert "as mine.yaml does" in workspace.run("run", workspace.write("other.yaml", text))


@pytest.mark.slow
def test_tables_warns_that_it_ignores_edited_copies(workspace):
    workspace.run("init")
    workspace.write("configs/table2.yaml", workspace.read("configs/table2.yaml") + "repeats: 2")
    output = workspace.run("check", "--max-size", 1)
    assert output.count("warning") == 1 and f"{Path('configs/table2.yaml')} is edited" in output


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
def test_a_full_disk_names_the_file(tmp_path, monkeypatch):
    from extranewton.runners.files import write_atomically

    write_bytes = Path.write_bytes
    monkeypatch.setattr(Path, "write_bytes", lambda _, data: write_bytes(Path("/dev/full"), data))
    with pytest.raises(OSError, match=r"No space left.*runs\.csv"):
        write_atomically(tmp_path / "runs.csv", "text")


def test_a_file_held_by_a_spreadsheet_fails_before_the_runs(workspace, monkeypatch):
    results, real_open = workspace.path / "results", Path.open
    shutil.copytree(Path(__file__).parent / "format_1", results, ignore=lambda *_: ["records"])

    def as_on_windows(path, mode="r", *arguments, **options):
        if path.name == "runs.csv" and "+" in mode:
            raise PermissionError
        return real_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", as_on_windows)
    assert "runs.csv cannot be written; close it" in workspace.run(
        "run", "results/box.yaml", expect=2
    )
    assert not (results / "records").exists()


@pytest.mark.slow
def test_a_users_cutest_yaml_does_not_silently_take_over_the_committed_race(workspace, repository):
    shutil.copytree(
        repository / "results/cutest", workspace.path / "copy", ignore=lambda *_: ["records"]
    )
    config = workspace.write("cutest.yaml", "problem: box2\nsolvers: gradient")
    output = workspace.run("run", config, "--out", "copy")
    assert "takes the place of that table" in output and "displaces (4,464)" in output


@pytest.mark.parametrize("forgotten", [[], ["source_ids"], ["source_ids", "sources"]])
def test_a_bundled_config_is_not_taken_for_a_users_of_the_same_file_name(workspace, forgotten):
    """Earlier releases recorded less about where a config came from."""
    workspace.run("run", bundled.named("figure1"))
    provenance = json.loads(workspace.read("results/provenance.json"))
    workspace.write(
        "results/provenance.json",
        json.dumps({k: v for k, v in provenance.items() if k not in forgotten}),
    )
    assert "takes the place" in workspace.run(
        "run", workspace.write("figure1.yaml", BALL.format(0.1))
    )
    assert "warning" not in workspace.run("run", workspace.write("figure1.yaml", BALL.format(0.2)))


def test_two_configs_of_one_file_name_far_from_the_results(workspace):
    def run(file, momentum):
        return workspace.run(
            "run", workspace.write(file, BALL.format(momentum)), "--out", "far/results"
        )

    run("a/c.yaml", 0.1)
    assert "takes the place" in run("b/c.yaml", 0.2)
    workspace.path = workspace.path.rename(workspace.path.with_name("moved"))
    assert "warning" not in run("b/c.yaml", 0.3)

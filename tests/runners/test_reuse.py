"""A run of a user's code is solved again by every command, unless the user asks to reuse it."""

import os
import shutil
import subprocess
import sys

import pytest

import extranewton

pytestmark = pytest.mark.slow

# The minimum is DEPTH plus the rest, so a run's final value shows whether it was solved again.
BOWL = """
import os
from helper import HEIGHT
from far import WIDTH

def f(x, data=None, shift=0):
    stored = float(data.read_text()) if data else 0
    return x @ x + float(os.environ["DEPTH"]) + HEIGHT + WIDTH + stored + shift
"""
CONFIG = """
problem: {objective: p.py:f, x0: [1], params: {data: !file data.txt, shift: 0}}
solvers: gradient
"""


@pytest.fixture
def project(workspace, monkeypatch):
    """With a helper beside the problem, and another that is found through the path."""
    files = {"p.py": BOWL, "helper.py": "HEIGHT = 0", "c.yaml": CONFIG, "data.txt": "0"}
    for name, text in files.items():
        workspace.write(name, text)
    library = workspace.write("../library/far.py", "WIDTH = 0").parent.resolve()
    monkeypatch.syspath_prepend(library)
    monkeypatch.setenv("PYTHONPATH", str(library))
    monkeypatch.setenv("DEPTH", "1")
    workspace.run("run", "c.yaml")
    monkeypatch.setenv("DEPTH", "2")
    return workspace


def minima(rows):
    return [round(float(row["f"])) for row in rows]


def test_by_default_a_run_is_solved_again_and_the_earlier_row_stays(project):
    assert "--reuse" in project.run("run", "c.yaml")
    assert minima(project.current()) == [2] and minima(project.rows()) == [2, 1]
    project.run("run", "c.yaml")
    assert minima(project.rows()) == [2, 1]
    assert "--reuse" not in project.run("run", "c.yaml", "--out", "elsewhere")


def test_reuse_takes_the_stored_run_after_a_comment_or_a_move(project):
    before = project.rows()
    project.write("helper.py", '"""Why."""\nHEIGHT = 0  # and how')
    project.path = project.path.rename(project.path.with_name("moved"))
    project.run("run", "c.yaml", "--reuse")
    assert project.rows() == before
    project.run("run", "c.yaml", "--reuse", "--fresh", expect=2)


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("p.py", BOWL.replace("+ shift", "+ shift + 10")),
        ("helper.py", "HEIGHT = 10"),
        ("../library/far.py", "WIDTH = 10"),
        ("data.txt", "10"),
        ("c.yaml", CONFIG.replace("shift: 0", "shift: 10")),
    ],
    ids=["file", "neighbour", "library", "data", "setting"],
)
def test_reuse_does_not_take_a_run_whose_source_data_or_settings_have_changed(project, file, text):
    project.write(file, text)
    project.run("run", "c.yaml", "--reuse")
    assert minima(project.rows()) == [12, 1]


def test_a_rerun_that_fails_hides_the_earlier_result_and_keeps_it(project, monkeypatch):
    monkeypatch.setenv("DEPTH", "oops")
    project.run("run", "c.yaml", expect=1)
    statuses = [(row["status"], row["current"]) for row in project.rows()]
    assert statuses == [("error", "True"), ("converged", "False")]
    project.run("run", "c.yaml", "--reuse", expect=1)
    monkeypatch.setenv("DEPTH", "1")
    project.run("run", "c.yaml")
    assert minima(project.rows()) == [1]


def test_from_python_and_with_a_history(project, monkeypatch):
    monkeypatch.chdir(project.path)
    assert extranewton.run("c.yaml", reuse=True).f.round().tolist() == [1]
    for depth in (3, 4):
        monkeypatch.setenv("DEPTH", str(depth))
        frame = extranewton.run("c.yaml", history=True)
        assert frame.f[0] == frame.history[0].f.iloc[-1] == pytest.approx(depth)
    monkeypatch.setenv("DEPTH", "5")
    extranewton.run("c.yaml")
    assert extranewton.load(history=True).history.tolist() == [None]


def test_built_in_runs_are_reused_beside_a_users(workspace):
    workspace.write("m.py", "def step(x):\n    print('solving')\n    return x")
    config = workspace.write("c.yaml", "problem: quasiconvex_1d\nsolvers: [gradient, m.py:step]")
    workspace.run("run", config)
    before = workspace.rows()
    assert "solving" in workspace.run_process("run", config)
    assert workspace.rows()[0] == before[0]


def test_a_race_sees_an_edit_to_an_installed_library(workspace, monkeypatch):
    def solved(*options):
        arguments = "--track", "gradient", "--problems", "BEALE,DENSCHNA", "--jobs", 1
        workspace.run("race", "m.py:mine", *arguments, "--rivals", "scipy:CG", *options)
        return sum(row["status"] == "converged" for row in workspace.current("race/runs.csv"))

    wrapper = """
        import my_library, scipy.optimize
        def mine(fun, x0, jac, callback):
            options = {"maxiter": my_library.LIMIT}
            return scipy.optimize.minimize(fun, x0, jac=jac, callback=callback, options=options)
    """
    workspace.write("m.py", wrapper)
    installed = workspace.write("site-packages/my_library.py", "LIMIT = 1000")
    monkeypatch.syspath_prepend(installed.parent)
    monkeypatch.setenv("PYTHONPATH", str(installed.parent))
    assert solved() == 2
    installed.write_text("LIMIT = 1")
    assert (solved("--reuse"), solved()) == (2, 0)


def test_two_studies_with_the_same_code_and_other_data_are_two_runs(workspace):
    code = """
        from pathlib import Path
        def f(x): return x @ x + float(Path(__file__).with_name("data.txt").read_text())
    """
    for value, name in enumerate(("first", "second"), 1):
        workspace.write(f"{name}/p.py", code)
        workspace.write(f"{name}/data.txt", str(value))
        text = "problem: {objective: p.py:f, x0: [1]}\nsolvers: gradient"
        workspace.run("run", workspace.write(f"{name}/{name}.yaml", text), "--reuse")
    assert minima(workspace.current()) == [1, 2]


def test_a_killed_run_is_tried_again_even_under_reuse(workspace):
    code = """
        import os, time
        def f(x): return x @ x + (os.path.exists("hold") and time.sleep(99))
    """
    workspace.write("p.py", code)
    text = "stall_limit: 0.5\nproblem: {objective: p.py:f, x0: [1]}\nsolvers: gradient"
    hold, config = workspace.write("hold", ""), workspace.write("c.yaml", text)
    workspace.run("run", config, expect=1)
    hold.unlink()
    workspace.run("run", config, "--reuse")
    assert [row["status"] for row in workspace.rows()] == ["converged"]


def test_python_objects_are_reused_after_a_restart_until_their_code_changes(workspace):
    script = """
        import os, extranewton
        NAMES = {"d", "e", "f", "g"}
        class Bowl:
            x0 = [1.0]
            def value(self, x, kind="z"):
                return x @ x + float(os.environ["DEPTH"]) + (kind in {"a", "b", "c"}) * len(NAMES)
        frame = extranewton.run({"problem": Bowl, "solvers": "gradient"}, reuse=True)
        print(round(frame.f[0]))
    """
    edits = [script, script.replace("NAMES =", "\n\n        NAMES ="), script.replace('"z"', '"y"')]
    printed = []
    for k, text in enumerate(edits):
        command = [sys.executable, workspace.write("script.py", text)]
        variables = os.environ | {"PYTHONHASHSEED": str(k), "DEPTH": str(k)}
        printed.append(int(subprocess.check_output(command, cwd=workspace.path, env=variables)))
    assert printed == [0, 0, 2]


def test_an_edit_during_a_command_does_not_reach_its_later_solves(workspace):
    code = """
        from pathlib import Path
        from helper import HEIGHT
        def f(x):
            Path("helper.py").write_text("HEIGHT = 100")
            Path("p.py").write_text("not Python")
            return x @ x + HEIGHT
    """
    workspace.write("p.py", code)
    workspace.write("helper.py", "HEIGHT = 1")
    text = "problem: {objective: p.py:f, starts: [1, 2]}\nsolvers: gradient"
    workspace.run("run", workspace.write("c.yaml", text))
    assert minima(workspace.rows()) == [1, 1]


def test_data_that_change_during_a_command_are_not_stored_as_the_old_data(project):
    project.write("p.py", BOWL.replace("    return", "    data.write_text('50')\n    return"))
    project.run("run", "c.yaml", expect=1)
    assert [row["status"] for row in project.current()] == ["error"]


def test_reuse_solves_again_if_the_records_are_gone(project):
    shutil.rmtree(project.path / "results/records")
    project.run("run", "c.yaml", "--reuse")
    assert minima(project.current()) == [2]

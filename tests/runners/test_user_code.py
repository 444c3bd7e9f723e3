import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from extranewton.problems import make_problem
from extranewton.runners.commands.check_derivatives import check_derivatives
from extranewton.runners.config import bundled
from extranewton.runners.config.loading import load
from extranewton.runners.errors import InputError

BOWL = """
    from helper import DEPTH

    class Bowl:
        x0 = [1.0, 2.0]

        def value(self, x):
            return x @ x - DEPTH
"""


def test_the_worked_examples(workspace, repository):
    shutil.copytree(repository / "docs/examples", workspace.path / "exemples à moi")
    config = "exemples à moi/rosenbrock.yaml"
    workspace.run("run", config)
    rows = workspace.rows()
    assert [row["solver"] for row in rows] == [
        "extragradient_newton",
        "three_steps",
        "scipy:BFGS",
    ] * 2
    assert all(float(row["f"]) < 1e-8 for row in rows[:3])
    assert workspace.run("check-derivatives", config).count("gradient: ok") == 2


def test_the_plain_examples(workspace, repository):
    config = repository / "docs/examples/plain.yaml"
    workspace.run("run", config)
    assert [float(row["f"]) < 1e-7 for row in workspace.rows()] == [True] * 3
    assert "gradient: ok" in workspace.run("check-derivatives", config)


def test_the_docs_show_the_worked_examples_as_they_are(repository):
    page = (repository / "docs/extending.md").read_text("utf-8")
    for name in ("my_method.py", "plain.yaml", "solvers.py"):
        assert (repository / "docs/examples" / name).read_text("utf-8") in page


@pytest.mark.parametrize("reference", ["bowl.py:Bowl", "bowl:Bowl", "shapes.bowl:Bowl"])
@pytest.mark.slow
def test_editing_the_file_or_its_neighbour_invalidates_stored_runs(workspace, reference):
    def lowest_value():
        workspace.run("run", config, "--reuse")
        (row,) = workspace.current()
        assert row["n"] == "2"
        return round(float(row["f"]))

    file = "shapes/bowl.py" if reference.startswith("shapes") else "bowl.py"
    workspace.write(file, BOWL)
    workspace.write("helper.py", "DEPTH = 1")
    config = workspace.write("c.yaml", f"problem: {reference}\nsolvers: gradient")
    assert lowest_value() == -1
    workspace.write(file, BOWL.replace("- DEPTH", "+ DEPTH"))
    assert lowest_value() == 1
    workspace.write("helper.py", "DEPTH = 2")
    assert lowest_value() == 2


@pytest.mark.slow
def test_two_folders_keep_their_own_neighbours(workspace):
    for depth in (1, 2):
        workspace.write(f"{depth}/problems.py", BOWL)
        workspace.write(f"{depth}/helper.py", f"DEPTH = {depth}")
        workspace.write(f"{depth}/c{depth}.yaml", "problem: problems.py:Bowl\nsolvers: gradient")
    workspace.run("run", "1/c1.yaml", "2/c2.yaml")
    assert [round(float(row["f"])) for row in workspace.rows()] == [-1, -2]


def test_a_solver_class_of_ones_own(workspace):
    code = """
        from dataclasses import dataclass
        from extranewton.solvers import Solver, armijo

        @dataclass(frozen=True)
        class Descent(Solver):
            sigma: float = 0.1

            def iterate(self, x, driver):
                while True:
                    driver.test(x)
                    x = driver.take(armijo(x, -x.gradient, sigma=self.sigma))
    """
    workspace.write("mine.py", code)
    solvers = "[gradient, {name: 'mine.py:Descent', params: {sigma: 0.5}}]"
    workspace.run("run", workspace.write("c.yaml", f"problem: box2\nsolvers: {solvers}"))
    ours, theirs = workspace.rows()
    assert (theirs["solver"], theirs["f"]) == ("Descent", ours["f"])


@pytest.mark.parametrize(
    ("code", "entry", "message"),
    [
        ("def step(x): ...", "mine.py:stpe", "did you mean 'step'"),
        ("def step(x): ...", "mien.py:step", "did you mean 'mine.py'"),
        ("\n\n1 / 0", "mine.py:step", "ZeroDivisionError"),
        ("def step(x:", "mine.py:step", "SyntaxError"),
        ("step = 3", "mine.py:step", "must be a function.* or a Solver"),
        ("def m(fun, x0, grad=None): ...", "mine.py:m", "'grad' as SciPy does, 'jac'"),
        ("def m(f, start, step): ...", "mine.py:m", "needs 'step' in its params"),
        ("def m(fun, x0, step=1): ...", "{name: 'mine.py:m', params: {stpe: 2}}", "'step'"),
        ("def m(fun, x0, **o): ...", "{name: 'mine.py:m', params: {jac: 2}}", "jac is passed"),
        ("def step(x, count): ...", "mine.py:step", "needs 'count' in its params"),
        ("def step(x, count=1): ...", "{name: 'mine.py:step', params: {cuont: 2}}", "'count'"),
    ],
)
def test_faults_in_user_code_are_found_before_any_run(workspace, code, entry, message):
    workspace.write("mine.py", code)
    config = workspace.write("c.yaml", f"problem: box2\nsolvers:\n  - {entry}")
    with pytest.raises(InputError, match=rf"c\.yaml, line 3: .*{message}"):
        load(config)


def test_check_derivatives_flags_the_published_and_misprinted_hessians_alone(workspace):
    output = workspace.run(
        "check-derivatives", *bundled.matching("table?"), "--max-size", 512, expect=1
    )
    for line in output.splitlines():
        is_quirk = "energy_norm" in line and "Hessian" in line
        assert (": WRONG" if is_quirk else ": ok") in line
    assert "energy_norm n=512 Hessian: WRONG" in output
    printed = bundled.matching("studies/printed*")
    for line in workspace.run(
        "check-derivatives", *printed, "--max-size", 256, expect=1
    ).splitlines():
        is_misprint = line.startswith("printed_table5:") and "Hessian" in line  # μI for 2μI
        assert (": WRONG" if is_misprint else ": ok") in line


@pytest.mark.parametrize("wrong", [None, "gradient", "hessian"])
def test_one_slightly_wrong_entry_is_found(wrong):
    functions = {"value": rosen, "gradient": rosen_der, "hessian": rosen_hess}
    if wrong:
        right = functions[wrong]
        functions[wrong] = lambda x: right(x) * np.where(np.arange(5) == 2, 1.01, 1)
    verdicts = {
        f.what: f.verdict for f in check_derivatives(SimpleNamespace(**functions), np.ones(5))
    }
    assert verdicts["gradient"] == ("WRONG" if wrong == "gradient" else "ok")
    assert verdicts["Hessian"] == ("WRONG" if wrong else "ok")


def test_a_stationary_start_raises_no_false_alarm():
    problem = make_problem("energy_norm", 4)
    assert {f.verdict for f in check_derivatives(problem, np.zeros(4))} == {"ok"}


@pytest.mark.slow
def test_a_crash_while_a_file_is_imported_names_the_file(workspace):
    workspace.write("mine.py", "import faulthandler\nfaulthandler._sigsegv()")
    workspace.write("c.yaml", "problem: mine.py:P\nsolvers: gradient")
    process = workspace.start("run", "c.yaml")
    _, errors = process.communicate(timeout=120)
    assert process.returncode != 0 and 'mine.py", line 2' in errors

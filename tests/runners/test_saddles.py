"""The test for a saddle point, which follows a solve and cannot undo it."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from extranewton.runners.execution import supervisor
from extranewton.runners.execution.saddles import has_negative_curvature
from extranewton.solvers.evaluation.evaluator import Evaluator


@pytest.mark.parametrize(
    ("hessian", "saddle", "message"),
    [
        ("time.sleep(1.5)", "False", "the gradient test passed"),
        pytest.param("time.sleep(1000)", "", "failed: it hung", marks=pytest.mark.slow),
        ("os._exit(7)", "", "after the solve failed: its worker died"),
        ("raise KeyError", "", "after the solve failed: KeyError"),
    ],
)
def test_the_saddle_check_cannot_undo_convergence(workspace, monkeypatch, hessian, saddle, message):
    monkeypatch.setattr(supervisor, "GRACE_SECONDS", 0.5)
    if "1000" in hessian:

        def update(deadlines, progress, real=supervisor._Deadlines.update):
            if getattr(progress, "provisional", None):  # not sooner, since workers may start slowly
                monkeypatch.setattr(supervisor, "SET_UP_SECONDS", 3)
            real(deadlines, progress)

        monkeypatch.setattr(supervisor._Deadlines, "update", update)
    code = f"""
        import os, time

        class Bowl:
            x0 = [1.0]

            def value(self, x):
                return x @ x

            def gradient(self, x):
                return 2 * x

            def hessian(self, x):
                {hessian}
                return [[2.0]]
    """
    workspace.write("p.py", code)
    text = "check_saddles: true\ntime_limit: 0.5\nproblem: p.py:Bowl\nsolvers: gradient"
    workspace.run("run", workspace.write("c.yaml", text))
    (row,) = workspace.rows()
    assert (row["status"], row["iterations"], row["saddle"]) == ("converged", "2", saddle)
    assert message in row["message"]
    if "1000" not in hessian:
        assert f"{int(not saddle)} runs to do" in workspace.run("run", "c.yaml", "--reuse")


@pytest.mark.parametrize("n", [300, 3000])
@pytest.mark.parametrize("offered", ["hessian", "hessian_vector", "both"])
@pytest.mark.parametrize("lowest", [-1, 0])
def test_the_saddle_check_finds_one_negative_eigenvalue_among_large_ones(n, offered, lowest):
    diagonal = np.append(np.logspace(0, 5, n - 1), lowest)
    second = {
        "hessian": lambda x: sparse.diags_array(diagonal),
        "hessian_vector": lambda x, v: diagonal * v,
    }
    kept = {name: function for name, function in second.items() if offered in (name, "both")}
    point = Evaluator(SimpleNamespace(value=None, **kept)).at(np.zeros(n))
    assert has_negative_curvature(point, 0.01) == (lowest < 0)

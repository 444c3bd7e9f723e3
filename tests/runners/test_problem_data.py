"""What a problem tells the engine and a solver: its minimum, and its data."""

import pytest

CODE = """
    from dataclasses import dataclass

    import numpy as np

    from extranewton.solvers import Solver, armijo

    class Bowl:
        def __init__(self, seed, unit=1.0):
            self.A = unit * np.diag([1.0, 4.0])
            self.blocks = [self.A]
            self.lipschitz, self.f_star, self.x0 = 4 * unit, float(seed), np.ones(2)
        def value(self, x): return self.f_star + x @ self.A @ x / 2
        def gradient(self, x): return self.A @ x

    def f(x): return 3 + x @ x

    def descent(fun, x0, jac, callback, lipschitz):
        while True:
            x0 = x0 - jac(x0) / lipschitz
            callback(x0, step=1 / lipschitz)

    def newton(fun, x0, jac, blocks):
        step = np.linalg.solve(blocks[0], jac(x0))
        blocks[0][:] = 0
        assert fun(2 * x0) > fun(x0)
        return x0 - step

    def polyak(fun, x0, jac, callback, f_star):
        while True:
            x0 = x0 - (fun(x0) - f_star) / (jac(x0) @ jac(x0)) * jac(x0)
            callback(x0)

    def cheat(fun, x0, value): return x0

    def exact_step(x, A): return x.x - np.linalg.solve(A, x.gradient)

    @dataclass(frozen=True)
    class Descent(Solver):
        lipschitz: float
        def iterate(self, x, driver):
            assert self.lipschitz > 0
            while True:
                driver.test(x)
                x = driver.take(armijo(x, -x.gradient / self.lipschitz, sigma=0.1))
"""


@pytest.fixture
def run(workspace):
    workspace.write("m.py", CODE)
    return lambda text, expect=0: workspace.run(
        "run", workspace.write("c.yaml", text), expect=expect
    )


def test_each_kind_of_solver_gets_the_data_that_the_config_does_not_give(workspace, run):
    run("""
        problem: m.py:Bowl
        solvers:
          - m.py:descent
          - {name: m.py:descent, label: slow, params: {lipschitz: 8}}
          - m.py:Descent
          - {name: m.py:Descent, label: Slow, params: {lipschitz: 8}}
          - m.py:newton
          - m.py:exact_step
    """)
    rows = workspace.rows()
    # The gradient falls by 3/4 or 7/8 in each step, from 1 to 1e-4.
    assert [row["iterations"] for row in rows] == ["34", "70", "34", "70", "2", "1"]
    assert [row["step"] for row in rows[:2]] == ["0.25", "0.125"]
    assert {row["f_star"] for row in rows} == {"47.0"}


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        ("problem: m.py:Bowl\nsolvers: m.py:cheat", 1, "value holds a function"),
        ("problem: m.py:Bowl\nsolvers: m.py:descent\nrescale: 10", 1, "wrong units"),
        ("problem: box2\nsolvers: m.py:descent", 2, "line 2: this solver needs 'lipschitz'"),
        ("problem: box2\nsolvers: m.py:Descent", 2, "line 2: this solver needs 'lipschitz'"),
        ("problem: student_t\nsolvers: gradient\ngap_tolerance: 1e-8", 2, "line 3: gap_tol"),
        ("problem: student_t\nsolvers: gradient\ncolumns: gap", 2, "gap needs"),
        ("problem: {name: box2, f_star: low}\nsolvers: gradient", 2, "line 1: f_star must be"),
        ("problem: {name: box2, f_star: 0.1}\nsolvers: gradient", 0, "that is too high"),
        ("problem: {name: m.py:Bowl, params: {unit: 1e-6}}\nsolvers: gradient", 0, "measure noth"),
    ],
)
def test_what_cannot_be_right_is_named(run, text, code, message):
    assert message in run(text, code)


def test_the_gap_is_measured_from_the_configs_minimum_or_else_the_problems(workspace, run):
    output = run("""
        gap_tolerance: 1e-10
        seeds: [1, 2]
        problems:
          - {name: m.py:Bowl, params: {unit: 1e-6}}
          - {objective: m.py:f, x0: [1, 2], f_star: 3}
        solvers: [m.py:polyak]
    """)
    rows = workspace.rows()
    assert [float(row["f_star"]) for row in rows] == [1, 2, 3, 3]
    assert all(0 < float(row["f"]) - float(row["f_star"]) <= 1e-10 for row in rows)
    assert "warning" not in output and "gradient norm" not in output

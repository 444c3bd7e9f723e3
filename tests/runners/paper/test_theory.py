"""The verdicts on the theorems follow the runs: a broken solver changes them."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from extranewton.problems import make_problem
from extranewton.problems.rate_example import FORMS
from extranewton.runners.config import bundled
from extranewton.runners.config.loading import load
from extranewton.runners.execution.measure import measure
from extranewton.runners.paper import theory
from extranewton.solvers import newton
from extranewton.solvers.evaluation.evaluator import Point


def verdicts(name, spoil=lambda row: row):
    runs = load(bundled.FOLDER / f"theory/theory_{name}.yaml").runs
    limit = {"max_iterations": min(runs[0].settings.max_iterations, 400)}
    settings = runs[0].settings.model_copy(update=limit)
    runs = [replace(run, history=True, settings=settings) for run in runs]
    ((_, findings),) = theory.judge(runs, [spoil(measure(run)) for run in runs])
    return [finding.verdict for finding in findings]


@pytest.mark.slow
def test_the_command_finds_the_theorems_borne_out_but_for_one_condition(workspace):
    workspace.run("theory")
    rows = workspace.rows("results/theory/theory.summary.csv")
    others = [(row["statement"], row["verdict"]) for row in rows if row["verdict"] != "holds"]
    assert len(rows) > 20
    assert {verdict for _, verdict in others} == {"false as printed"}
    assert [name for name, _ in others] == [
        "Theorem 4.2",
        "Theorem 5.2(ii)",
        "Theorem 4.2, Theorem 5.2(ii)",
    ]
    text = workspace.read("results/theory/theory.summary.csv")
    assert "0.9999995 times" in text and "λ < 1.48e-08" in text and "with 0 Newton steps" in text
    assert len(list(workspace.path.glob("figures/theory_*.png"))) == 7


@pytest.mark.slow
def test_half_newton_steps_lose_the_fast_rates(monkeypatch):
    right = Point.newton_direction
    monkeypatch.setattr(
        Point, "newton_direction", lambda *a: d if (d := right(*a)) is None else d / 2
    )
    assert verdicts("orders") == ["holds", "FAILS", "FAILS", "FAILS"]


@pytest.mark.slow
def test_a_timid_line_search_loses_its_bound_the_rates_and_the_minimiser(monkeypatch):
    right = newton.armijo
    monkeypatch.setattr(newton, "armijo", lambda *a, **k: right(*a, **k | {"initial": 1e-4}))
    assert verdicts("descent") == ["holds", "holds", "holds", "FAILS", "FAILS", "FAILS"]
    assert verdicts("plk") == ["FAILS"] * 5
    assert verdicts("conditions") == ["holds", "FAILS"]


def test_without_its_gradient_step_extragradient_newton_fails_a_check(monkeypatch):
    monkeypatch.setattr(newton.ExtragradientNewton, "_gradient_step", lambda self, x: x)
    assert verdicts("descent") == ["holds"] * 4 + ["FAILS", "holds"]


def with_points(column, change):
    def spoil(row):
        points = [x and change(k, np.array(x)).tolist() for k, x in enumerate(row.history[column])]
        return replace(row, history=row.history | {column: points})

    return spoil


@pytest.mark.slow
def test_iterates_that_circle_along_the_minimisers_have_no_limit():
    def turned(k, x):
        rotation = np.array([[np.cos(k), -2 * np.sin(k)], [np.sin(k) / 2, np.cos(k)]])
        return rotation @ x if x.size == 2 else x

    assert verdicts("plk", with_points("next_x", turned))[:2] == ["FAILS", "holds"]


def test_steps_that_gain_nothing_or_stray_break_h1_and_remark_4_3():
    assert (
        verdicts("conditions", with_points("next_x", lambda k, x: x * 0 + (-1) ** k))[0] == "FAILS"
    )
    assert verdicts("fixed_step", with_points("x", lambda k, x: x + 0.01))[2] == "FAILS"


def test_ignoring_zeta_breaks_the_descent_inequality(monkeypatch):
    right = Point.newton_direction
    monkeypatch.setattr(Point, "newton_direction", lambda point, zeta: right(point, 1e-12))
    assert verdicts("descent")[0] == "FAILS"


@pytest.mark.parametrize("form", FORMS)
def test_the_examples_derivatives(form):
    problem = make_problem("rate_example", form=form)
    for x in (problem.x0, -3 * problem.x0):
        assert_allclose(problem.gradient(x), approx_fprime(x, problem.value), rtol=1e-5)
        assert_allclose(
            problem.hessian(x), np.atleast_2d(approx_fprime(x, problem.gradient)), rtol=1e-5
        )

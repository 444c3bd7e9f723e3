"""A limit loses no progress, and callbacks see that progress as it is made."""

import time

import casadi
import numpy as np
import pytest
from scipy.optimize import minimize, rosen, rosen_der, rosen_hess

from extranewton.solvers import secant_newton, trust_newton

START = np.full(6, -1.0)
DERIVATIVES = {
    "values": {},
    "jac": {"jac": rosen_der},
    "hess": {"jac": rosen_der, "hess": rosen_hess},
}
with_any_derivatives = pytest.mark.parametrize("given", DERIVATIVES.values(), ids=DERIVATIVES)


def solve(method, given, fun=rosen, **options):
    """The result, and the values at the points that the callback saw."""
    seen = []
    result = minimize(
        fun, START, **given, method=method, callback=lambda x: seen.append(rosen(x)), **options
    )
    return result, seen


@with_any_derivatives
def test_a_larger_budget_never_gives_a_worse_answer(solver, given):
    lowest = rosen(START)
    for budget in [*range(1, 40), 100, 200]:
        result, seen = solve(solver, given, options={"max_evaluations": budget})
        assert result.fun == rosen(result.x) <= min([lowest, *seen]) + 1e-15, budget
        assert result.nfev + result.njev + result.nhev <= budget
        lowest = result.fun
    assert lowest < rosen(START) / 4


@pytest.mark.parametrize("xtol", [1e-6, 0])
@with_any_derivatives
def test_a_time_limit_keeps_the_steps_so_far(monkeypatch, given, xtol):
    seconds = []  # each value takes one
    monkeypatch.setattr(time, "perf_counter", lambda: len(seconds))
    result, seen = solve(
        trust_newton,
        given,
        lambda x: seconds.append(1) or rosen(x),
        options={"xtol": xtol, "time_limit": 20 if given else 200},
    )
    assert result.status == 5 and result.fun == rosen(result.x) <= min(seen) < 10


def test_a_step_is_kept_while_its_gradient_is_differenced():
    values = []
    _, seen = solve(trust_newton, {}, lambda x: values.append(rosen(x)) or values[-1])
    for k, value in enumerate(seen[:10]):
        budget = values.index(value) + k + 3  # each gradient counts as an evaluation too
        result, _ = solve(trust_newton, {}, options={"max_evaluations": budget + 1})
        assert result.fun == value and "rounding" not in result.message


def test_one_more_iteration_never_turns_a_success_into_a_failure():
    options = [{"maxiter": steps} for steps in range(25, 45)]
    passed = [minimize(rosen, [-1.2, 1], method=trust_newton, options=o).success for o in options]
    assert passed == sorted(passed) and passed[-1] and not passed[0]


def test_a_budget_that_ends_among_secant_steps_keeps_them():
    values = [
        solve(secant_newton, DERIVATIVES["hess"], options={"max_evaluations": budget})[0]
        for budget in range(1, 60)
    ]
    assert len({each.fun for each in values}) > len({each.nit for each in values}) + 3


@with_any_derivatives
def test_a_callback_that_stops_gets_the_lowest_point_that_it_saw(solver, given):
    seen = []

    def stop_at_the_seventh(intermediate_result):
        seen.append(intermediate_result.fun)
        if len(seen) == 7:
            raise StopIteration

    result = minimize(rosen, START, **given, method=solver, callback=stop_at_the_seventh)
    assert (result.status, result.nit) == (99, 7)
    assert result.fun == rosen(result.x) == min(seen)


@with_any_derivatives
def test_nit_and_the_callback_follow_every_step(given):
    result, seen = solve(trust_newton, given)
    assert result.success and result.nit == len(seen) > 20
    assert not given or result.njev < 2 * result.nit + 30  # a few go on differenced Hessians
    for steps in (1, 2, 9):
        cut, _ = solve(trust_newton, given, options={"maxiter": steps})
        assert (cut.status, cut.nit, cut.fun) == (1, steps, seen[steps - 1])


def test_no_iteration_is_no_success_in_small_units():
    result = minimize(
        lambda x: 1e-12 * rosen(x), START, method=trust_newton, options={"maxiter": 0}
    )
    assert (result.success, result.status, result.nit) == (False, 1, 0)


@pytest.mark.parametrize("options", [{"maxiter": 25}, {"max_evaluations": 60}], ids=str)
def test_a_limit_is_no_success_where_only_the_gradient_is_small(options):
    result = minimize(
        lambda x: np.sum(x**4), [1, 2], jac=lambda x: 4 * x**3, method=trust_newton, options=options
    )
    assert not result.success and abs(result.jac).max() < 1e-4


def test_a_limit_is_no_success_on_a_gentle_slope_above_a_constant():
    options = {"maxiter": 5}
    result = minimize(
        lambda x: 1 + 1e-6 * rosen(x), [-1.2, 1], method=trust_newton, options=options
    )
    assert (result.success, result.status) == (False, 1)


@pytest.mark.parametrize("limit", ["maxiter", "max_evaluations", "time_limit"])
def test_an_infinite_limit_is_no_limit(solver, limit):
    assert minimize(lambda x: x @ x, [1, 2], method=solver, options={limit: np.inf}).success


@pytest.mark.parametrize("derivatives", [0, 1, 2])
@pytest.mark.parametrize(
    ("objective", "x0"),
    [
        (lambda x: casadi.cosh(x[0] - 1) - casadi.exp(-((x[1] - 1) ** 2)), [4, 30]),
        (
            lambda x: casadi.cosh(x[0] - 1) + x[1] ** 2 * ((x[0] - 1) ** 2 - 0.01) + x[1] ** 4,
            [4, 0],
        ),
    ],
    ids=["plateau", "saddle"],
)
def test_a_limit_makes_no_success_of_a_point_that_the_solve_would_leave(
    differentiated, objective, x0, derivatives
):
    """φ is 1 at that point, and lower at the minimum."""
    arguments = differentiated(objective, x0, derivatives) | {"method": trust_newton}
    assert minimize(**arguments).fun < 1 - 1e-5
    for budget in range(1, 120):
        result = minimize(**arguments, options={"max_evaluations": budget})
        assert not result.success or result.fun < 1, budget

"""`trust_newton` with a gradient alone, or with values alone."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import minimize
from scipy.special import expit

from extranewton.solvers import trust_newton
from extranewton.solvers.trust.quasi_newton import InverseHessian


def rosenbrock_pairs(x):
    odd, even = x[::2], x[1::2]
    slopes = [-400 * odd * (even - odd**2) - 2 * (1 - odd), 200 * (even - odd**2)]
    return np.sum(100 * (even - odd**2) ** 2 + (1 - odd) ** 2), np.column_stack(slopes).ravel()


with_either_test = pytest.mark.parametrize("xtol", [1e-6, 0], ids=["step test", "gradient test"])


@with_either_test
@pytest.mark.parametrize("n", [20, 22, 200, 202, 2000])
def test_the_cost_does_not_grow_or_jump_with_the_size(n, xtol):
    x0 = np.tile([-1.2, 1], n // 2)
    result = minimize(rosenbrock_pairs, x0, jac=True, method=trust_newton.replace(xtol=xtol))
    assert result.success and result.njev < 130
    assert_allclose(result.x, 1, atol=xtol or 1e-3)


def test_the_sizes_of_a_random_start_do_not_slow_it_down():
    rng = np.random.default_rng(0)
    a = rng.normal(size=(1000, 200)) + rng.normal(size=(1000, 1)) / 2
    y = rng.random(1000) < expit(a @ rng.normal(size=200) / 14)

    def logit(w):
        return np.sum(np.logaddexp(0, a @ w) - y * (a @ w)), a.T @ (expit(a @ w) - y)

    zeros, random = (
        minimize(logit, x0, jac=True, method=trust_newton.replace(xtol=0))
        for x0 in (np.zeros(200), rng.normal(size=200) / 100)
    )
    assert random.success and random.njev < 2 * zeros.njev


@pytest.mark.parametrize("n", [10, 30, 100, 200])
def test_mixed_units_cost_under_three_times_the_calls_of_bfgs(n):
    rng = np.random.default_rng(n)
    standard = rng.normal(size=(10 * n, n)) + rng.normal(size=(10 * n, 1))
    y = rng.random(10 * n) < expit(standard @ rng.normal(size=n) / 2 / n**0.5)
    a = standard * 1000 ** rng.random(n)

    def logit(w):
        calls.append(w)
        return np.sum(np.logaddexp(0, a @ w) - y * (a @ w)), a.T @ (expit(a @ w) - y)

    calls = []
    theirs = minimize(logit, np.zeros(n), jac=True, method="BFGS")
    calls.clear()
    ours = minimize(logit, np.zeros(n), jac=True, method=trust_newton)
    assert ours.success and ours.fun <= theirs.fun * (1 + 1e-12) and len(calls) <= 3 * theirs.nfev


@given(st.integers(0, 9999))
def test_the_compact_form_is_the_bfgs_formula(seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(6, 6))
    inverse, steps = InverseHessian(np.ones(6), 1.0), rng.normal(size=(5, 6))
    changes = steps @ (root @ root.T + np.eye(6))
    expected = np.eye(6) * (steps[-1] @ steps[-1]) / (steps[-1] @ changes[-1])
    for s, y in zip(steps, changes, strict=True):
        inverse.update(s, y)
        left = np.eye(6) - np.outer(s, y) / (s @ y)
        expected = left @ expected @ left.T + np.outer(s, s) / (s @ y)
    gradient = rng.normal(size=6)
    assert_allclose(inverse.direction(gradient), -expected @ gradient, rtol=1e-8, atol=1e-10)


@with_either_test
def test_difference_steps_are_not_chosen_at_a_rejected_point(xtol):
    def barrier(x):
        return 50 * x[0] - math.log(x[0]) + (x[1] - 1) ** 2 if x[0] > 0 else 1e25

    result = minimize(barrier, [3, 4], method=trust_newton.replace(xtol=xtol))
    assert result.success
    assert_allclose(result.x, [0.02, 1], rtol=1e-4)


def test_difference_steps_stay_near_the_iterates_of_a_noisy_model():
    times, tried = np.linspace(0, 12, 25), []

    def infected(rates):
        def change(t, y):
            return [-rates[0] * y[0] * y[1], rates[0] * y[0] * y[1] - rates[1] * y[1]]

        tried.append(rates)
        assert min(rates) > 0.1 and max(rates) < 4
        return solve_ivp(change, (0, 12), [0.99, 0.01], t_eval=times).y[1]

    data = infected([1.5, 0.4]) + 0.005 * np.random.default_rng(0).normal(size=25)
    result = minimize(
        lambda rates: np.sum(((infected(rates) - data) / 0.005) ** 2), [1, 0.3], method=trust_newton
    )
    assert result.success and len(tried) < 400
    assert_allclose(result.x, [1.5, 0.4], rtol=0.02)


@with_either_test
@pytest.mark.parametrize("hess", [None, lambda x: np.diag(x**-2)])
def test_a_gradient_may_insist_on_its_domain(hess, xtol):
    outside = []

    def jac(x):
        outside.append(x.min() <= 0)
        assert x.min() > 0
        return 1 - 1 / x

    def fun(x):
        return np.sum(x - np.log(x)) if x.min() > 0 else np.inf

    for x0 in 10 ** np.random.default_rng(0).uniform(-3, 3, (40, 3)):
        result = minimize(fun, x0, jac=jac, hess=hess, method=trust_newton.replace(xtol=xtol))
        assert result.success
        assert_allclose(result.x, 1, atol=2e-4)
    assert not any(outside)


def test_an_error_of_the_gradient_inside_the_domain_is_raised():
    def jac(x):
        assert x[0] == 5
        return 2 * x

    with pytest.raises(AssertionError):
        minimize(lambda x: x @ x, [5], jac=jac, method=trust_newton)


def test_under_the_gradient_test_it_leaves_a_saddle_that_a_symmetry_holds_it_on():
    result = minimize(
        lambda x: x[0] ** 2 + (x[1] ** 2 - 1) ** 2,
        [1, 0],
        jac=lambda x: [2 * x[0], 4 * x[1] * (x[1] ** 2 - 1)],
        method=trust_newton.replace(xtol=0),
        tol=1e-6,
    )
    assert result.success and result.fun < 1e-10

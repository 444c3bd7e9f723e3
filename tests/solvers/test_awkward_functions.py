"""Faults that users have reported against other optimizers."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import minimize

from extranewton.solvers import trust_newton

WEIGHTS = np.array([1.0, 3.0, 0.3])


def value(x):
    return WEIGHTS @ np.cosh(x)


def gradient(x):
    return WEIGHTS * np.sinh(x)


def hessian(x):
    return np.diag(WEIGHTS * np.cosh(x))


@pytest.fixture
def clean(solver):
    return minimize(value, np.array([1.0, 2.0, 3.0]), jac=gradient, hess=hessian, method=solver)


@pytest.mark.parametrize("kind", [list, tuple, np.array, np.float32, np.float64])
def test_any_start_is_computed_in_float64_and_left_alone(solver, clean, kind):
    x0 = kind([1, 2, 3])
    result = minimize(value, x0, jac=gradient, hess=hessian, method=solver)
    assert result.x.dtype == np.float64
    assert_array_equal(result.x, clean.x)
    assert_array_equal(x0, [1, 2, 3])
    assert not isinstance(x0, np.ndarray) or x0.flags.writeable


def test_scalars_serve_in_one_dimension(solver):
    result = minimize(
        np.cosh, 2, jac=lambda x: math.sinh(x[0]), hess=lambda x: math.cosh(x[0]), method=solver
    )
    assert result.success and result.x.shape == (1,) and abs(result.x[0]) <= 1e-4


@pytest.mark.parametrize(
    ("x0", "fun", "jac", "cause"),
    [
        (np.nan, lambda x: 0.0, lambda x: 0.0, "x0 is not finite"),
        (1.0, lambda x: np.nan, lambda x: 0.0, "objective is nan at the start"),
        (1.0, lambda x: 1.0, lambda x: np.nan, "gradient is not finite at the start"),
    ],
)
def test_nan_at_the_start_is_no_success(solver, x0, fun, jac, cause):
    result = minimize(fun, x0, jac=jac, method=solver)
    assert (result.success, result.status) == (False, 3)
    assert cause in result.message


@pytest.mark.parametrize("outside", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("x0", [5, 100])
def test_a_trial_outside_the_domain_shortens_the_step(solver, outside, x0):
    def fun(x):
        return x[0] - math.log(x[0]) if x[0] > 0 else outside

    result = minimize(fun, x0, jac=lambda x: 1 - 1 / x, hess=lambda x: 1 / x**2, method=solver)
    assert result.success and result.x[0] == pytest.approx(1, abs=2e-4)


def test_overflow_at_a_trial_shortens_the_step(solver):
    result = minimize(lambda x: math.cosh(x[0]), 8, jac=np.sinh, method=solver)
    assert result.success


def test_functions_that_overwrite_x_or_reuse_a_buffer(solver, clean):
    def careless(function, shape):
        buffer = np.empty(shape)

        def call(x):
            buffer[...] = function(x)
            x[:] = np.nan
            return buffer

        return call

    functions = {"jac": careless(gradient, 3), "hess": careless(hessian, (3, 3))}
    result = minimize(careless(value, ()), [1, 2, 3], **functions, method=solver)
    assert_array_equal(result.x, clean.x)
    assert (result.nit, result.nfev) == (clean.nit, clean.nfev)


def test_a_column_gradient_is_accepted(solver, clean):
    result = minimize(
        value, [1, 2, 3], jac=lambda x: gradient(x)[:, None], hess=hessian, method=solver
    )
    assert_array_equal(result.x, clean.x)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"fun": np.cosh}, r"objective has shape \(3,\); expected a scalar"),
        ({"fun": lambda x: None}, "objective must be real, not None"),
        ({"jac": lambda x: np.ones(2)}, r"gradient has shape \(2,\); expected \(3,\)"),
        ({"jac": lambda x: 1.0}, r"gradient has shape \(\); expected \(3,\)"),
        ({"jac": lambda x: x * 1j}, "gradient must be real"),
        ({"hess": np.cosh}, r"Hessian has shape \(3,\); expected \(3, 3\)"),
        ({"hess": None, "hessp": lambda x, p: p[:2]}, r"Hessian product has shape \(2,\)"),
    ],
)
def test_a_wrong_shape_is_named(newton_solver, wrong, message):
    functions = {"fun": value, "jac": gradient, "hess": hessian} | wrong
    with pytest.raises(ValueError, match=message):
        minimize(x0=[1, 2, 3], **functions, method=newton_solver)


@pytest.mark.parametrize("offset", [0, 1e6, -1e12])
@pytest.mark.parametrize("x0", [[1.0, 2.0, 3.0], [0.0, 0.0, 1e-2]])
def test_a_gradient_with_the_wrong_sign_fails_promptly(solver, offset, x0):
    result = minimize(
        lambda x: value(x) + offset, x0, jac=lambda x: -gradient(x), hess=hessian, method=solver
    )
    is_hidden = solver is trust_newton and offset == -1e12  # rounding makes it a plateau
    assert (result.success, result.status) == (False, 7 if is_hidden else 2)
    assert result.nit < 100
    assert result.fun == value(result.x) + offset <= value(x0) + offset


@pytest.mark.parametrize(
    ("fun", "jac"),
    [
        (np.sum, np.ones_like),
        (lambda x: 1e6 + 1e-3 * x.sum(), lambda x: np.full(2, 1e-3)),
        (lambda x: -x @ x, lambda x: -2 * x),
        (lambda x: np.sum(x**3), lambda x: 3 * x**2),
        (lambda x: -np.exp(-x).sum(), lambda x: np.exp(-x)),
        (lambda x: x[0] + x[1] ** 2, lambda x: np.array([1, 2 * x[1]])),
        (lambda x: x[0] + 7 * x[1] ** 2, lambda x: np.array([1, 14 * x[1]])),
        (lambda x: x[0] ** 2 - x[1] ** 2, lambda x: np.array([2, -2]) * x),
    ],
)
def test_an_unbounded_objective_fails_promptly(solver, fun, jac):
    x0 = np.array([-1.0, -2.0])
    result = minimize(fun, x0, jac=jac, method=solver)
    assert not result.success
    assert result.nit <= 1000
    assert -np.inf < result.fun == fun(result.x) < fun(x0)


@pytest.mark.parametrize("tol", [None, 1e-6])
@pytest.mark.parametrize("seed", range(6))
def test_a_valley_that_slopes_for_ever_holds_no_minimum(seed, tol):
    """Far along it, rounding in the valley's walls hides the slope."""
    rng, n = np.random.default_rng(seed), 2 + seed % 3
    walls, slope = (
        (rng.normal(size=(n - 1, n)), rng.normal(size=n)) if seed else ([[1, -1]], [1, 1])
    )
    result = minimize(
        lambda x: np.sum((walls @ x) ** 2) + slope @ x,
        np.arange(1.0, n + 1),
        method=trust_newton,
        tol=tol,
        options={"max_evaluations": 20_000},
    )
    assert (result.success, result.status) == (False, 4)


def test_no_limit_makes_a_success_of_that_valley():
    for options in [{"maxiter": k} for k in range(40)]:
        result = minimize(
            lambda x: (x[0] - x[1]) ** 2 + x.sum(), [1, 2], method=trust_newton, options=options
        )
        assert not result.success


def test_a_far_minimum_is_accepted_with_no_look_beyond_it():
    def objective(x):
        assert x[0] < 5e6
        return (x[0] - 3e6) ** 2 / 1e6 - 1e7

    result = minimize(objective, [1.0], method=trust_newton)
    assert result.success and result.x == pytest.approx(3e6)


def test_a_long_constant_slope_with_a_bottom_is_not_called_unbounded(solver):
    result = minimize(
        lambda x: np.hypot(1, x[0]), 700, jac=lambda x: x / np.hypot(1, x), method=solver
    )
    assert result.success

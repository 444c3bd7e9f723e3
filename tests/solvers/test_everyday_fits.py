"""Badly scaled, imprecise and partly defined objectives, as people fit them."""

import cmath
import math
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds, minimize, rosen, rosen_der, rosen_hess
from scipy.sparse.linalg import aslinearoperator
from scipy.special import expit, logsumexp, softmax

from extranewton.solvers import extragradient_newton, gradient, hybrid_newton, trust_newton
from extranewton.solvers.loop.stopping import ROUNDING


def house_prices(seed):
    rng = np.random.default_rng(seed)
    a = np.column_stack([np.ones(200), rng.normal(2000, 500, 200), rng.integers(1, 6, 200)])
    b = a @ [5e4, 150, 1e4] + rng.normal(0, 3e4, 200)
    return SimpleNamespace(
        x0=np.zeros(3),
        value=lambda x: np.sum((a @ x - b) ** 2) / 2,
        gradient=lambda x: a.T @ (a @ x - b),
        hessian=lambda x: a.T @ a,
    )


def test_no_method_steps_off_a_solution(newton_solver):
    for seed in range(30):
        problem = house_prices(seed)
        result = newton_solver.solve(problem)
        assert result.converged, seed
        assert np.linalg.norm(problem.gradient(result.x)) == result.grad_norm <= 1e-4
        assert result.iterations < 100


@pytest.mark.parametrize("n", [3, 250])
@pytest.mark.parametrize("centre", [1e6, -1e9])
def test_a_huge_variable_does_not_spoil_the_differenced_hessian(newton_solver, centre, n):
    def jac(x):
        return np.concatenate([[2 * (x[0] - centre)], rosen_der(x[1:3]), 2 * x[3:]])

    def hess(x):
        return sparse.block_diag([[[2.0]], rosen_hess(x[1:3]), 2 * sparse.eye_array(n - 3)])

    common = {
        "fun": lambda x: (x[0] - centre) ** 2 + rosen(x[1:3]) + x[3:] @ x[3:],
        "x0": np.concatenate([[centre + 1, -1.2], np.ones(n - 2)]),
        "method": newton_solver,
    }
    exact, differenced = minimize(**common, jac=jac, hess=hess), minimize(**common, jac=jac)
    assert differenced.success
    if newton_solver is trust_newton:  # with no Hessian it takes quasi-Newton steps
        assert differenced.nit <= 2 * exact.nit <= 100
    else:
        assert differenced.nit <= exact.nit + 3 <= 30


@pytest.mark.parametrize("with_jac", [False, True])
@pytest.mark.parametrize("start", [5e-7, 1e-6, 2e-6])
def test_a_tiny_decay_rate(newton_solver, start, with_jac):
    t = np.linspace(0, 3e6, 30)

    def residuals(k):
        return np.exp(-k[0] * t) - np.exp(-1.1e-6 * t)

    def jac(k):
        return -2 * residuals(k) @ (t * np.exp(-k[0] * t))

    result = minimize(
        lambda k: residuals(k) @ residuals(k), [start], jac=with_jac and jac, method=newton_solver
    )
    assert result.success and result.x[0] == pytest.approx(1.1e-6, rel=1e-6)
    assert abs(jac(result.x)) <= 2e-4


def test_a_tiny_rate_beside_an_ordinary_amplitude(newton_solver):
    t = np.linspace(0, 3e6, 50)

    def misfit(k):
        return np.sum((k[1] * np.exp(-k[0] * t) - np.exp(-1.1e-6 * t)) ** 2)

    result = minimize(misfit, [2e-6, 0.8], method=newton_solver)
    assert result.success
    assert_allclose(result.x, [1.1e-6, 1], rtol=1e-5)


def test_a_well_narrower_than_the_usual_step_is_no_plateau(newton_solver):
    result = minimize(lambda x: -np.exp(-((x[0] / 1e-7 - 0.5) ** 2)), [0], method=newton_solver)
    assert result.x[0] == pytest.approx(5e-8, rel=1e-3)


@pytest.mark.parametrize(
    "blur",
    [
        lambda q: np.float32(q + 1000),
        lambda q: float(np.float32(q + 1000)),
        lambda q: q + 1e12,
        lambda q: (q + 1e12) - 1e12,
    ],
)
def test_an_imprecise_objective_reaches_its_minimiser_or_says_why_not(solver, blur):
    result = minimize(lambda x: blur(np.sum((x - 3) ** 2)), [0, 0.5], method=solver)
    assert_allclose(result.x, 3, atol=0.05)
    if not result.success:
        assert "rounding" in result.message
    elif solver is trust_newton:  # its step test passes within the objective's rounding
        assert result.fun <= blur(0.0) + ROUNDING * 1e12
    else:
        assert np.linalg.norm(2 * (result.x - 3)) < 3e-4


def test_values_rounded_to_a_few_decimals_are_no_plateau(solver):
    result = minimize(lambda x: round(np.sum((x - 3) ** 2), 3), [0, 0.5], method=solver)
    if solver is trust_newton:
        assert result.fun <= 0.001  # one unit of the last digit
    else:
        assert result.fun == 0


def test_differences_that_show_nothing_pass_no_test(solver):
    result = minimize(lambda x: np.sum((x - 3) ** 2) + 1e30, [0, 0], method=solver)
    assert not result.success and "rounding" in result.message


@pytest.mark.parametrize("offset", [0, 5, 0.1])
def test_a_truly_flat_direction_passes_the_gradient_test_alone(solver, offset):
    result = minimize(lambda x: max(x[0], 0) ** 2 + offset, [1, 7], method=solver)
    assert result.status in ((4, 7) if solver is trust_newton else (0,))


@pytest.mark.parametrize("jac", [None, lambda x: 1 - 1 / math.sqrt(x[0]) ** 2])
@pytest.mark.parametrize(
    "log",
    [
        math.log,
        np.emath.log,
        lambda x: cmath.log(x) if x < 0 else math.log(x),
        lambda x: 2 * math.log(float(x) ** 0.5),
        lambda x: math.log(x) if x > 0 else 1 / 0,
    ],
)
def test_a_domain_error_at_a_trial_point_shortens_the_step(solver, log, jac):
    result = minimize(lambda x: x[0] - log(x[0]), 5, jac=jac, method=solver)
    assert result.success and result.x[0] == pytest.approx(1, abs=2e-4)
    with pytest.raises((ValueError, TypeError, ZeroDivisionError)):
        minimize(lambda x: x[0] - log(x[0]), -5, jac=jac, method=solver)


def test_a_failure_names_the_error_that_was_taken_for_the_domains_edge():
    result = minimize(lambda x: 1.0 if x[0] == 5 else int("bug"), 5, jac=np.sign, method=gradient)
    assert not result.success and "ValueError: invalid literal" in result.message


@pytest.mark.parametrize("pattern", [np.triu, np.tril])
@pytest.mark.parametrize(
    ("kind", "n"),
    [
        (np.array, 4),
        (np.array, 300),
        (sparse.csr_array, 4),
        (sparse.coo_matrix, 300),
        (aslinearoperator, 4),
    ],
)
def test_one_triangle_of_the_hessian_is_refused(newton_solver, pattern, kind, n):
    common = {"fun": rosen, "x0": np.full(n, 1.2), "jac": rosen_der, "method": newton_solver}
    with pytest.raises(ValueError, match="not symmetric"):
        minimize(**common, hess=lambda x: kind(pattern(rosen_hess(x))))
    noisy = minimize(**common, hess=lambda x: kind(rosen_hess(x) + 1e-7 * pattern(rosen_hess(x))))
    assert noisy.success


@pytest.mark.parametrize("seed", range(8))
def test_a_hessian_that_is_all_rounding_is_not_refused(newton_solver, seed):
    """Far from the minimum of log-sum-exp, the Hessian's two terms cancel."""
    rng, mu, n = np.random.default_rng(seed), 0.05, [2, 3, 20, 50][seed % 4]
    a, b = rng.normal(size=(10 * n, n)), rng.normal(size=10 * n)
    asymmetries = []

    def hess(x):
        p = softmax((a @ x - b) / mu)
        matrix = ((a.T * p) @ a - np.outer(p @ a, p @ a)) / mu
        asymmetries.append(abs(matrix - matrix.T).max())
        return matrix

    for x0 in 10 * rng.normal(size=(10, n)):
        result = minimize(
            lambda x: mu * logsumexp((a @ x - b) / mu),
            x0,
            jac=None if seed == 4 else lambda x: softmax((a @ x - b) / mu) @ a,
            hess=hess,
            method=newton_solver,
            options={"maxiter": 20},
        )
        assert result.status in (0, 1)
    assert max(asymmetries) > 0


@pytest.mark.parametrize("jac", [None, lambda x: 2 * x])
def test_a_triangle_that_is_empty_only_by_rounding_is_not_refused(newton_solver, jac):
    def hess(x):
        return np.array([[2, 1e-15], [0, 2]])

    assert minimize(lambda x: x @ x, [1, 2], jac=jac, hess=hess, method=newton_solver).success


def redundant_logit():
    rng = np.random.default_rng(0)
    group = rng.integers(0, 2, 300)
    a = np.column_stack([np.ones(300), group, 1 - group, rng.normal(40, 10, 300)])
    y = rng.random(300) < expit(a @ [-2, 0.5, 0, 0.05])
    return SimpleNamespace(
        x0=np.zeros(4),
        value=lambda w: np.sum(np.logaddexp(0, a @ w) - y * (a @ w)),
        gradient=lambda w: a.T @ (expit(a @ w) - y),
        hessian=lambda w: a.T * (expit(a @ w) * expit(-a @ w)) @ a,
    )


@pytest.mark.parametrize("method", [hybrid_newton, extragradient_newton])
def test_a_failure_without_newton_steps_says_so(method):
    result = method.solve(redundant_logit(), max_iterations=200)
    assert "no Newton step was possible" in result.message and "redundant" in result.message
    assert "Newton" not in minimize(rosen, [0, 0], method=method, options={"maxiter": 2}).message


@pytest.mark.parametrize(
    "bounds",
    [
        [(None, None)] * 2,
        [(-np.inf, None), (None, math.inf)],
        np.array([[-np.inf, np.inf]] * 2),
        Bounds(),
        Bounds([-np.inf] * 2, [np.inf] * 2),
    ],
)
def test_bounds_that_bind_nothing_are_accepted(bounds):
    assert minimize(rosen, [-1.2, 1], bounds=bounds, method=hybrid_newton).success
    with pytest.raises(ValueError, match="bounds"):
        minimize(rosen, [-1.2, 1], bounds=[(None, None), (None, 9)], method=hybrid_newton)

"""`trust_newton` succeeds at a minimum and nowhere else, however it came there."""

import math
import pickle
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from casadi import DM, exp, sqrt, sumsqr
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import OptimizeWarning, least_squares, minimize, rosen, rosen_der
from scipy.special import expit

from extranewton.runners.bench.everyday import ending, minimum_of
from extranewton.runners.bench.everyday_problems import everyday_problems
from extranewton.solvers import trust_newton
from extranewton.solvers.evaluation.evaluator import Evaluator
from extranewton.solvers.trust.infinity import Path
from extranewton.solvers.trust.model_builder import ModelBuilder
from extranewton.solvers.trust.newton_error import newton_error
from extranewton.solvers.trust.precision import precision_at


def noise(seed, size):
    return np.random.default_rng(seed).normal(size=size)


def errors_of(result):
    return np.sqrt(np.diag(result.hess_inv))


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_a_width_that_starts_at_zero_leaves_its_saddle(differentiated, derivatives):
    def peak(p):
        variance = 60**2 + p[2] ** 2
        return p[0] * exp(-((DM(range(-600, 601, 10)) - p[1]) ** 2) / 2 / variance) / sqrt(variance)

    for seed in range(20):
        data = peak([900, 25, 70]) + 0.2 * noise(seed, 121)
        arguments = differentiated(
            lambda p, data=data: sumsqr((peak(p) - data) / 0.2), [500, 0, 0], derivatives
        )
        result = minimize(**arguments, method=trust_newton)
        assert result.success and result.fun < 200, seed
        assert np.linalg.eigvalsh(result.hess).min() > 0


@pytest.mark.parametrize("derivatives", [0, 1, 2])
@pytest.mark.parametrize(
    ("width", "xtol"), [(1e-9, 1e-6), (1, 1e-6), (1e3, 1e-6), (1e-3, 0), (1, 0), (1e3, 0)]
)
def test_a_saddle_at_zero_is_left_whatever_its_width(differentiated, width, derivatives, xtol):
    arguments = differentiated(
        lambda x: (x[0] - 2) ** 2 + ((x[1] / width) ** 2 - 1) ** 2, [1, 0], derivatives
    )
    assert minimize(**arguments, method=trust_newton.replace(xtol=xtol), tol=1e-6).fun < 1e-5


@pytest.mark.parametrize(("offset", "xtol"), [(1e12, 1e-6), (1e12, 0), (1e30, 0)])
def test_a_large_constant_makes_no_success_of_a_saddle(differentiated, offset, xtol):
    arguments = differentiated(lambda x: offset + x[0] ** 2 + (x[1] ** 2 - 1) ** 2, [0, 0], 2)
    result = minimize(**arguments, method=trust_newton.replace(xtol=xtol), tol=1e-6)
    assert not result.success or abs(result.x[1]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("size", [1, 1e-2, 1e-4])
def test_a_product_of_factors_that_start_at_zero(size):
    target = size * np.outer([1, 2, 3], [1, 0.5, 2])
    result = minimize(
        lambda x: np.sum((np.outer(x[:3], x[3:]) - target) ** 2), np.zeros(6), method=trust_newton
    )
    assert result.success and result.fun < 1e-12 * size**2


def test_many_variables_leave_their_saddle_together():
    result = minimize(
        lambda x: np.sum((x * x - 1) ** 2),
        np.zeros(100),
        jac=lambda x: 4 * x * (x * x - 1),
        method=trust_newton,
    )
    assert result.success and result.fun < 1e-10 and result.nfev < 300


@pytest.mark.parametrize("jac", [None, rosen_der])
@pytest.mark.parametrize("x0", [[np.cos(np.pi / 2), 0], [1e-16, 1e-16], [1e-200, 1e-40]])
def test_a_start_that_is_nearly_zero_gets_a_scale(x0, jac):
    result = minimize(rosen, x0, jac=jac, method=trust_newton)
    assert result.success and result.fun < 1e-10


@pytest.mark.parametrize("x0", [[1, 2], [0, -1], *noise(0, (6, 3))], ids=str)
def test_a_penalty_with_curvature_on_one_side(x0):
    result = minimize(lambda x: np.sum(np.maximum(x, 0) ** 2), x0, method=trust_newton)
    assert result.fun < 1e-12 and result.status in (4, 7)  # to the left, x has no effect


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_the_first_step_stays_on_a_narrow_peak(differentiated, derivatives):
    def peak(p):
        return p[0] * exp(-((DM(range(400, 701)) - p[1]) ** 2) / 2 / p[2] ** 2)

    data = peak([5, 589, 4]) + 0.1 * noise(0, 301)
    arguments = differentiated(lambda p: sumsqr(peak(p) - data), [1, 1, 1], derivatives)
    lost = minimize(**arguments, method=trust_newton)
    assert (lost.success, lost.status, list(lost.x)) == (False, 7, [1, 1, 1])
    for centre in range(579, 600):
        result = minimize(**arguments | {"x0": [6, centre, 5]}, method=trust_newton)
        assert result.success and abs(result.x) == pytest.approx([5, 589, 4], abs=0.2), centre


@pytest.mark.parametrize("jac", [None, lambda x: 2 * (x - [-1, 2])])
@pytest.mark.parametrize("outside", [lambda: np.inf, lambda: math.sqrt(-1)])
@pytest.mark.parametrize("normal", [[1, 0], [1, -1]])
def test_the_edge_of_the_domain_is_a_failure(normal, outside, jac):
    def objective(x):
        return outside() if x @ normal < 0 else (x[0] + 1) ** 2 + (x[1] - 2) ** 2

    result = minimize(objective, [1, 0], jac=jac, method=trust_newton)
    assert (result.success, result.status) == (False, 8)
    assert result.fun == objective(result.x) < objective(np.array([1, 0]))
    assert_allclose(result.jac, 2 * (result.x - [-1, 2]), atol=1e-4)


def logistic(design, labels, derivatives):
    signs = np.where(labels, 1, -1)
    given = {
        "jac": lambda w: -design.T @ (signs * expit(-signs * (design @ w))),
        "hess": lambda w: design.T * (expit(design @ w) * expit(-design @ w)) @ design,
    }
    return minimize(
        lambda w: np.sum(np.logaddexp(0, -signs * (design @ w))),
        np.zeros(design.shape[1]),
        **dict(list(given.items())[:derivatives]),
        method=trust_newton,
    )


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_separable_data_have_no_minimum(derivatives):
    result = logistic(np.vander(np.arange(1, 11), 2), np.arange(10) >= 5, derivatives)
    assert (result.success, result.status) == (False, 4)


@pytest.mark.parametrize("is_baseline", [False, True])
@pytest.mark.parametrize(
    ("n", "derivatives"), [(4, 0), (4, 1), (4, 2), (30, 1), (230, 1), (230, 2)]
)
def test_a_group_of_all_ones_has_no_minimum(n, derivatives, is_baseline):
    rng, rows = np.random.default_rng(n), 20 * n + 100
    others, group = rng.normal(size=(rows, n - 2)), np.arange(rows) < 8
    labels = group | (rng.random(rows) < expit(others @ rng.normal(size=n - 2) / n**0.5))
    result = logistic(np.c_[np.ones(rows), group != is_baseline, others], labels, derivatives)
    assert (result.success, result.status) == (False, 4) and "x[1]" in result.message


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_a_ratio_whose_terms_run_to_infinity_is_no_success(differentiated, derivatives):
    """The data curve upwards, so the best that this saturating model can do is a straight line."""
    t = DM(np.linspace(1, 5, 20))
    arguments = differentiated(
        lambda p: sumsqr(p[0] ** 2 * t / (t + p[1] ** 2) - t**1.2), [1, 1], derivatives
    )
    assert minimize(**arguments, method=trust_newton).status == 4


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_data_that_are_separable_but_for_ties_have_no_minimum(derivatives):
    years, labels = np.r_[0:10, 5, 5, 5] + 1990, np.r_[np.arange(10) >= 5, 0, 0, 1]
    result = logistic(np.vander(years, 2), labels, derivatives)
    with pytest.warns(OptimizeWarning, match="no minimum"):
        assert result.status == 4 and np.isnan(result.hess_inv).all()


def test_a_run_of_many_orders_of_magnitude_is_not_taken_for_a_symmetry():
    def ratio(x):
        return 1 + (x[0] / x[1] - 2) ** 2 + 1 / x[1] ** 2

    far = Evaluator(SimpleNamespace(value=ratio)).start(np.array([2e18, 1e18]))
    with np.errstate(all="ignore"):
        model, path = ModelBuilder(far, 0.01).at(far), Path(np.ones(2))
        direction = path.run_to_infinity(model, precision_at(model, 1e-6), newton_error(model))
    assert_allclose(direction, far.x)


def test_a_curved_valley_that_falls_for_ever_holds_no_minimum(differentiated):
    t = DM(np.linspace(-5, 5, 21))
    arguments = differentiated(lambda p: sumsqr(p[0] * exp(-p[1] * t) + p[2] - t), [-1, 0.3, 1], 2)
    assert minimize(**arguments, method=trust_newton).status == 4


@pytest.mark.parametrize(
    "objective",
    [
        lambda x: np.log(1 + x @ x),
        lambda x: 1 - np.exp(-x @ x),
        lambda x: np.sum(np.cosh(x) - 1),
        lambda x: 1e4 + x @ x,
    ],
)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_minimum_at_zero_that_rounding_flattens_is_a_success(objective, unit):
    result = minimize(lambda x: objective(x / unit), [unit, unit / 2], method=trust_newton)
    assert result.success and abs(result.x / unit).max() < 1e-5


@pytest.mark.parametrize("derivatives", [0, 1])
@pytest.mark.parametrize("centre", [3e4, 1e7, 1.7e9])
def test_the_standard_errors_of_a_narrow_peak(differentiated, centre, derivatives):
    def peak(p):
        return p[0] / (1 + ((DM(centre + np.linspace(-5, 5, 101)) - p[1]) / p[2]) ** 2)

    data = peak([1, centre, 1]) + 0.02 * noise(0, 101)
    arguments = differentiated(lambda p: sumsqr(peak(p) - data), [0.8, centre + 0.6, 1.5], 2)
    exact = arguments.pop("hess")
    result = minimize(**dict(list(arguments.items())[: 2 + derivatives]), method=trust_newton)
    assert_allclose(errors_of(result) ** 2, np.diag(np.linalg.inv(exact(result.x))), rtol=0.05)


@pytest.mark.filterwarnings("ignore:x is no minimum")
def test_the_standard_errors_of_an_uncentred_covariate_are_right_or_refused():
    ratios = []
    for seed in range(80, 150):
        rng = np.random.default_rng(seed)
        covariate = rng.normal(size=200) * 10 ** rng.uniform(-2, 0) + 10 ** rng.uniform(1, 2.5)
        a, y = np.c_[np.ones(200), covariate], rng.poisson(3, 200)
        fit = minimize(
            lambda w, a, y: np.sum(np.exp(a @ w) - y * (a @ w)), [0, 0], (a, y), trust_newton
        )
        exact = np.linalg.inv(a.T * np.exp(a @ fit.x) @ a)
        ratios.append(errors_of(fit)[1] / exact[1, 1] ** 0.5)
    assert np.isfinite(ratios).sum() > 20 and np.nanmax(abs(np.array(ratios) - 1)) < 0.2


@pytest.mark.parametrize("outside", [0, np.nan])
def test_the_edge_is_found_whatever_the_gradient_is_beyond_it(outside):
    data = 1000 + np.random.default_rng(0).exponential(size=50)

    def both(p):
        if p[0] > data.min() or p[1] <= 0:
            return np.inf, np.full(2, outside)
        total = np.sum(data - p[0]) / p[1]
        return 50 * np.log(p[1]) + total, np.array([-50, 50 - total]) / p[1]

    options = {"maxiter": 500}
    assert minimize(both, [999, 1], jac=True, method=trust_newton, options=options).status == 8


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_an_inflection_is_passed(differentiated, derivatives):
    arguments = differentiated(lambda x: 1 + (x[0] - 2) ** 3 + (x[0] - 2) ** 4, [3], derivatives)
    result = minimize(**arguments, method=trust_newton)
    assert result.success and result.x == pytest.approx(1.25)


@pytest.mark.parametrize("has_hessian", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_float32_fit_with_derivatives_succeeds(seed, has_hessian):
    design = np.vander(np.linspace(1, 3, 200, dtype=np.float32), 3).astype(np.float32)
    data = (design @ [1, 2, 3] + noise(seed, 200)).astype(np.float32)

    def residuals(p):
        return design @ p.astype(np.float32) - data

    result = minimize(
        lambda p: residuals(p) @ residuals(p) / 2,
        np.ones(3),
        jac=lambda p: design.T @ residuals(p),
        hess=(lambda p: design.T @ design) if has_hessian else None,
        method=trust_newton,
    )
    assert result.success
    assert_allclose(result.x, np.linalg.lstsq(design.astype(float), data)[0], atol=0.01)


def normal_likelihood(data):
    def negative_log(p):
        mean, deviation = p.astype(data.dtype)
        terms = (
            np.log(deviation) + ((data - mean) / deviation) ** 2 / 2 if deviation > 0 else np.inf
        )
        return np.sum(terms)

    return negative_log


@pytest.mark.parametrize("seed", range(10))
def test_a_float32_likelihood_succeeds_with_true_standard_errors(seed):
    data = (3 * (seed % 2) + 2 * noise(seed, 5000)).astype(np.float32)
    result = minimize(normal_likelihood(data), [1, 1], method=trust_newton)
    errors = data.std() / np.sqrt([5000, 10000])
    assert result.success and (abs(result.x - [data.mean(), data.std()]) < errors / 3).all()
    assert_allclose(errors_of(result), errors, rtol=0.2)


@pytest.mark.parametrize(("method", "rtol"), [("RK45", 1e-3), ("LSODA", 1e-6)])
def test_a_fit_through_an_ode_solver_succeeds_with_true_standard_errors(method, rtol):
    t = np.linspace(0, 6, 30)

    def exact(p):
        frequency = np.sqrt(p[0] - p[1] ** 2)
        return np.exp(-p[1] * t) * np.cos(frequency * t)

    def integrated(p):
        def change(_, u):
            return u[1], -p[0] * u[0] - 2 * p[1] * u[1]

        return solve_ivp(change, (0, 6), [1, -p[1]], method, t, rtol=rtol).y[0]

    data = exact([4, 0.3]) + 0.03 * noise(0, 30)
    expected = least_squares(lambda p: (exact(p) - data) / 0.03, [4, 0.3])
    errors = np.sqrt(np.diag(np.linalg.inv(expected.jac.T @ expected.jac)))
    result = minimize(
        lambda p: np.sum(((integrated(p) - data) / 0.03) ** 2) / 2, [3.5, 0.5], method=trust_newton
    )
    assert result.success and (abs(result.x - expected.x) < errors / 3).all()
    assert_allclose(errors_of(result), errors, rtol=0.2)


@pytest.mark.parametrize("seed", range(5))
def test_a_mean_of_zero_in_tiny_units_is_confirmed(seed):
    data = 1e-9 * (noise(seed, 200) - noise(seed, 200).mean())
    first = minimize(normal_likelihood(data), [1e-9, 2e-9], method=trust_newton)
    again = minimize(normal_likelihood(data), first.x, method=trust_newton)
    assert first.success and again.success
    assert_allclose(errors_of(again), data.std() / np.sqrt([200, 400]), rtol=0.01)


@pytest.mark.parametrize("problem", everyday_problems(), ids=lambda problem: problem.name)
def test_an_everyday_problem_is_solved_and_its_answer_confirmed(problem):
    with warnings.catch_warnings(action="ignore"):
        first = minimize(problem.objective, problem.start, method=trust_newton)
        again = minimize(problem.objective, first.x, method=trust_newton)
        minimum = minimum_of(problem)
    assert first.success and first.fun == pytest.approx(minimum, rel=1e-6, abs=0)
    hessian_cost = first.x.size**2 + 3 * first.x.size
    assert again.success and again.nfev <= 4 * hessian_cost + 100


def test_the_benchmark_does_not_count_a_wrong_answer_as_right():
    (enzyme,) = [each for each in everyday_problems() if each.name == "enzyme kinetics"]
    minimum = minimum_of(enzyme)
    assert ending(enzyme, minimum, trust_newton).is_right
    assert not ending(enzyme, minimum, "BFGS").is_right  # its difference step exceeds the rate


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_standard_errors_from_a_singular_hessian_are_refused(differentiated, derivatives):
    arguments = differentiated(lambda x: 1 + (x[0] * x[1] - 3) ** 2, [1, 2], derivatives)
    with warnings.catch_warnings(action="error"):  # only those who use them are warned
        result = minimize(**arguments, method=trust_newton)
    with pytest.warns(OptimizeWarning, match="standard errors") as caught:
        assert np.isnan(result.hess_inv).all()
    assert caught[0].filename == __file__
    with pytest.warns(OptimizeWarning, match="standard errors"):  # a copy could not warn later
        assert "hess_inv" in pickle.loads(pickle.dumps(minimize(**arguments, method=trust_newton)))

"""`trust_newton`'s answer does not depend on units, and its message says how far to trust it."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from casadi import DM, exp, log, sqrt, sum1, sumsqr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import least_squares, minimize, rosen, rosen_der, rosen_hess

from extranewton import run
from extranewton.solvers import hybrid_newton, trust_newton

DAYS = np.array([1.0, 2, 4, 6, 8, 12])
T = np.linspace(0, 5, 50)


def noise(seed, size):
    return np.random.default_rng(seed).normal(size=size)


@pytest.fixture(params=[0, 1, 2], ids=["values", "jac", "hess"])
def solve(request, differentiated):
    def call(objective, x0, **options):
        arguments = differentiated(objective, x0, request.param)
        result = minimize(**arguments, method=trust_newton, options={"maxiter": 200, **options})
        assert result.nit < 200 and result.nfev + result.njev < [2000, 600, 600][request.param]
        return result

    return call


def rise(p):
    return p[0] * (1 - exp(-p[1] * DM(DAYS)))


def decay(p):
    return p[0] * exp(-p[1] * DM(T))


MODELS = {
    "decay": (decay, [3, 0.7]),
    "rise": (rise, [200, 0.5]),
    "peak": (lambda p: p[0] * exp(-(((DM(T) - p[1]) / p[2]) ** 2)) + p[3], [5, 2.5, 1.2, 1]),
    "logistic": (lambda p: p[0] / (1 + exp(p[1] - p[2] * DM(T))), [70, 3, 1.5]),
}


@pytest.mark.parametrize("derivatives", [0, 1, 2])
@given(st.sampled_from(list(MODELS)), st.integers(0, 9999))
def test_a_fit_ends_at_the_same_point_in_any_units(differentiated, derivatives, name, seed):
    (model, truth), rng = MODELS[name], np.random.default_rng(seed)
    clean = model(truth).full().ravel()
    data = clean + 0.01 * clean.max() * noise(seed, clean.size)
    x0 = truth * rng.uniform(0.8, 1.25, len(truth))
    units, unit = 10 ** rng.uniform(-9, 9, len(truth)), 10 ** rng.uniform(-20, 20)
    arguments = differentiated(
        lambda z: unit * sumsqr(model(z / units) - data), x0 * units, derivatives
    )
    result = minimize(**arguments, method=trust_newton)
    expected = least_squares(
        lambda p: model(p).full().ravel() - data,
        truth,
        "3-point",
        ftol=1e-15,
        xtol=1e-15,
        gtol=None,
    )
    assert result.success and "determined" not in result.message
    assert_allclose(result.x / units, expected.x, rtol=3e-6)


@given(st.integers(0, 9999), st.sampled_from([[-1.2, 1, 3], [0, 0, 0], [0, 1e-9, 5]]))
def test_with_a_hessian_every_iterate_is_the_same_in_any_units(differentiated, seed, x0):
    def objective(x):
        return 100 * sumsqr(x[1:] - x[:-1] ** 2) + sumsqr(1 - x)

    def iterates(units, unit):
        arguments = differentiated(lambda z: unit * objective(z / units), x0 * units, 2)
        options = {"return_all": True, "maxiter": 2}
        return np.array(minimize(**arguments, method=trust_newton, options=options).allvecs) / units

    exponents = np.random.default_rng(seed).integers(-15, 15, 4)  # of 4, so nothing is rounded
    scaled, plain = iterates(4.0 ** exponents[:3], 4.0 ** exponents[3]), iterates(np.ones(3), 1.0)
    assert_allclose(scaled, plain, rtol=1e-6)


LONG, WIDE = np.linspace(0, 10, 50), np.linspace(50, 800, 14)
FITS = {
    "tiny values": (
        lambda p: p[0] * exp(-DM(T) / p[1]) - 3e-6 * np.exp(-T / 1.3),
        [1e-6, 1],
        [3e-6, 1.3],
    ),
    "large values": (
        lambda p: p[0] * exp(-p[1] * DM(LONG)) - 1e4 * (np.exp(-0.3 * LONG) + noise(0, 50) / 100),
        [5e3, 0.5],
        [9980.765, 0.2992416],
    ),
    "beside a plateau": (lambda p: rise(p) - rise([200, 0.5]), [1, 1], [200, 0.5]),
    "on a plateau": (lambda p: rise(p) - rise([200, 0.5]), [100, 1000], [200, 0.5]),
    "from zero": (lambda p: decay(p) - decay([300, 0.7]), [0, 0], [300, 0.7]),
    "from far too small": (lambda p: decay(p) - decay([300, 0.7]), [1e-9, 1], [300, 0.7]),
    "from far too large": (lambda p: decay(p) - decay([300, 0.7]), [1e9, 1], [300, 0.7]),
}


@pytest.mark.parametrize(("residuals", "x0", "expected"), FITS.values(), ids=FITS)
def test_fits_of_awkward_sizes(solve, residuals, x0, expected):
    result = solve(lambda p: sumsqr(residuals(p)), x0)
    assert result.success and "determined" not in result.message
    assert_allclose(result.x, expected, rtol=2e-6)


@pytest.mark.parametrize("xtol", [1e-6, 0])
def test_rises_within_rounding_make_no_cycle(differentiated, xtol):
    data = 4e5 * (WIDE / (3000 + WIDE) + 1e-4 * noise(6, 14))
    arguments = differentiated(
        lambda p: sumsqr(p[0] * p[1] * DM(WIDE) / (1 + p[1] * DM(WIDE)) - data), [4e5, 3e-4], 1
    )
    result = minimize(**arguments, method=trust_newton, options={"xtol": xtol, "maxiter": 1000})
    # A cycle would run to the limit. Without one, the start's last bit gives 75 to 115 iterations.
    assert result.nit < 200 and result.fun == pytest.approx(26310.36615, abs=1e-5)
    assert result.success or not xtol  # rounding may keep the gradient above the tolerance


CENTRED = noise(2, 50) - noise(2, 50).mean()
MINIMA = {
    "at zero": (sumsqr, [1, 2], [0, 0]),
    "at zero, above zero": (lambda x: 1 + sumsqr(x) + x[0] * x[1], [1, 2], [0, 0]),
    "at its start of zero": (lambda x: sumsqr(x[0] - CENTRED) + (x[1] - 1) ** 2, [0, 2], [0, 1]),
    "near its start of 1e-17": (
        lambda x: sumsqr(x[0] - CENTRED) + (x[1] - 1) ** 2,
        [1e-17, 2],
        [0, 1],
    ),
    "from 1e-320": (lambda x: sumsqr(x - 3), [1e-320, 2], [3, 3]),
    "singular": (lambda x: (x[0] - 3) ** 4 + (x[1] - 1) ** 2, [1, 2], [3, 1]),
    "singular, at zero": (lambda x: sum1(x**4), [1, 2], [0, 0]),
    "singular, at zero, above zero": (lambda x: 1 + sum1(x**4), [1, 2], [0, 0]),
    "from 1e-30": (lambda x: log(1 + (x[0] - 300) ** 2) + (x[1] - 1) ** 2, [1e-30, 2], [300, 1]),
    "from 1e9": (lambda x: sqrt(1 + (x[0] - 1) ** 2) + (x[1] - 1) ** 2, [1e9, 2], [1, 1]),
    "at a date": (lambda x: -1e-9 * exp(-((x[0] - 1.7e9) ** 2)), [1.7e9 + 1], [1.7e9]),
    "past a saddle": (lambda x: 1e-9 * (x[0] ** 2 + (x[1] ** 2 - 1) ** 2), [1, 0], [0, 1]),
}


@pytest.mark.parametrize(("objective", "x0", "expected"), MINIMA.values(), ids=MINIMA)
def test_it_stops_promptly_at_a_minimum(solve, objective, x0, expected):
    result = solve(objective, x0)
    assert result.success and "determined" not in result.message
    assert_allclose(abs(result.x), expected, rtol=0, atol=3e-4)


def test_it_stops_promptly_where_rounding_blurs_a_singular_hessian(solve):
    def powell(x):
        squares = (x[0] + 10 * x[1]) ** 2 + 5 * (x[2] - x[3]) ** 2
        return squares + (x[1] - 2 * x[2]) ** 4 + 10 * (x[0] - x[3]) ** 4

    result = solve(powell, [3, -1, 0, 1])
    assert result.success and abs(result.x).max() < 1e-6


def test_no_curvature_by_chance_is_no_sign_of_a_wrong_size(differentiated):
    def beale(x):
        return sum((c - x[0] * (1 - x[1] ** k)) ** 2 for k, c in enumerate([1.5, 2.25, 2.625], 1))

    result = minimize(**differentiated(beale, [1, 1 + 1e-15], 2), method=trust_newton)
    assert_allclose(result.x, [3, 0.5], rtol=1e-6)


DATA = decay([300, 0.7]) + noise(1, 50)
UNDETERMINED = {  # with the statuses that are true of it, and the variables to be named
    "saturated": (lambda p: sumsqr(rise(p) - 200 - 1 / DAYS), [100, 1], {4, 7}, "x[1]"),
    "no minimum": (lambda p: exp(-p[0]) + (p[1] - 1) ** 2, [1, 3], {4}, "x[0]"),
    "unused": (lambda p: sumsqr(decay(p[1:]) - DATA), [7, 100, 1], {7}, "x[0]"),
    "sum": (lambda p: sumsqr(decay([p[0] + p[2], p[1]]) - DATA), [9, 1, 5], {0}, "x[0] x[2]"),
    "product": (lambda p: sumsqr(decay([p[0] * p[1], p[2]]) - DATA), [9, 5, 1], {0}, "x[0] x[1]"),
}


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("case", UNDETERMINED)
def test_the_message_names_what_is_not_determined(solve, case, unit):
    objective, x0, statuses, names = UNDETERMINED[case]
    result = solve(lambda p: unit * objective(p), x0)
    assert result.status in statuses and re.findall(r"x\[\d\]", result.message) == names.split()


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_two_terms_that_have_merged_are_parted(differentiated, derivatives):
    t = DM(np.linspace(0, 1.15, 24))

    def model(p, t=t):
        return sum(p[k] * exp(-p[k + 1] * t) for k in (0, 2, 4))

    def objective(p):
        return sumsqr(model(p) - model([0.1, 1, 0.9, 3, 1.5, 5]))

    data = model([0.1, 1, 0.9, 3, 1.5, 5]).full().ravel()
    a, b, c, d = least_squares(
        lambda p: model([*p, 0, 0]).full().ravel() - data, [1, 2, 2, 5], ftol=1e-15, xtol=1e-15
    ).x
    merged = [a, b, c + 8, d, -8, d]
    arguments = differentiated(objective, merged, derivatives)
    result = minimize(**arguments, method=trust_newton, options={"maxiter": 150})
    assert result.fun < 0.9 * float(objective(merged))


@pytest.mark.parametrize("kind", [np.array, sparse.csc_array])
def test_a_large_matrix_shows_its_redundant_variables_too(kind):
    hessian = np.eye(300)
    hessian[7, 250] = hessian[250, 7] = 1
    result = minimize(
        lambda x: (x - 1) @ hessian @ (x - 1) / 2,
        np.linspace(2, 3, 300),
        jac=lambda x: hessian @ (x - 1),
        hess=lambda x: kind(hessian),
        method=trust_newton,
    )
    assert result.success and "so x[7] and x[250] may not" in result.message


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_the_default_goes_on_to_the_gradient_test(differentiated, derivatives):
    arguments = differentiated(lambda x: 1e14 * (x[0] - 3) ** 4, [1], derivatives)
    result = minimize(**arguments, method=trust_newton, options={"maxiter": 200})
    assert result.success and abs(4e14 * (result.x[0] - 3) ** 3) <= 1.1e-4


def test_an_xtol_of_zero_leaves_the_gradient_test_alone(solve):
    result = solve(lambda x: 1e-6 * sumsqr(x - 3), [1, 2], xtol=0)
    assert (result.success, result.nit, result.message) == (True, 0, "the gradient test passed")


@pytest.mark.parametrize("derivatives", [0, 1, 2])
@pytest.mark.parametrize("fit", ["tiny values", "large values", "from zero"])
def test_a_tighter_tolerance_never_gives_a_worse_answer(differentiated, fit, derivatives):
    residuals, x0, expected = FITS[fit]
    arguments = differentiated(lambda p: sumsqr(residuals(p)), x0, derivatives)
    lowest = np.inf
    for tol in [1e3, 1e-3, 1e-6, 1e-12, 0]:
        result = minimize(**arguments, method=trust_newton, tol=tol)
        assert_allclose(result.x, expected, rtol=2e-6)
        assert result.fun <= lowest * (1 + 1e-12)
        assert result.success == (np.linalg.norm(result.jac) <= tol)
        lowest = result.fun


def test_solve_and_configs_take_xtol(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = SimpleNamespace(
        x0=[-1.2, 1],
        value=lambda x: 1e-9 * rosen(x),
        gradient=lambda x: 1e-9 * rosen_der(x),
        hessian=lambda x: 1e-9 * rosen_hess(x),
    )
    assert trust_newton.solve(problem).iterations == 1
    assert_allclose(trust_newton.solve(problem, xtol=1e-8).x, 1, rtol=1e-8)
    entry = {
        "name": "trust_newton",
        "params": {"xtol": 1e-8},
        "sweep": {"initial_radius": [0.1, 1]},
    }
    frame = run({"name": "units", "problem": "box2", "solvers": [entry]})
    assert list(frame.message) == ["the step test passed"] * 2
    with pytest.raises(ValueError, match="xtol is for trust_newton"):
        hybrid_newton.solve(problem, xtol=1e-6)


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_a_start_far_too_large_does_not_leave_its_size(differentiated, derivatives):
    """Its cost is not held: with a Hessian, the start's last bit gives 45 to 500 iterations."""
    data = 1e-12 * (3 * np.exp(-T / 1.3) + 0.5)
    arguments = differentiated(
        lambda p: sumsqr(p[0] * exp(-DM(T) / p[1]) + p[2] - data), [1, 1.5, 7e-13], derivatives
    )
    result = minimize(**arguments, method=trust_newton)
    assert result.success
    assert_allclose(result.x, [3e-12, 1.3, 5e-13], rtol=1e-5)


def test_a_peak_that_has_become_a_constant_is_no_success(differentiated):
    data = 2 * np.exp(-((T - 2.4) ** 2) / 0.72)
    arguments = differentiated(
        lambda p: sumsqr(p[0] * exp(-(((DM(T) - p[1]) / p[2]) ** 2)) - data), [0.6, 4e8, 1e11], 2
    )
    result = minimize(**arguments, method=trust_newton)
    assert not result.success or result.fun < 1e-20


def test_an_unused_variable_is_named_among_many():
    result = minimize(
        lambda x: np.sum((x[1:] - 3) ** 2),
        np.linspace(1, 2, 500),
        jac=lambda x: np.r_[0, 2 * (x[1:] - 3)],
        method=trust_newton,
    )
    assert result.status == 7 and "x[0] cannot" in result.message


NO_SMOOTH_MINIMUM = {
    "wrong gradient": (rosen, lambda x: -rosen_der(x), [-1.2, 1]),
    "edge of the domain": (
        lambda x: x[0] + x[0] ** 2 if x[0] >= 0 else np.inf,
        lambda x: 1 + 2 * x,
        [1],
    ),
    "no lower bound": (lambda x: -np.log(x[0]), lambda x: -1 / x, [1]),
}


@pytest.mark.parametrize("unit", [1e-8, 1])
@pytest.mark.parametrize(("fun", "jac", "x0"), NO_SMOOTH_MINIMUM.values(), ids=NO_SMOOTH_MINIMUM)
def test_small_units_turn_no_failure_into_a_success(fun, jac, x0, unit):
    result = minimize(lambda x: unit * fun(x), x0, jac=lambda x: unit * jac(x), method=trust_newton)
    assert not result.success


def test_a_kink_is_not_taken_for_curvature():
    def kinked(x):
        return abs(x[0] - 1) + 10 * abs(x[1] - x[0] ** 2)

    result = minimize(kinked, [-1.2, 2], method=trust_newton, options={"maxiter": 60})
    assert not result.success or result.fun < 1e-6


def test_the_gradient_test_leaves_a_saddle_between_equal_variables(differentiated):
    arguments = differentiated(
        lambda x: (sum1(x) - 1) ** 2 + ((x[0] - x[1]) ** 2 - 1) ** 2, [2, 2], 1
    )
    assert minimize(**arguments, method=trust_newton.replace(xtol=0), tol=1e-6).fun < 1e-10

"""`hess`, `hess_inv` and `disp`."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import (
    OptimizeWarning,
    minimize,
    rosen,
    rosen_der,
    rosen_hess,
    rosen_hess_prod,
    shgo,
)
from scipy.sparse.linalg import LinearOperator

from extranewton.solvers import hybrid_newton, trust_newton

GIVEN = {
    "values": {},
    "jac": {"jac": rosen_der},
    "hess": {"jac": rosen_der, "hess": rosen_hess},
    "sparse": {"jac": rosen_der, "hess": lambda x: sparse.csr_array(rosen_hess(x))},
    "hessp": {"jac": rosen_der, "hessp": rosen_hess_prod},
}


@pytest.mark.parametrize("tol", [None, 1e-3])
@pytest.mark.parametrize("given", GIVEN.values(), ids=GIVEN)
def test_the_hessian_and_its_inverse_at_the_answer(newton_solver, given, tol):
    result = minimize(rosen, [1.1, 0.9, 1.2], **given, method=newton_solver, tol=tol)
    assert "hess_inv" in result and "hess_invv" not in result and not hasattr(result, "hess_invv")
    assert_allclose(result.get("hess_inv"), np.linalg.inv(rosen_hess(result.x)), rtol=1e-5)
    assert_allclose(result["hess"], rosen_hess(result.x), rtol=1e-7, atol=1e-5)
    assert isinstance(result.hess, np.ndarray)


@pytest.mark.parametrize("given", list(GIVEN.values())[1:], ids=list(GIVEN)[1:])
def test_for_many_variables_the_inverse_is_an_operator(given):
    result = minimize(rosen, np.full(300, 1.05), **given, method=trust_newton)
    exact, vector = rosen_hess(result.x), np.cos(np.arange(300))
    assert isinstance(result.hess_inv, LinearOperator)
    assert_allclose(result.hess @ vector, exact @ vector, rtol=1e-6, atol=1e-6)
    assert_allclose(result.hess_inv @ vector, np.linalg.solve(exact, vector), rtol=1e-4, atol=1e-7)
    assert "hess_inv" not in pickle.loads(pickle.dumps(result))


def test_they_cost_nothing_until_they_are_asked_for_and_then_only_once():
    calls = []
    result = minimize(
        rosen, [-1.2, 1], jac=lambda x: calls.append(1) or rosen_der(x), method=hybrid_newton
    )
    assert "fun" in repr(result) and pickle.loads(pickle.dumps(result)).fun == result.fun
    assert len(calls) == result.njev
    result.x[:] = 0
    assert_allclose(result.hess, rosen_hess(np.ones(2)), rtol=1e-3)
    spent = len(calls)
    assert_allclose(result.hess_inv @ result.hess, np.eye(2), atol=1e-9)
    assert result.njev < spent == len(calls)
    assert_allclose(pickle.loads(pickle.dumps(result)).hess_inv, result.hess_inv)


def test_an_unused_variable_gets_no_finite_standard_error():
    result = minimize(lambda x: (x[0] - 1) ** 2, [3, 3], method=trust_newton)
    with pytest.warns(OptimizeWarning, match="singular"):
        assert np.isnan(result.hess_inv[1, 1])


@pytest.mark.parametrize("is_joint", [False, True])
@pytest.mark.parametrize("n", [3, 25, 250, 2100])
def test_the_inverse_never_comes_from_changed_data(n, is_joint):
    def value(x):
        return np.sum(weights * (x - 1) ** 2) / 2  # the minimum is the same for any weights

    def jac(x):
        return weights * (x - 1)

    weights = np.linspace(1, 2, n)
    given = {"fun": value, "jac": jac}
    if is_joint:
        given = {"fun": lambda x: (value(x), jac(x)), "jac": True}
    first, second = (minimize(**given, x0=np.full(n, 3.0), method=trust_newton) for _ in range(2))
    inverse, own = first.hess_inv, weights
    weights = 3 * own
    for read, is_formed in ((lambda: inverse, n <= 2000), (lambda: second.hess_inv, n <= 20)):
        if is_formed:
            assert_allclose(read() @ own, 1, rtol=1e-6)
        else:
            with pytest.raises(RuntimeError, match="have changed"):
                read() @ own


def test_a_limit_at_the_start_is_not_taken_for_changed_data():
    result = minimize(rosen, [1.1, 1.2], method=trust_newton, options={"max_evaluations": 3})
    assert_allclose(result.hess, rosen_hess(result.x), rtol=1e-6)


@pytest.mark.parametrize("is_redundant", [False, True])
def test_the_standard_errors_of_many_dummies(is_redundant):
    rng = np.random.default_rng(0)
    dummies = np.eye(249)[np.arange(2490) % 249]
    design = np.c_[np.ones(2490), dummies if is_redundant else dummies[:, 1:]]
    counts = rng.poisson(5, 2490)
    fit = minimize(
        lambda w: np.sum(np.exp(design @ w) - counts * (design @ w)),
        np.zeros(design.shape[1]),
        jac=lambda w: design.T @ (np.exp(design @ w) - counts),
        method=trust_newton,
    )
    assert fit.success
    if is_redundant:
        with pytest.warns(OptimizeWarning, match="singular"):
            assert np.isnan(np.diag(fit.hess_inv)).all()
    else:
        exact = np.linalg.inv(design.T * np.exp(design @ fit.x) @ design)
        assert_allclose(np.diag(fit.hess_inv), np.diag(exact), rtol=1e-5)


@pytest.mark.filterwarnings("ignore:the iteration limit")
def test_disp_prints_a_line_for_each_iteration(solver, capsys):
    seen = []
    options = {"disp": True, "maxiter": 2}
    minimize(rosen, [-1.2, 1], jac=rosen_der, method=solver, options=options, callback=seen.append)
    first, second, last = capsys.readouterr().out.splitlines()
    assert first.startswith(f"iteration 1: f = {rosen(seen[0]):.10g}")
    assert second.startswith("iteration 2: ") and last.startswith("iteration_limit: ")


def test_a_caller_that_wants_a_name_is_told_what_to_use():
    with pytest.raises(TypeError, match="takes only the name"):
        shgo(rosen, [(-2, 2)] * 2, minimizer_kwargs={"method": trust_newton})


@pytest.mark.parametrize("tol", [None, 1e-4])
@pytest.mark.parametrize("start", [0, 1e-17, 1])
@pytest.mark.parametrize("unit", [1, 1e9])
def test_the_standard_error_of_an_estimate_near_zero(unit, start, tol):
    data = unit * np.array([-2, -1, 0, 1, 2.0])

    def likelihood(p):
        return np.sum(np.log(p[1]) + ((data - p[0]) / p[1]) ** 2 / 2) if p[1] > 0 else np.inf

    fit = minimize(likelihood, [start * unit, unit], method=trust_newton, tol=tol and tol / unit)
    assert "determined" not in fit.message
    assert_allclose(np.sqrt(np.diag(fit.hess_inv)), data.std() / np.sqrt([5, 10]), rtol=1e-3)


@pytest.mark.parametrize("n", [300, 3000])
def test_a_large_inverse_by_products_is_right_in_mixed_units(n):
    units = np.logspace(-6, 6, n)
    fit = minimize(
        lambda x: np.sum((x / units - 2) ** 2),
        units,
        jac=lambda x: 2 * (x / units - 2) / units,
        method=trust_newton,
    )
    assert_allclose(fit.hess_inv @ (1 / units), units / 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("kind", "n"),
    [(sparse.csc_array.toarray, 300), (sparse.csc_array, 300), (None, 300), (None, 3000)],
)
def test_a_large_singular_hessian_has_no_inverse(kind, n):
    hessian = sparse.block_diag([np.ones((2, 2)), sparse.eye_array(n - 2)], format="csc")
    fit = minimize(
        lambda x: (x - 1) @ hessian @ (x - 1) / 2,
        np.linspace(2, 3, n),
        jac=lambda x: hessian @ (x - 1),
        hess=kind and (lambda x: kind(hessian)),
        method=trust_newton,
    )
    with pytest.warns(OptimizeWarning, match="singular"):
        assert np.isnan(fit.hess_inv @ np.ones(n)).all()

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import (
    BFGS,
    Bounds,
    LinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    basinhopping,
    minimize,
    rosen,
    rosen_der,
    rosen_hess,
    rosen_hess_prod,
)
from scipy.sparse.linalg import aslinearoperator

from extranewton.solvers import extragradient_newton, hybrid_newton, trust_newton

START = [-1.2, 1.0]


def bowl(x, centre=1.0):
    return np.sum((x - centre) ** 4 + np.arange(1, x.size + 1) * (x - centre) ** 2 / 3)


def bowl_gradient(x, centre=1.0):
    return 4 * (x - centre) ** 3 + 2 * np.arange(1, x.size + 1) * (x - centre) / 3


def test_a_full_result(solver):
    result = minimize(bowl, START, args=(2.0,), jac=bowl_gradient, method=solver, tol=1e-8)
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status) == (True, 0)
    assert_allclose(result.x, 2, atol=1e-7)
    assert result.fun == bowl(result.x, 2.0)
    assert_array_equal(result.jac, bowl_gradient(result.x, 2.0))
    assert result.nfev >= result.nit > 0 and result.njev > 0 and result.message
    assert result.x.flags.writeable


def test_nit_counts_completed_steps(solver):
    assert minimize(rosen, [1, 1], jac=rosen_der, method=solver).nit == 0
    for limit in (0, 1, 2):
        result = minimize(rosen, START, jac=rosen_der, method=solver, options={"maxiter": limit})
        assert (result.nit, result.status, result.success) == (limit, 1, False)
        assert (result.fun < rosen(START)) == (limit > 0)


def test_options_behave_as_scipys_own(solver):
    options = {"maxiter": 2.5, "return_all": True, "disp": True}
    with pytest.warns(OptimizeWarning, match="iteration limit"):
        result = minimize(rosen, START, jac=rosen_der, method=solver, options=options)
    assert (result.nit, len(result.allvecs)) == (3, 4)
    assert_array_equal(result.allvecs[0], START)


def test_the_last_allowed_step_may_converge():
    needed = minimize(rosen, START, jac=rosen_der, method=hybrid_newton).nit
    assert minimize(
        rosen, START, jac=rosen_der, method=hybrid_newton, options={"maxiter": needed}
    ).success


@pytest.mark.parametrize(
    "second",
    [
        {"hess": lambda x: sparse.csr_matrix(rosen_hess(x))},
        {"hess": lambda x: aslinearoperator(rosen_hess(x))},
        {"hess": lambda x: rosen_hess(x).tolist()},
        {"hess": "3-point"},
        {"hessp": rosen_hess_prod},
        {"hess": rosen_hess, "hessp": lambda x, p: 1 / 0},
        {},
    ],
)
@pytest.mark.parametrize("n", [4, 300])
def test_every_form_of_hessian_gives_the_dense_ones_steps(newton_solver, second, n):
    x0 = 1 + 0.1 * np.cos(np.arange(n))
    common = {"jac": rosen_der, "method": newton_solver, "tol": 1e-6}
    dense, result = (minimize(rosen, x0, **common, **kw) for kw in ({"hess": rosen_hess}, second))
    assert result.success
    if newton_solver is trust_newton and (n > 200 or not any(map(callable, second.values()))):
        assert_allclose(result.x, dense.x, atol=1e-5)  # with no matrix it takes quasi-Newton steps
        assert result.newton_steps > 0 or not any(map(callable, second.values()))
    else:
        assert result.nit == dense.nit
        assert result.newton_steps == dense.newton_steps > 0


def test_a_missing_gradient_is_differenced_and_counted(solver):
    calls = []
    result = minimize(lambda x: calls.append(1) or bowl(x), START, method=solver)
    assert result.success and np.linalg.norm(bowl_gradient(result.x)) < 1.1e-4
    assert result.nfev == len(calls)


def test_jac_true(solver):
    result = minimize(lambda x: (bowl(x), bowl_gradient(x)), START, jac=True, method=solver)
    assert_array_equal(result.x, minimize(bowl, START, jac=bowl_gradient, method=solver).x)


def test_both_forms_of_callback(solver):
    points, states = [], []

    def spoiling(xk):
        points.append(xk.copy())
        xk[:] = np.nan

    result = minimize(bowl, START, jac=bowl_gradient, method=solver, callback=spoiling)
    minimize(
        bowl,
        START,
        jac=bowl_gradient,
        method=solver,
        callback=lambda intermediate_result: states.append(intermediate_result),
    )
    assert result.success and len(points) == result.nit
    assert_array_equal(points, [state.x for state in states])
    assert_array_equal(points[-1], result.x)
    assert states[-1].fun == result.fun


def test_stop_iteration_is_scipys_status_99(solver):
    def stop(intermediate_result):
        raise StopIteration

    ours, theirs = (
        minimize(rosen, START, jac=rosen_der, method=m, callback=stop) for m in (solver, "BFGS")
    )
    assert (ours.status, ours.success, ours.nit, ours.message) == (99, False, 1, theirs.message)


def test_options_set_parameters_and_unknown_ones_warn():
    arguments = {"jac": rosen_der, "hess": rosen_hess, "method": hybrid_newton}
    options = {"zeta": 1e9, "maxiter": 5, "return_all": True}
    result = minimize(rosen, START, **arguments, options=options)
    assert (result.newton_steps, len(result.allvecs)) == (0, 6)
    with pytest.warns(OptimizeWarning, match="did you mean 'sigma'") as caught:
        assert minimize(rosen, START, **arguments, options={"sigmma": 0.1}).success
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"bounds": [(0, 1), (0, 1)]}, "bounds"),
        ({"bounds": Bounds(0, 1)}, "bounds"),
        ({"constraints": {"type": "eq", "fun": sum}}, "constraints"),
        ({"constraints": LinearConstraint([[1, 1]], 0, 1)}, "constraints"),
        ({"hess": BFGS()}, "hess must be a function"),
    ],
)
def test_what_cannot_be_honoured_is_refused(extra, message):
    with pytest.raises(ValueError, match=message):
        minimize(rosen, START, method=extragradient_newton, **extra)


def test_a_users_exception_reaches_the_user(solver):
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: 1 / 0, START, method=solver)


def test_inside_basinhopping(solver):
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0]

    result = basinhopping(wells, [1.0], 10, stepsize=2, minimizer_kwargs={"method": solver}, rng=0)
    assert result.x[0] == pytest.approx(min(np.roots([4, 0, -4, 0.3])), abs=1e-4)


def test_a_regression_of_statsmodels_agrees_with_its_own_newton_method():
    import statsmodels.api as sm

    model = sm.Logit([0, 0, 0, 1, 0, 1, 0, 1, 1, 1], sm.add_constant(np.arange(1, 11) / 2))
    fit = model.fit(method="minimize", min_method=trust_newton, disp=False)
    assert fit.mle_retvals["converged"]
    assert fit.params == pytest.approx(model.fit(disp=False).params, rel=1e-5)

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import minimize, rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.special import expit

from extranewton.solvers import trust_newton
from extranewton.solvers.trust.cholesky import CholeskyPlanner
from extranewton.solvers.trust.subproblem import Subproblem


def wells(n, second):
    """x² in every variable but the last, which has two wells and a ridge at 0."""

    def diagonal(x):
        return np.append(np.full(n - 1, 2.0), 12 * x[-1] ** 2 - 4)

    return {
        "fun": lambda x: x[:-1] @ x[:-1] + (x[-1] ** 2 - 1) ** 2,
        "jac": lambda x: np.append(2 * x[:-1], 4 * x[-1] * (x[-1] ** 2 - 1)),
        **{
            "dense": {"hess": lambda x: np.diag(diagonal(x))},
            "sparse": {"hess": lambda x: sparse.diags_array(diagonal(x))},
            "products": {"hessp": lambda x, v: diagonal(x) * v},
            "differences": {},
        }[second],
    }


@pytest.mark.parametrize("second", ["dense", "sparse", "products", "differences"])
@pytest.mark.parametrize("n", [2, 300])
@pytest.mark.parametrize("first", [1.0, 0.0])
def test_it_leaves_a_saddle_by_negative_curvature(n, second, first):
    x0 = np.append(first, np.zeros(n - 1))
    result = minimize(x0=x0, **wells(n, second), method=trust_newton)
    assert result.success and result.fun < 1e-8 and result.nit < 40


def test_a_logit_with_a_redundant_dummy():
    rng = np.random.default_rng(0)
    group = rng.integers(0, 2, 300)
    a = np.column_stack([np.ones(300), group, 1 - group, rng.normal(40, 10, 300)])
    y = rng.random(300) < expit(a @ [-2, 0.5, 0, 0.05])

    def fit(a, method):
        return minimize(
            lambda w: np.sum(np.logaddexp(0, a @ w) - y * (a @ w)),
            np.zeros(a.shape[1]),
            jac=lambda w: a.T @ (expit(a @ w) - y),
            hess=lambda w: a.T * (expit(a @ w) * expit(-a @ w)) @ a,
            method=method,
        )

    result = fit(a, trust_newton)
    assert result.success and result.nit < 20 and abs(result.x).max() < 10
    assert result.fun == pytest.approx(fit(a[:, 1:], "trust-exact").fun)


@pytest.mark.parametrize("second", ["sparse", "products"])
def test_a_hundred_thousand_variables_need_no_dense_matrix(second):
    def hess(x):
        diagonal = np.append(1200 * x[:-1] ** 2 - 400 * x[1:] + 2, 0) + np.append(
            0, np.full(x.size - 1, 200)
        )
        return sparse.diags_array([diagonal, -400 * x[:-1], -400 * x[:-1]], offsets=[0, 1, -1])

    given = {"hess": hess} if second == "sparse" else {"hessp": rosen_hess_prod}
    tracemalloc.start()
    result = minimize(
        rosen, 2 + np.cos(np.arange(100_000)) / 2, jac=rosen_der, **given, method=trust_newton
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success and peak < 200e6


def test_it_goes_on_where_rounding_hides_the_decrease():
    raised = SimpleNamespace(x0=[-1.2, 1], value=lambda x: rosen(x) + 1e12, gradient=rosen_der)
    result = trust_newton.solve(raised, tolerance=1e-8, history=True)
    assert result.converged
    assert max(np.diff([entry.f for entry in result.history])) <= 1e-10 * 1e12


@given(
    st.integers(0, 9999),
    st.integers(1, 8),
    st.floats(-2, 2),
    st.sampled_from(["any", "hard", "definite"]),
)
def test_no_sampled_step_beats_the_subproblems(seed, n, exponent, kind):
    rng, radius = np.random.default_rng(seed), 10**exponent
    matrix, gradient = rng.standard_normal((n, n)), rng.standard_normal(n)
    matrix = matrix @ matrix.T if kind == "definite" else matrix + matrix.T
    if kind == "hard":
        lowest = np.linalg.eigh(matrix)[1][:, 0]
        gradient -= (gradient @ lowest) * lowest

    def model(s):
        return gradient @ s + s @ matrix @ s / 2

    step = Subproblem(matrix, gradient).solve(radius)
    assert np.linalg.norm(step) <= 1.01 * radius
    inside = {"type": "ineq", "fun": lambda s: 1 - s @ s / radius**2}
    for start in radius * rng.uniform(-0.3, 0.3, (4, n)):
        rival = minimize(model, start, constraints=inside).x
        rival *= min(1, radius / (np.linalg.norm(rival) or 1))
        assert model(step) <= 0.97 * min(model(rival), 0) + 1e-12


@pytest.mark.parametrize("pattern", ["band", "shuffled band", "arrow", "random", "dense"])
def test_every_way_of_factoring_agrees_with_eigenvalues(pattern):
    rng, n = np.random.default_rng(1), 400
    half = sparse.diags_array(
        rng.standard_normal((3, n - 5)), offsets=[0, 1, 5], shape=(n - 5, n)
    ).toarray()
    half = np.vstack([half, np.zeros((5, n))])
    if pattern == "arrow":
        half[[7, 300]] = rng.standard_normal((2, n))
    if pattern == "random":
        half += (rng.random((n, n)) < 0.02) * 0.5
    order = rng.permutation(n) if pattern == "shuffled band" else np.arange(n)
    matrix = (half + half.T)[np.ix_(order, order)]
    factor = CholeskyPlanner().of(matrix if pattern == "dense" else sparse.csc_array(matrix))
    needed, b = -np.linalg.eigvalsh(matrix)[0], rng.standard_normal(n)
    assert factor(needed - 1e-6) is None
    assert_allclose(
        factor(needed + 0.1)(b), np.linalg.solve(matrix + (needed + 0.1) * np.eye(n), b), atol=1e-9
    )


@pytest.mark.parametrize(
    "change",
    [
        {"initial_radius": 2},
        {"accept_ratio": 0.7, "shrink_ratio": 0.7},
        {"shrink_ratio": 0.7},
        {"grow_ratio": 0.3},
        {"shrink_factor": 0.1},
        {"grow_factor": 1.2},
    ],
    ids=str,
)
def test_each_trust_region_parameter_changes_the_steps(change):
    common = {"jac": rosen_der, "hess": rosen_hess, "method": trust_newton}
    x0 = np.tile([-1.2, 1], 5)
    usual, changed = (
        minimize(rosen, x0, **common, options=each)
        for each in (dict(list(change.items())[1:]), change)
    )
    assert changed.success and (changed.nfev, changed.njev) != (usual.nfev, usual.njev)


def test_ratios_out_of_order_are_refused():
    with pytest.raises(
        ValueError, match=r"shrink_ratio must be at most grow_ratio, 0\.75, not 0\.8"
    ):
        trust_newton.replace(shrink_ratio=0.8)

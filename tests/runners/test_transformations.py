"""`hessians: false` and `rescale`, which any config may use."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der, rosen_hess
from scipy.sparse.linalg import aslinearoperator

from extranewton import make_problem
from extranewton.problems.transformations import Rescaled
from extranewton.runners.config.loading import load
from extranewton.runners.execution.measure import measure
from extranewton.runners.execution.prepared import transformed_start
from extranewton.runners.records import identity
from extranewton.solvers.evaluation.evaluator import as_structured

OPERATOR = SimpleNamespace(
    x0=np.arange(5.0),
    value=rosen,
    gradient=rosen_der,
    hessian=lambda x: aslinearoperator(rosen_hess(x)),
)


@pytest.mark.parametrize(
    "make",
    [
        lambda: make_problem("box2"),
        lambda: make_problem("s2mpj", name="ARWHEAD", args=[300]),  # sparse
        lambda: make_problem("student_t", 16),  # with products
        lambda: OPERATOR,
    ],
)
def test_rescaled_derivatives_match_differences(make):
    original, rng = make(), np.random.default_rng(1)
    factors = 10 ** rng.uniform(-3, 3, original.x0.size)
    problem = Rescaled(as_structured(original), factors).for_oracle("fast")
    x, v = (original.x0 + 0.1) * factors, rng.normal(size=factors.size) * factors
    here, ahead, behind = (problem.at(x + t * v) for t in (0, 1e-6, -1e-6))
    assert here.value() == pytest.approx(original.value(original.x0 + 0.1))
    assert here.gradient() @ v == pytest.approx((ahead.value() - behind.value()) / 2e-6, rel=1e-5)
    change = (ahead.gradient() - behind.gradient()) / 2e-6 * factors
    products = [here.hessian() @ v] + [
        here.hessian_vector(v) for _ in range(here.offers_hessian_vector)
    ]
    for product in products:
        assert_allclose(product * factors, change, atol=1e-5 * abs(change).max())


def test_the_factors_are_seeded_and_the_test_is_in_the_new_units():
    config = {"problem": "broyden_banded", "solvers": "trust_newton", "rescale": 1000}
    first, second = load(config | {"seeds": [1, 2]}).runs
    problem = make_problem("broyden_banded")
    factors, other = (transformed_start(run, problem) / problem.x0 for run in (first, second))
    assert 1e-3 <= factors.min() < 0.1 and 10 < factors.max() <= 1e3 and (factors != other).all()
    outcome = measure(first)
    new = np.linalg.norm(problem.gradient(outcome.x / factors) / factors)
    assert outcome.status == "converged" and outcome.grad_norm == pytest.approx(new)


def test_hidden_hessians_are_never_used_but_by_the_saddle_check():
    problem = {"name": "s2mpj", "params": {"name": "HIMMELBH"}, "x0": [-1, 0]}  # on its ridge
    config = {"problem": problem, "solvers": ["hybrid_newton", "ipopt"], "check_saddles": True}
    hidden, offered = (load(config | {"hessians": given}).runs for given in (False, True))
    for run, other in zip(hidden, offered, strict=True):
        outcome = measure(run)
        assert (outcome.nhev, outcome.nhvp, outcome.saddle) == (0, 0, True)
        assert measure(other).nhev > 0 and identity.definition(run) != identity.definition(other)

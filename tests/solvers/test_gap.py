"""The gap test: a solve ends when its value is near a known minimum, and only then."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from extranewton import make_problem, solvers
from extranewton.problems import FAMILIES
from extranewton.runners.config.components import SOLVERS
from extranewton.solvers.contract.result import COUNTERS
from extranewton.solvers.peers.function import FunctionSolver

WEIGHTS = np.array([1e-6, 3e-6])
SHALLOW = SimpleNamespace(  # its start passes the gradient test
    x0=[1.0, 2.0],
    f_star=5e-6,
    value=lambda x: 5e-6 + WEIGHTS @ x**2,
    gradient=lambda x: 2 * WEIGHTS * x,
    hessian=lambda x: np.diag(2 * WEIGHTS),
)


@pytest.mark.parametrize("name", SOLVERS)
def test_it_ends_at_the_first_point_within_the_tolerance(name, needs):
    needs(name)
    problem = make_problem("energy_norm", 4)
    result = SOLVERS[name].solve(problem, gap_tolerance=1e-3, history=True)
    *earlier, last = (record.f for record in result.history)
    assert result.converged and result.f == last <= 1e-3 < min(earlier)
    assert all(getattr(result.history[-1], k) == getattr(result, k) for k in COUNTERS)


@pytest.mark.parametrize("name", ["hybrid_newton", "trust_newton", "scipy:L-BFGS-B"])
def test_a_small_gradient_does_not_end_it(name):
    assert SOLVERS[name].solve(SHALLOW).iterations == 1
    result = SOLVERS[name].solve(SHALLOW, gap_tolerance=1e-14)
    assert result.converged and WEIGHTS @ result.x**2 <= 1.1e-14


@pytest.mark.parametrize("x0", [[0.0, 0.0], [1.0, 2.0]])
@pytest.mark.parametrize("xtol", [None, 1e-6])
def test_a_minimum_above_f_star_is_a_failure(x0, xtol):
    result = solvers.trust_newton.solve(SHALLOW, x0, gap_tolerance=1e-8, f_star=-1, xtol=xtol)
    assert not result.converged and "still 1 above f_star" in result.message


@pytest.mark.parametrize("has_gradient", [True, False])
def test_a_function_pays_only_for_the_gradients_that_it_asks_for(has_gradient):
    def descent(fun, x0, jac, callback, shift):
        while True:
            x0 = x0 - 2e5 * jac(x0 + shift)
            callback(x0)

    problem = SimpleNamespace(**vars(SHALLOW) | ({} if has_gradient else {"gradient": None}))
    here, beside = (
        FunctionSolver(descent, {"shift": shift}).solve(problem, gap_tolerance=1e-12)
        for shift in (0, 1e-9)
    )
    assert here.converged and here.njev == here.iterations - 1
    assert beside.njev == here.njev + 1  # the start's is always charged
    assert here.nfev == 1 if has_gradient else here.nfev > 8 * here.njev


def test_a_value_clearly_below_f_star_is_an_error():
    result = solvers.hybrid_newton.solve(SHALLOW, gap_tolerance=1e-8, f_star=6e-6)
    assert result.status == "error" and "f_star is too high" in result.message


@pytest.mark.parametrize("f_star", [None, math.nan, lambda: 0])
def test_it_needs_a_minimum(f_star):
    problem = SimpleNamespace(**vars(SHALLOW) | {"f_star": f_star})
    assert solvers.gradient.solve(problem).converged
    with pytest.raises(ValueError, match="f_star"):
        solvers.gradient.solve(problem, gap_tolerance=1e-8)


@pytest.mark.parametrize(
    ("name", "params"),
    [(name, {}) for name, family in FAMILIES.items() if family.f_star is not None]
    + [("box2", {"form": "s2mpj"}), ("box2", {"form": "printed"})]
    + [("broyden_banded", {"form": "s2mpj"})],
)
def test_a_built_in_problem_attains_its_f_star(name, params):
    problem = make_problem(name, 8 if name == "energy_norm" else None, **params)
    x0 = -problem.x0 if name == "broyden_banded" and not params else problem.x0
    result = solvers.trust_newton.solve(problem, x0, tolerance=1e-10)
    assert result.f == pytest.approx(problem.f_star, abs=1e-14)

"""The paper's theorems, as properties of the iterates."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from extranewton import solvers
from extranewton.problems import make_problem

EVERY_MEMBER = pytest.mark.parametrize(
    "method",
    [
        solvers.hybrid_newton,
        solvers.extragradient_newton,
        solvers.extragradient_newton.replace(step_size=0.004),
        solvers.secant_newton,
        solvers.trust_newton,
    ],
    ids=["hybrid", "extragradient", "fixed step", "secant", "trust"],
)
FAMILIES = st.sampled_from(["energy_norm", "broyden_banded", "student_t"])
SEEDS = st.integers(0, 9999)


@EVERY_MEMBER
@given(FAMILIES, SEEDS, st.sampled_from([1e-6, 0.1, 5.0]))
def test_each_pass_descends_as_lemma_2_3_and_theorem_2_5_say(method, family, seed, zeta):
    problem = make_problem(family, 16, seed=seed)
    x0 = np.random.default_rng(seed).uniform(-2, 2, 16)
    history = (
        method.replace(zeta=zeta).solve(problem, x0, history="full", max_iterations=40).history
    )
    assert history[0].f <= problem.value(x0)
    for this, following in pairwise(history):
        if method is solvers.trust_newton and not this.newton and this.step_length == 1:
            # This may be a trust-region step, which need only descend.
            assert following.f <= this.f + 1e-10 * abs(this.f)
            continue
        slope = problem.gradient(this.x) @ this.direction
        # For trust_newton the inequality holds in its scaled variables, which we cannot see.
        least = 0 if method is solvers.trust_newton else min(1, zeta)
        assert slope < -least * (this.direction @ this.direction) * (1 - 1e-9)
        rounding = 1e-12 * (1 + abs(this.f))
        assert problem.value(this.next_x) <= this.f + 0.05 * this.step_length * slope + rounding
        assert following.f <= problem.value(this.next_x) + rounding


@EVERY_MEMBER
@given(SEEDS)
def test_unit_steps_and_quadratic_convergence_near_a_regular_minimiser(method, seed):
    """φ = Σ exp(z) − z with z = Bx. Newton's method takes z to z − 1 + exp(−z), about z²/2."""
    rng = np.random.default_rng(seed)
    b = np.linalg.qr(rng.standard_normal((12, 12)))[0] * np.linspace(1, 4, 12)
    problem = SimpleNamespace(
        value=lambda x: np.sum(np.expm1(b @ x) - b @ x),
        gradient=lambda x: b.T @ np.expm1(b @ x),
        hessian=lambda x: b.T * np.exp(b @ x) @ b,
    )
    x0 = 0.05 * rng.uniform(-1, 1, 12)
    result = method.solve(problem, x0, tolerance=1e-9, history="full")
    assert result.converged
    steps = result.history[:-1]
    if method is solvers.trust_newton:  # whose approximate steps count as iterations too
        steps = [entry for entry in steps if entry.newton]
    assert result.newton_steps == len(steps) > 0
    x = x0
    for entry in steps:
        assert entry.step_length == 1
        assert np.linalg.norm(b @ entry.next_x) <= np.linalg.norm(b @ x) ** 2 + 1e-15
        x = entry.next_x


@EVERY_MEMBER
@given(SEEDS, st.integers(2, 20), st.floats(-1, 2))
def test_global_convergence_on_strongly_quasiconvex_instances(method, seed, n, exponent):
    x0 = 10**exponent * np.random.default_rng(seed).standard_normal(n)
    for problem, start in (
        (make_problem("energy_norm", n, seed=seed), x0),
        (make_problem("quasiconvex_1d"), x0[0]),
    ):
        result = method.solve(problem, start, tolerance=1e-8)
        assert result.converged
        assert np.linalg.norm(result.x) < 1e-7


@given(FAMILIES, SEEDS)
def test_gradient_descent_decreases_monotonically(family, seed):
    x0 = np.random.default_rng(seed).uniform(-2, 2, 8)
    result = solvers.gradient.solve(
        make_problem(family, 8, seed=seed), x0, history=True, max_iterations=50
    )
    assert all(later.f < earlier.f for earlier, later in pairwise(result.history))

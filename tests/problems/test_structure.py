"""Each shortcut of the fast oracle, against the dense computation that it replaces."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import fft
from scipy.linalg import blas

from extranewton import solvers
from extranewton.problems import make_problem
from extranewton.solvers.contract.curvature import densify
from extranewton.solvers.evaluation.evaluator import Evaluator

WITH_LINES = [
    ("energy_norm", {}, 0),
    ("energy_norm", {"hessian": "inferred"}, 0),
    ("student_t", {}, "x0"),
]
BANDED = [("broyden_banded", {}, -1), ("broyden_banded", {"form": "s2mpj"}, 1)]
POINTS = given(seed=st.integers(0, 999), n=st.integers(8, 48), exponent=st.floats(-3, 0.5))


def draw(family, params, centre, seed, n, exponent):
    problem = make_problem(family, n, seed=seed, **params)
    rng = np.random.default_rng(seed)
    x = (problem.x0 if centre == "x0" else centre) + 10**exponent * rng.standard_normal(n)
    return problem, x, rng


@pytest.mark.parametrize(("family", "params", "centre"), WITH_LINES + BANDED)
@POINTS
def test_the_newton_decision_and_direction_are_the_dense_ones(
    family, params, centre, seed, n, exponent
):
    problem, x, _ = draw(family, params, centre, seed, n, exponent)
    hessian = densify(problem.hessian(x))
    spectrum = np.linalg.eigvalsh(hessian)
    margin = 1e-11 * abs(spectrum).max()
    point = Evaluator(problem).at(x)
    for zeta in (1e-6, spectrum[0] - margin, spectrum[0] + margin, spectrum[0] / 2):
        if zeta <= 0:
            continue
        direction = point.newton_direction(zeta)
        assert (direction is not None) == (spectrum[0] >= zeta)
        if direction is not None:
            expected = np.linalg.solve(hessian, -point.gradient)
            assert_allclose(direction, expected, atol=1e-8 * abs(expected).max())


@pytest.mark.parametrize(("family", "params", "centre"), WITH_LINES)
@POINTS
def test_lines_and_products_are_the_plain_ones(family, params, centre, seed, n, exponent):
    problem, x, rng = draw(family, params, centre, seed, n, exponent)
    local, vector = problem.at(x), rng.standard_normal(n)
    expected = problem.hessian(x) @ vector
    assert_allclose(local.hessian_vector(vector), expected, atol=1e-10 * abs(expected).max())

    def check_line(direction):
        for tau in (1, 0.25, 1e-3):
            value = problem.value(x + tau * direction)
            assert local.line(direction)(tau) == pytest.approx(value, rel=1e-9, abs=1e-12)
            if bound := local.line_bound(direction):
                assert bound(tau) >= value * (1 - 1e-9) - 1e-12

    check_line(vector)
    check_line(-local.gradient())
    if (newton := local.newton_direction(local.gradient(), 1e-6)) is not None:
        check_line(newton)


def count_calls(monkeypatch, module, *names):
    calls = []
    for name in names:
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, f=original, **k: calls.append(1) or f(*a, **k))
    return calls


@pytest.mark.parametrize("name", ["gradient", "heavy_ball", "nesterov", "hybrid_newton"])
def test_trial_points_cost_no_product_or_transform(monkeypatch, name):
    energy, student = make_problem("energy_norm", 64), make_problem("student_t", 128)
    products = count_calls(monkeypatch, blas, "dsymv")
    transforms = count_calls(monkeypatch, fft, "dct", "idct")
    result = getattr(solvers, name).solve(energy)
    assert result.iterations <= len(products) <= 2 * result.iterations
    result = getattr(solvers, name).solve(student)
    assert 0 < len(transforms) <= 3 * (result.iterations + result.newton_steps)


@pytest.mark.parametrize(("family", "start"), [("student_t", None), ("broyden_banded", -1.0)])
def test_large_sizes_allocate_no_matrix(family, start):
    n = 16_384
    tracemalloc.start()
    problem = make_problem(family, n)
    result = solvers.extragradient_newton.solve(problem, start and np.full(n, start))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.converged
    assert result.newton_steps > 0
    assert peak < 8 * 200 * n  # an m×N array alone would be 8 × 2048 × n


def test_student_ts_newton_direction_is_as_accurate_as_a_dense_solve():
    """Far from the origin, an error of ε‖x‖ on A's rows takes this count to 390."""
    problem = make_problem("student_t", 256, noise_dof=0.25)
    assert solvers.hybrid_newton.solve(problem).iterations == 385


def test_energy_norms_product_keeps_gradient_descent_at_the_papers_count():
    """A product with half the rounding noise gives about 1123 from most of these starts."""
    problem = make_problem("energy_norm", 1024)
    for seed in range(3):
        towards = np.random.default_rng(seed).choice([-np.inf, np.inf], 1024)
        count = solvers.gradient.solve(problem, np.nextafter(problem.x0, towards)).iterations
        assert 1187 / 1.02 <= count <= 1187 * 1.02

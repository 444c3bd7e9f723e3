import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft
from scipy.optimize import approx_fprime

from extranewton.problems import MatlabStream, make_problem
from extranewton.solvers import extragradient_newton
from extranewton.solvers.contract.curvature import densify

INSTANCES = [
    ("quasiconvex_1d", 1, {}),
    ("energy_norm", 2, {}),
    ("energy_norm", 13, {"mu": 0.3}),
    *[("broyden_banded", n, {"form": "textbook"}) for n in (1, 2, 6, 15)],
    *[("broyden_banded", n, {"form": "s2mpj"}) for n in (7, 15)],
    *[("box2", None, {"form": form}) for form in ("fixed", "printed", "s2mpj")],
    ("student_t", 8, {}),
    ("student_t", 100, {"nu": 2, "mu": 0.01}),
]
PRINTED_ROOT = [
    *(0.267509316275924, 0.438474888764556, 0.599720708888636, 0.748250087236817),
    *(0.882734032075959, 0.989082189392820, 1.160414943044660, 1.308592592296775),
    *(1.287850864246086, 1.243604886924583),
]


@pytest.mark.parametrize(("family", "n", "params"), INSTANCES)
@pytest.mark.parametrize("scale", [0.1, 1])
def test_derivatives_match_finite_differences(family, n, params, scale):
    problem = make_problem(family, n, **params)
    x = scale * np.random.default_rng(0).standard_normal(problem.x0.size)
    for exact, function in (
        (problem.gradient(x), problem.value),
        (densify(problem.hessian(x)), problem.gradient),
    ):
        differences = (approx_fprime(x, function, 1e-5) + approx_fprime(x, function, -1e-5)) / 2
        assert_allclose(exact, differences.reshape(exact.shape), atol=1e-6 * abs(exact).max())


def test_the_published_hessian_differs_only_in_its_denominator():
    exact, published = (make_problem("energy_norm", 4, hessian=h) for h in ("exact", "inferred"))
    matrix = exact.hessian(np.zeros(4)) / (2 + 1e-4)
    assert_allclose(np.linalg.eigvalsh(matrix), [1, 34, 67, 100])
    x = np.array([0.1, -0.2, 0.05, 0.1])
    q, image = x @ matrix @ x, matrix @ x
    expected = (2 / (q + 1) + 1e-4) * matrix - 4 * np.outer(image, image) / (q**2 + 1)
    assert_allclose(published.hessian(x), expected)
    assert not np.allclose(exact.hessian(x), expected)


@pytest.mark.parametrize(("n", "value"), [(2, 9.844661362), (64, 16.26392519)])
def test_energy_norm_starts_at_the_protocols_values(n, value):
    problem = make_problem("energy_norm", n)
    assert problem.value(problem.x0) == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize(("n", "first"), [(8, 3.46473), (64, -0.437188), (2048, 2.63716)])
def test_student_t_measures_the_protocols_values(n, first):
    problem = make_problem("student_t", n, noise_dof=0.25)
    assert problem.at(problem.x0)._b[0] == pytest.approx(first, abs=5e-6)


def test_a_size_that_is_no_power_of_two_has_a_fresh_stream():
    stream = MatlabStream(9)
    stream.normals(6 * 6)
    assert_allclose(make_problem("energy_norm", 6, seed=9).x0, 10 * stream.uniforms(6), rtol=0)
    rows = MatlabStream(9).sample(24, 3)
    spectrum = fft.dct(make_problem("student_t", 24, seed=9).x0, norm="ortho")
    assert set(np.flatnonzero(abs(spectrum) > 1e-12)) == set(rows)


@pytest.mark.parametrize("n", [1, 4, 12])
def test_textbook_broyden_is_the_printed_formula(n):
    x = np.random.default_rng(n).standard_normal(n)
    residuals = [
        x[i] * (2 + 5 * x[i] ** 2)
        + 1
        - sum(x[j] * (1 + x[j]) for j in range(max(0, i - 5), min(n, i + 2)) if j != i)
        for i in range(n)
    ]
    assert make_problem("broyden_banded", n).value(x) == pytest.approx(np.sum(np.square(residuals)))


def test_the_printed_root_belongs_to_the_s2mpj_form_only():
    brybnd = make_problem("broyden_banded", form="s2mpj")
    assert brybnd.value(PRINTED_ROOT) < 1e-25
    assert make_problem("broyden_banded").value(PRINTED_ROOT) == pytest.approx(21.7, abs=0.05)
    assert_allclose(extragradient_newton.solve(brybnd).x, PRINTED_ROOT, atol=1e-6)


def test_box_forms():
    x = np.array([0.3, 7.0])
    assert make_problem("box2").value(x) == make_problem("box2", form="s2mpj").value([*x, 1])
    two = [np.exp(-t * 0.3) - np.exp(-t * 7) - np.exp(-t) + np.exp(-10 * t) for t in (0.1, 0.2)]
    assert make_problem("box2", form="printed").value(x) == pytest.approx(np.sum(np.square(two)))


@pytest.mark.parametrize(
    ("family", "arguments", "message"),
    [
        ("energy_nrom", {}, "did you mean 'energy_norm'"),
        ("energy_norm", {"n": 1}, "at least 2"),
        ("energy_norm", {"n": 2.5}, "whole number"),
        ("energy_norm", {"hessian": "infered"}, "did you mean 'inferred'"),
        ("student_t", {"nu": 0}, "nu must be"),
        ("box2", {"n": 3}, "one size 2"),
        ("broyden_banded", {"n": 6, "form": "s2mpj"}, "at least 7"),
    ],
)
def test_bad_arguments_are_named(family, arguments, message):
    with pytest.raises(ValueError, match=message):
        make_problem(family, **arguments)

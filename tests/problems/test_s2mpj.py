from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from extranewton.problems import make_problem, s2mpj
from extranewton.solvers import extragradient_newton
from extranewton.solvers.contract.curvature import densify


def assert_same_function(ours, theirs):
    assert_allclose(ours.x0, theirs.x0)
    rng = np.random.default_rng(0)
    for x in ours.x0 + rng.standard_normal((3, ours.x0.size)):
        assert ours.value(x) == pytest.approx(theirs.value(x), rel=1e-12)
        assert_allclose(ours.gradient(x), theirs.gradient(x), rtol=1e-9, atol=1e-9)
        assert_allclose(densify(ours.hessian(x)), theirs.hessian(x), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("n", [7, 8, 10, 23])
def test_our_broyden_is_brybnd(n):
    theirs = make_problem("s2mpj", name="BRYBND", args=[n])
    assert_same_function(make_problem("broyden_banded", n, form="s2mpj"), theirs)


def test_our_box_is_box2():
    theirs = make_problem("s2mpj", name="BOX2", ignore_bounds=True)
    assert_same_function(make_problem("box2", form="s2mpj"), theirs)


@pytest.mark.parametrize(("name", "count"), [("BRYBND", 11), ("BOX2", 6)])
def test_the_papers_extragradient_counts_on_the_real_problems(name, count):
    result = extragradient_newton.solve(make_problem("s2mpj", name=name, ignore_bounds=True))
    assert (result.converged, result.iterations) == (True, count)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"name": "BOX2"}, "ignore_bounds"),
        ({"name": "HS21", "ignore_bounds": True}, "constraints"),
        ({"name": "BOOTH", "ignore_bounds": True}, "feasibility"),
        ({"name": "ROSENBROCK"}, "did you mean 'ROSENBR'"),
        ({"name": "BRYBND", "n": 20}, "SIF parameters"),
        ({}, "needs a problem's name"),
    ],
)
def test_unsuitable_problems_are_refused(params, message):
    with pytest.raises(ValueError, match=message):
        make_problem("s2mpj", **params)


def test_sif_parameters_are_not_the_size():
    assert make_problem("s2mpj", name="dixmaanb", args=[4]).x0.size == 12


def test_selection_by_dimension():
    assert len(s2mpj.select(1, 10, bounded_too=False)) == 180
    assert "BOX2" in s2mpj.select(3, 3, bounded_too=True)
    assert "BOX2" not in s2mpj.select(3, 3, bounded_too=False)


def test_the_selection_and_the_values_are_optiprofilers():
    from optiprofiler.problem_libs import s2mpj as theirs

    assert s2mpj.select(1, 10**9, bounded_too=True) == sorted(theirs.s2mpj_select({"ptype": "ub"}))
    loaded = theirs.s2mpj_load("HELIX")
    same = SimpleNamespace(
        x0=loaded.x0, value=loaded.fun, gradient=loaded.grad, hessian=loaded.hess
    )
    assert_same_function(make_problem("s2mpj", name="HELIX"), same)

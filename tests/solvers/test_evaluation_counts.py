"""What `trust_newton` costs on 30 CUTEst problems. A fault that only slows it down shows here."""

from statistics import geometric_mean

import pytest

from extranewton.problems import make_problem
from extranewton.problems.transformations import WithoutHessian
from extranewton.solvers import trust_newton
from extranewton.solvers.trust import quasi_newton
from extranewton.solvers.trust.models import MatrixModel

# Their counts do not change with the last bits of the start.
NAMES = """
    ALLINITU BARD BEALE BOX3 BRKMCC BROWNDEN CHNROSNB CUBE DENSCHNA DENSCHNC DIXMAANB EDENSCH
    ENGVAL2 EXPFIT FREUROTH GENROSE GULF HATFLDD HELIX HIMMELBG JENSMP KOWOSB POWELLSG ROSENBR S308
    SINEVAL SISSER SNAIL VARDIM ZANGWIL2
""".split()  # noqa: SIM905

# Geometric means. After a deliberate change, put the new ones here.
WITH_HESSIANS = {"nfev": 22.92, "njev": 17.80, "nhev": 3.47}
WITHOUT_HESSIANS = {"nfev": 25.05, "njev": 18.72}
MARGIN = 0.04


@pytest.fixture(scope="module")
def problems():
    return [make_problem("s2mpj", name=name) for name in NAMES]


def costs(solver, problems, has_hessians):
    results = [
        solver.solve(each if has_hessians else WithoutHessian(each), each.x0, max_evaluations=5000)
        for each in problems
    ]
    counters = WITH_HESSIANS if has_hessians else WITHOUT_HESSIANS
    means = {name: geometric_mean(getattr(r, name) for r in results) for name in counters}
    return means, sum(result.converged for result in results)


@pytest.mark.parametrize("has_hessians", [True, False])
def test_the_counts_are_as_recorded(problems, has_hessians):
    means, solved = costs(trust_newton, problems, has_hessians)
    assert solved == len(NAMES) == 30
    assert means == pytest.approx(WITH_HESSIANS if has_hessians else WITHOUT_HESSIANS, rel=MARGIN)


@pytest.mark.parametrize(("has_sr1", "steps"), [(False, 15), (True, 1), (False, 1)])
def test_they_catch_a_model_that_is_not_updated_or_reused(problems, monkeypatch, has_sr1, steps):
    if not has_sr1:
        monkeypatch.setattr(MatrixModel, "update", lambda *args, **options: None)
    means, _ = costs(trust_newton.replace(steps=steps), problems, has_hessians=True)
    assert means["nhev"] > (1 + MARGIN) * WITH_HESSIANS["nhev"]


def test_they_catch_plain_bfgs(problems, monkeypatch):
    monkeypatch.setattr(quasi_newton, "MAX_SECANT_CORRECTION", 1.0)
    means, _ = costs(trust_newton, problems, has_hessians=False)
    assert means["njev"] > (1 + MARGIN) * WITHOUT_HESSIANS["njev"]

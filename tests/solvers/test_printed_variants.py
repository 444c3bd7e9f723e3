"""The evidence in docs/reproduction.md: the methods as printed miss the printed counts."""

import itertools
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from extranewton import solvers
from extranewton.problems import make_problem
from extranewton.solvers import Solver, armijo


@dataclass(frozen=True)
class NesterovFromUnitSteps(Solver):
    def iterate(self, x, driver):
        previous = x
        for k in itertools.count():
            y = x.extrapolate(previous, (k - 1) / (k + 2))
            driver.test(y)
            previous, x = x, driver.take(armijo(y, -y.gradient))


@dataclass(frozen=True)
class HeavyBallAgainstPhiOfX(Solver):
    def iterate(self, x, driver):
        previous = x
        while True:
            driver.test(x)
            y = x.extrapolate(previous, 0.3)
            for halvings in range(61):
                trial = x.at(y.x - 0.5**halvings * x.gradient)
                if trial.value <= x.value - 0.5 * 0.5**halvings * x.grad_norm**2:
                    break
            previous, x = x, trial


@pytest.mark.parametrize(
    ("variant", "count"),
    [
        (HeavyBallAgainstPhiOfX(), 2439),  # the paper has 2140
        (NesterovFromUnitSteps(), 669),  # 476
        (solvers.hybrid_newton.replace(fallback_sigma=0.5), 12),  # 1019
    ],
)
def test_counts_on_table_3(variant, count):
    result = variant.solve(make_problem("broyden_banded", form="s2mpj"))
    assert result.converged
    assert result.iterations == pytest.approx(count, rel=0.02)


def test_example_2_with_its_norm_taken_literally():
    """Then ‖x‖_A² is q², and the counts are far from the paper's 355, 110, 225, 24 and 75."""
    instance, mu = make_problem("energy_norm", 2), 1e-4
    a = instance.hessian([0, 0]) / (2 + mu)

    def slope(q):
        return 2 * q / (q * q + 1) + mu * q

    def hessian(x):
        q = x @ a @ x
        bend = 2 * (1 - q * q) / (q * q + 1) ** 2 + mu
        return 2 * slope(q) * a + 4 * bend * np.outer(a @ x, a @ x)

    literal = SimpleNamespace(
        x0=instance.x0,
        value=lambda x: np.log1p((x @ a @ x) ** 2) + mu * (x @ a @ x) ** 2 / 2,
        gradient=lambda x: 2 * slope(x @ a @ x) * a @ x,
        hessian=hessian,
    )
    names = ("gradient", "heavy_ball", "nesterov", "extragradient_newton", "hybrid_newton")
    assert [getattr(solvers, name).solve(literal).iterations for name in names] == [
        205,
        132,
        78,
        12,
        17,
    ]


@pytest.mark.parametrize("oracle", ["fast", "dense", "plain"])
@pytest.mark.parametrize(("hessian", "counts"), [("printed", [9, 15]), ("exact", [6, 10])])
def test_example_5_with_the_hessian_of_the_text(oracle, hessian, counts):
    problem = make_problem("student_t", 128, hessian=hessian)
    methods = (solvers.extragradient_newton, solvers.hybrid_newton)
    assert [method.solve(problem, oracle=oracle).iterations for method in methods] == counts

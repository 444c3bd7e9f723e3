"""The evidence in docs/reproduction.md: the methods as printed miss the printed counts."""

import itertools
from dataclasses import dataclass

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

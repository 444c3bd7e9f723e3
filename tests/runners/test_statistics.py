"""Sign tests, confidence intervals, and counting each problem once."""

import numpy as np
import pytest
from scipy import stats

from extranewton.runners.analysis.pairwise import comparisons, losses_table
from extranewton.runners.analysis.significance import CostRatio, SignTest
from extranewton.runners.analysis.summaries import summarise
from extranewton.runners.config.components import SOLVERS
from extranewton.runners.config.presentation import Presentation
from extranewton.runners.figures import profiles
from extranewton.runners.figures.profiles import performance_ratios
from extranewton.runners.records.frame import as_frame


@pytest.mark.parametrize(("wins", "losses"), [(4, 1), (6, 1), (6, 0), (0, 5), (3, 3), (900, 1100)])
def test_the_sign_test_is_the_exact_binomial(wins, losses):
    test = SignTest(wins, losses)
    assert test.p == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)
    assert test.verdict == {(6, 0): "ahead", (900, 1100): "behind"}.get((wins, losses), "level")
    assert SignTest(0, 0).p == 1


def test_the_interval_is_near_students_and_too_few_problems_are_level():
    logs = np.random.default_rng(0).normal(-0.3, 1, 200)
    ratio, student = CostRatio.of(list(logs)), stats.ttest_1samp(logs, 0).confidence_interval()
    assert [ratio.low, ratio.high] == pytest.approx(np.exp(student), rel=0.02)
    assert ratio.verdict == "ahead" and CostRatio.of(list(-logs)).verdict == "behind"
    assert CostRatio.of([-2.0] * 5).verdict == CostRatio.of([0.0] * 50).verdict == "level"


@pytest.mark.parametrize("size", [6, 7, 10, 20, 200])
@pytest.mark.parametrize("counts", ["close", "scattered"])
def test_between_equal_solvers_a_verdict_is_wrong_at_most_one_time_in_twenty(size, counts):
    rng, shape = np.random.default_rng(size), (2, 2000, size)
    costs = rng.poisson(8, shape) + 1 if counts == "close" else 1 + rng.pareto(1, shape)
    verdicts = [CostRatio.of(list(logs)).verdict for logs in np.log(costs[0] / costs[1])]
    assert verdicts.count("level") >= 2000 - stats.binom(2000, 0.05).ppf(0.999)


@pytest.mark.parametrize("seed", range(20))
def test_the_verdict_is_that_of_scipys_exact_permutation_test(seed):
    logs = np.random.default_rng(seed).normal(0.7, 1, 9)
    p = stats.permutation_test([logs], np.mean, permutation_type="samples").pvalue
    assert (CostRatio.of(list(logs)).verdict == "level") == (p > 0.05)


def test_two_of_the_users_solvers_are_compared_once(row):
    found = comparisons([row(solver=name) for name in "abc"], ["a", "b"])
    assert [each.solver + each.rival for each in found] == ["ab", "ac", "bc"]


def test_for_a_higher_value_only_rivals_that_end_lower_count(row):
    rows = [row(solver=name, f=f) for name, f in zip("abcd", [5.0, 5.0, 1.0, 0.0], strict=True)]
    assert losses_table("", rows, ["a"]).lines[0][-2:] == [0, 2]


@pytest.fixture
def seeded(row):
    """On three seeds, `mine` solves p twice, q once, and r always but a little higher."""
    successes = {"p": 2, "q": 1, "r": 3}
    rows = []
    for problem, count in successes.items():
        for seed in range(3):
            shared = {"problem": problem, "seed": seed, "f": 0.0, "njev": 10}
            status = "converged" if seed < count else "stopped"
            mine = {"status": status, "njev": 20, "f": 1e-4 * (problem == "r")}
            rows += [row(solver="rival", **shared), row(solver="mine", **shared | mine)]
    return rows


def test_summaries_count_problems_and_not_seeds(seeded):
    table = summarise(seeded)[0]
    mine = dict(zip(table.keys, table.lines[1], strict=True))
    assert [mine[name] for name in ("solved", "lowest 1e-3", "lowest 1e-6")] == [2, 2, 1]
    assert mine["gradients"] == pytest.approx(2) and "On 3 problems" in table.note
    (comparison,) = comparisons(seeded, ["mine"])
    assert (comparison.solved, comparison.both_solve) == (SignTest(0, 1), 2)
    assert [line[0] for line in losses_table("", seeded, ["mine"]).lines] == ["q"]
    costs = profiles.cost_table(as_frame(seeded, history=False), "gradients")
    assert performance_ratios(costs)["mine"].tolist() == [2, np.inf, 2]


def test_profiles_show_the_users_solver_at_its_true_height(row):
    shown = Presentation(cost=("values",))
    rows = [
        row(problem=p, solver=name, method=name, nfev=5, presentation=shown)
        for name in SOLVERS
        for p in "pqrs"
    ]
    rows += [row(problem=p, solver="mine", method="m.py:mine", status="stopped") for p in "pqrs"]
    figure = profiles.profiles(rows, "performance")
    (axes,) = figure.axes
    assert axes.get_xlabel().startswith("values")
    assert figure.legends[0].get_texts()[-1].get_text() == "mine"
    *rivals, mine = (set(line.get_ydata()) for line in axes.lines)
    assert mine == {0} and all(heights == {1} for heights in rivals)

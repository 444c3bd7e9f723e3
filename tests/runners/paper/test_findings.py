"""Verdicts and findings, on rows whose answers are known."""

from dataclasses import replace
from pathlib import Path

import pytest

from extranewton.runners.paper.claims import CLAIMS
from extranewton.runners.paper.comparison import published
from extranewton.runners.paper.experiments import PROBLEM_OF_TABLE
from extranewton.runners.paper.settings import PROBLEM_PARAMS
from extranewton.runners.paper.summaries import fallback_table, rounding_table
from extranewton.runners.paper.verdicts import judge_all
from extranewton.runners.records import format_params
from extranewton.runners.records.folder import ResultsFolder

TEMPLATE = ResultsFolder(Path(__file__).parents[1] / "format_1").read().rows[0]


def row(**changes):
    return replace(TEMPLATE, **changes)


def timed(row, *turns):
    return replace(row, net_time_s=min(turns), turn_times_s=" ".join(map(str, turns)))


def papers_own_rows(oracle="dense"):
    return [
        row(
            experiment=f"table{table}",
            problem=PROBLEM_OF_TABLE[table],
            n=n,
            solver=solver,
            iterations=cell.iterations,
            net_time_s=cell.time_s,
            problem_params=format_params(PROBLEM_PARAMS[table]),
            method=solver,
            solver_params="",
            turn_times_s=f"{cell.time_s} " * 3,
            oracle=oracle,
        )
        for (table, n, solver), cell in published().items()
    ]


def verdict(rows, quote, word):
    (claim,) = [c for c in judge_all(rows, {}) if quote in c.quote and word in c.reading]
    return claim.inferred


def test_the_papers_own_counts_bear_out_its_claims_about_dominance():
    rows = papers_own_rows()
    assert verdict(rows, "dominant", "iterations").verdict == "holds"
    assert verdict(rows, "dominant", "time").verdict == "holds"
    assert verdict(rows, "factor of 100", "50").detail == "Ratio 92.6."
    assert verdict(rows, "unusually poorly", "twice").verdict == "holds"


@pytest.mark.parametrize(
    ("spoiled", "expected"), [(2, "mostly holds"), (64, "holds in part"), (4096, "does not hold")]
)
def test_verdicts_follow_the_records(spoiled, expected):
    rows = [
        replace(r, status="line_search_failed")
        if r.solver == "extragradient_newton" and r.n <= spoiled
        else r
        for r in papers_own_rows()
    ]
    assert verdict(rows, "dominant", "iterations").verdict == expected


def test_an_added_size_changes_no_verdict():
    rows = papers_own_rows()
    added = [replace(r, n=100, iterations=7) for r in rows if r.n == 64]
    assert judge_all(rows + added, {}) == judge_all(rows, {})


def test_time_is_judged_on_dense_runs_alone_and_names_their_sizes():
    assert verdict(papers_own_rows("fast"), "dominant", "time").verdict == "not measured"
    rows = papers_own_rows("fast") + [r for r in papers_own_rows() if r.n <= 8]
    assert "Timed at N = 2, 4, 8." in verdict(rows, "dominant", "time").detail
    level = [timed(r, 1, 1, 1) for r in papers_own_rows()]
    assert verdict(level, "dominant", "time").verdict == "a tie"


@pytest.mark.parametrize(
    ("turns", "expected"),
    [
        ((0.50e-4, 0.51e-4, 0.52e-4), "holds"),
        ((0.96e-4, 0.97e-4, 0.98e-4), "a tie"),
        ((2.0e-4, 2.1e-4, 2.2e-4), "does not hold"),
        ((0.2e-4, 0.5e-4, 2e-4), "too noisy to judge"),
        ((0.5e-4,), "too noisy to judge"),
    ],
)
def test_a_verdict_on_time_comes_from_the_interval_however_short_the_times(turns, expected):
    rows = [
        timed(r, *(turns if r.solver == "extragradient_newton" else [1e-4] * 3))
        for r in papers_own_rows()
    ]
    assert verdict(rows, "outperforms all both", "time").verdict == expected


@pytest.mark.parametrize(("x1", "expected"), [(-0.5, "does not hold"), (0.5, "holds")])
def test_an_overshoot_refutes_the_claim_that_there_is_none(x1, expected):
    judged = judge_all([], {"extragradient_newton": [6, x1, 0], "hybrid_newton": [6, 4, -0.5]})
    assert [c.inferred.verdict for c in judged if "overshoot" in c.quote] == [expected]


def test_a_verdict_that_plain_reverses_depends_on_the_implementation():
    agreeing = papers_own_rows() + papers_own_rows("plain")
    assert not verdict(agreeing, "dominant", "time").under_plain
    slowed = [
        timed(r, 1e3, 1e3, 1e3) if "newton" in r.solver else r for r in papers_own_rows("plain")
    ]
    found = verdict(papers_own_rows() + slowed, "dominant", "time")
    assert (found.verdict, found.under_plain) == ("holds", "does not hold")


def test_readings_that_are_fair_to_the_authors():
    rows = papers_own_rows()
    assert "2 tied" in verdict(rows, "generally superior", "fewest").detail
    (unusual,) = [claim for claim in judge_all(rows, {}) if "unusually" in claim.quote]
    assert unusual.seeds.verdict == "not applicable"
    longer = [
        replace(r, iterations=10**4, f=-1.0) if r.solver == "extragradient_newton" else r
        for r in rows
    ]
    assert (
        "In 9 of the exceptions it ends at a lower" in verdict(longer, "At worst", "never").detail
    )


def test_a_count_outside_our_spread_is_not_called_explained():
    shared = {"experiment": "rounding_table2_large", "problem": "energy_norm", "n": 4096}
    shared["problem_params"] = "mu=0.0001 hessian=inferred"
    for first, explained in ((2026, "yes"), (2020, "no: outside by 6")):
        rows = [row(**shared, perturbation=i, iterations=first + i) for i in range(3)]
        assert rounding_table(rows).lines == [
            [2, 4096, "gradient", explained, 2028, 3, first, first + 2]
        ]


def test_without_records_nothing_is_claimed():
    judged = judge_all([], {})
    assert len(judged) > len(CLAIMS)
    assert {claim.inferred.verdict for claim in judged} == {"not measured"}


def test_the_spread_is_set_beside_the_papers_count():
    shared = {"experiment": "rounding_table2", "problem": "energy_norm", "n": 256}
    shared["problem_params"] = "mu=0.0001 hessian=inferred"
    rows = [row(**shared, perturbation=i, iterations=920 + i) for i in range(3)]
    assert rounding_table(rows).lines == [
        [2, 256, "gradient", "no: outside by 3", 925, 3, 920, 922]
    ]


def test_the_gap_that_the_fallback_sigma_closes():
    counts = {
        "hybrid_newton": 110,
        "hybrid_newton_0.3": 35,
        "extragradient_newton": 10,
        "extragradient_newton_0.3": 9,
    }
    rows = [row(experiment="fallback_table4", solver=k, iterations=v) for k, v in counts.items()]
    assert fallback_table(rows).lines[0][-1] == "75.0%"

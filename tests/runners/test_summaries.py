from math import inf

from extranewton.runners.analysis.standings import References
from extranewton.runners.analysis.summaries import summarise
from extranewton.runners.figures import profiles


def test_seed_summary_ranks_failures_last(row):
    rows = [row(solver="mine", seed=s, iterations=s) for s in range(1, 11)]
    rows += [
        row(solver="yours", seed=s, iterations=4, status="converged" if s < 9 else "error")
        for s in range(1, 11)
    ]
    assert summarise(rows, References()).lines == [
        [3, 10, "5 [1, 9]", "4 [4, failed]", "5 : 1 : 4"]
    ]


def test_profiles_count_a_failure_as_never_solved(row):
    times = {
        ("p", "a"): 1.0,
        ("p", "b"): 4.0,
        ("q", "a"): None,
        ("q", "b"): 2.0,
        ("r", "a"): None,
        ("r", "b"): None,
    }
    rows = [
        row(
            problem=p,
            solver=s,
            time_s=t or 0.1,
            nfev=6,
            njev=2,
            status="converged" if t else "time_limit",
        )
        for (p, s), t in times.items()
    ]
    assert profiles.performance_ratios(profiles.costs(rows, "time_s")).to_numpy().tolist() == [
        [1, 4],
        [inf, 1],
        [inf, inf],
    ]
    assert profiles.costs(rows, "evaluations")["b"].tolist() == [8, 8, inf]
    assert [line[:3] for line in summarise(rows, References()).lines] == [["a", 3, 1], ["b", 3, 2]]


def test_among_more_solvers_the_caller_chooses_the_pair(row):
    rows = [
        row(solver=name, seed=seed, iterations=k)
        for k, name in enumerate("abc", 1)
        for seed in (1, 2)
    ]
    assert "wins : ties : losses" not in summarise(rows, References()).keys
    table = summarise(rows, References(pair=("c", "a")))
    assert table.lines[0][-1] == "0 : 0 : 2" and "c against a" in table.note

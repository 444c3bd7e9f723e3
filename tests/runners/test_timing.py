"""How times are taken and compared. No test here depends on how fast the machine is."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import mstats, trim_mean

from extranewton.runners.analysis.significance import TimeRatio
from extranewton.runners.config import bundled
from extranewton.runners.config.loading import load
from extranewton.runners.config.plan import RepeatBudget
from extranewton.runners.config.schema import Settings
from extranewton.runners.execution import stopwatch
from extranewton.runners.execution.turns import groups, in_turns
from extranewton.runners.paper.commands import tables
from extranewton.runners.records import ResultsFolder
from extranewton.runners.records.rows import MORE_THREADS, WALL_CLOCK, Row, SolveTime
from extranewton.runners.tables.notes import time_label, timing_note

FLAGGED = {"time_caveats": [MORE_THREADS, WALL_CLOCK]}
ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it is the wall clock")


def runs(repeats=1, **changes):
    changes["settings"] = Settings(repeats=repeats)
    return [replace(run, **changes) for run in load(bundled.named("table4")).runs[:2]]


def solved(run, seconds=1.0):
    return Row(status="converged", solve_times=[SolveTime(seconds, seconds)] * run.solves)


def shown_times(*turns):
    """What the tables show for solvers whose turns took these times."""
    group = [replace(runs(len(own))[0], label=str(i)) for i, own in enumerate(turns)]
    clocks = list(map(iter, turns))
    finished = in_turns(group, lambda run: solved(run, next(clocks[int(run.label)])))
    return [row.net_time_s for _, row in finished]


def spin(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


def in_a_helper(function, *arguments):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(function, *arguments).result()


@pytest.mark.parametrize(
    "work",
    [
        lambda: time.sleep(0.1),
        lambda: in_a_helper(spin, 0.1),
        lambda: in_a_helper(time.sleep, 0.1),
        lambda: subprocess.run([sys.executable, "-c", "import time; time.sleep(0.1)"]),
    ],
    ids=["sleep", "helper", "sleeping helper", "process"],
)
def test_waiting_is_timed_by_the_wall_clock(work):
    _, seconds = stopwatch.timed(work)
    assert seconds.net >= 0.08 and WALL_CLOCK in seconds.caveats


@ON_LINUX
def test_the_time_that_another_program_takes_is_left_out():
    script = """if True:
        import os, subprocess, sys, time
        from extranewton.runners.execution.stopwatch import timed
        def spin(seconds):
            end = time.thread_time() + seconds
            while time.thread_time() < end: pass
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
            tries = [timed(lambda: spin(0.2), may_start_processes=False)[1] for _ in range(3)]
            rival.kill()
        print(*min((seconds.net, seconds.wall) for seconds in tries))
    """
    net, wall = map(float, subprocess.check_output([sys.executable, "-c", script]).split())
    assert net == pytest.approx(0.2, abs=0.02) and wall > 0.25


@pytest.mark.parametrize(("threads", "is_named"), [(1, True), (4, False)])
def test_more_threads_than_the_run_allows_are_named(monkeypatch, threads, is_named):
    monkeypatch.setattr(time, "process_time", lambda: 4 * time.perf_counter())
    _, seconds = stopwatch.timed(lambda: spin(0.05), threads)
    assert WALL_CLOCK in seconds.caveats and (MORE_THREADS in seconds.caveats) == is_named


@ON_LINUX
@pytest.mark.parametrize(
    ("pause", "clock"), [("0", "CPU time"), ("time.sleep(1e-3)", "wall clock")]
)
def test_a_table_says_which_clock_it_shows(workspace, pause, clock):
    workspace.write("p.py", f"import time\ndef f(x): return x @ x + ({pause} or 0)")
    text = "problem: {objective: p.py:f, starts: [1, 2, 3]}\nsolvers: gradient"
    workspace.run("run", workspace.write("c.yaml", text))
    note = workspace.read("results/c.md")
    assert clock in note and ("CPU time" in note) == (clock == "CPU time")


def test_a_caveat_on_any_turn_is_kept():
    caveats = iter([(), (MORE_THREADS,), ()])

    def perform(run):
        return replace(solved(run), solve_times=[SolveTime(1, 1, next(caveats))])

    ((_, row),) = in_turns(runs(repeats=3)[:1], perform)
    assert row.machine == {"time_caveats": [MORE_THREADS]}


def test_a_table_and_an_axis_name_a_caveat_on_times(row):
    rows = [row(solver="gradient"), row(solver="mine", machine=row().machine | FLAGGED)]
    assert "The times of mine were taken on more threads" in timing_note(rows)
    assert "The times are by the wall clock" in timing_note(rows[1:])
    assert "Some times are by the wall clock" in timing_note([rows[1], row(solver="mine")])
    assert "wall" not in timing_note(rows[:1])
    assert "(by the wall clock)" in time_label("time", rows[1:])
    assert "(partly by the wall clock)" in time_label("time", rows)


def test_a_quick_spell_that_one_solver_meets_does_not_move_the_ratio():
    assert shown_times([2, 2, 1, 2, 2], [4, 4, 4, 4, 4]) == [2, 4]


def test_a_slow_spell_cancels_even_if_one_solver_takes_fewer_turns():
    quick, slow = shown_times([2, 2, 2] + [1] * 12, [6, 6, 6])
    assert (quick, slow) == (1, 3)


def test_the_ratio_of_two_times_shown_is_the_trimmed_mean_of_the_turns_ratios():
    turns = np.random.default_rng(0).lognormal(size=(2, 15))
    first, second = shown_times(*turns)
    expected = trim_mean(np.log(turns[0] / turns[1]), 0.2)
    assert np.log(first / second) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("repeats", "turns"), [(1, 1), (4, 4), (1000, 15)])
def test_solvers_take_turns_and_make_every_repeat(repeats, turns):
    order = []

    def perform(run):
        order.append(run.label)
        return solved(run)

    finished = [pair for own in groups(runs(repeats=repeats)) for pair in in_turns(own, perform)]
    assert order == ["gradient", "heavy_ball"] * turns
    assert [row.repeats for _, row in finished] == [repeats] * 2


def test_one_disturbed_solve_moves_the_mean_and_not_the_net_time():
    times = iter([1.0, 1.0, 11.0, 1.0, 1.0])
    ((_, row),) = in_turns(runs(repeats=5)[:1], lambda run: solved(run, next(times)))
    assert (row.time_s, row.net_time_s, len(row.turn_times_s.split())) == (3, 1, 5)


@pytest.mark.parametrize(
    ("seconds", "least", "expected"), [(0.001, 1, 15), (0.25, 1, 4), (0.6, 1, 1), (5, 3, 3)]
)
def test_a_budget_bounds_the_automatic_repeats(seconds, least, expected):
    group = runs(repeat_budget=RepeatBudget(1.0, least))[:1]
    ((_, row),) = in_turns(group, lambda run: solved(run, seconds))
    assert row.repeats == expected


def test_a_turn_that_fails_ends_its_own_run_alone():
    calls = iter([solved, solved, lambda run: Row(status="crashed"), solved, solved])
    finished = in_turns(runs(repeats=3), lambda run: next(calls)(run))
    assert [(o.status, o.repeats) for _, o in finished] == [("crashed", 1), ("converged", 3)]


def test_a_pause_in_one_solve_does_not_show_in_a_history():
    clocks = iter([[1, 9, 10], [1, 2, 3], [1, 2, 8]])

    def perform(run):
        if not run.history:
            return solved(run, 6)
        clock = next(clocks)
        return replace(solved(run, clock[-1]), history={"time_s": clock})

    ((_, row),) = in_turns(runs(repeats=3, history=True)[:1], perform)
    assert_allclose(row.history["time_s"], [2, 4, 6])


def test_the_papers_short_runs_are_repeated_and_tables_show_the_net_time(workspace, monkeypatch):
    monkeypatch.setattr(tables, "configs", lambda kind: [bundled.named("table4")])
    workspace.run("tables")
    rows = {row["solver"]: row for row in workspace.rows()}
    assert max(int(row["repeats"]) for row in rows.values()) > 1
    shown = workspace.rows("results/table4.csv")[1]
    assert all(shown[solver] == row["net_time_s"] for solver, row in rows.items())
    assert "0 runs to do" in workspace.run("tables")


def timed(row, times):
    return row(turn_times_s=" ".join(map(str, times)), net_time_s=float(min(times)))


def test_the_interval_covers_the_true_ratio_through_drift_and_spikes(row):
    rng, covered, widths = np.random.default_rng(0), 0, []
    for _ in range(400):
        drift = rng.uniform(1, 2, 15)
        noise = rng.lognormal(0, 0.03, (2, 15)) * np.where(rng.random((2, 15)) < 0.03, 5, 1)
        ratio = TimeRatio.of(timed(row, 1.3 * drift * noise[0]), timed(row, drift * noise[1]))
        covered += ratio.low <= 1.3 <= ratio.high
        widths.append(ratio.high / ratio.low)
    assert covered / 400 >= 0.93 and np.median(widths) < 1.1


def test_the_interval_is_scipys_for_a_trimmed_mean_and_includes_the_ratio_shown(row):
    times = np.random.default_rng(1).lognormal(size=15)
    ratio = TimeRatio.of(timed(row, times), timed(row, np.ones(15)))
    assert ratio.low == ratio.estimate == min(times)
    high = mstats.trimmed_mean_ci(np.log(times), (0.2, 0.2))[1]
    assert np.log(ratio.high) == pytest.approx(high, abs=0.05)


@pytest.mark.parametrize(
    ("problem", "solvers", "oracle", "favoured"),
    [
        ("energy_norm", "hybrid_newton, gradient, scipy:BFGS", "fast", "hybrid Newton,"),
        ("energy_norm", "gradient, scipy:BFGS", "fast", "gradient,"),
        ("energy_norm", "hybrid_newton, scipy:BFGS", "dense", None),
        ("energy_norm", "hybrid_newton, extragradient_newton", "fast", None),
        ("p.py:Bowl", "hybrid_newton, scipy:trust-exact", "fast", "hybrid Newton,"),
        ("p.py:Plain", "hybrid_newton, scipy:trust-exact", "fast", None),
    ],
)
def test_a_table_says_when_only_some_solvers_use_the_structure(
    workspace, problem, solvers, oracle, favoured
):
    code = """
        import numpy as np

        class Plain:
            def __init__(self, n): self.x0 = np.ones(n)
            def value(self, x): return x @ x
            def gradient(self, x): return 2 * x
            def hessian(self, x): return 2 * np.eye(x.size)

        class Bowl(Plain):
            def newton_direction(self, x, gradient, zeta): return -x
    """
    workspace.write("p.py", code)
    text = f"oracle: {oracle}\nproblem: {{name: '{problem}', sizes: 4}}\nsolvers: [{solvers}]"
    workspace.run("run", workspace.write("c.yaml", text))
    note = workspace.read("results/c.md")
    assert f"The times favour {favoured} which" in note if favoured else "favour" not in note
    rows = ResultsFolder(workspace.path / "results").read().rows
    assert ("structure" in time_label("time", rows)) == bool(favoured)

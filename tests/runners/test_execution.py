"""Long runs survive and spread out."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from distributed import LocalCluster

from extranewton.runners.config import bundled

UNRULY = """
    import os, pathlib, time

    class Problem:
        def __init__(self, n):
            self.x0 = [1.0] * n

        def value(self, x):
            print("chatter")
            if len(x) == 2:
                raise RuntimeError("no luck")
            if len(x) == 3:
                time.sleep(1000)
            if len(x) == 4:
                os._exit(7)
            if len(x) == 6 and pathlib.Path("hold").exists():
                pathlib.Path("waiting").touch()
                time.sleep(1000)
            return x @ x
"""
SMALL = "problem: {name: energy_norm, sizes: [2, 4]}\nsolvers: [gradient, hybrid_newton]"


def unruly_config(workspace, sizes, extra=""):
    workspace.write("unruly.py", UNRULY)
    text = f"problem: {{name: 'unruly.py:Problem', sizes: {sizes}}}\nsolvers: [gradient]\n{extra}"
    return workspace.write("unruly.yaml", text)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=["serial", "jobs", "cluster"])
def spread(request):
    if request.param == "cluster":
        return ["--scheduler", request.getfixturevalue("scheduler")]
    return ["--jobs", 2] if request.param == "jobs" else []


@pytest.mark.slow
def test_raising_hanging_and_dying_become_rows(workspace, spread):
    config = unruly_config(workspace, [1, 2, 3, 4, 5], "time_limit: 1")
    output = workspace.run_process("run", config, *spread, expect=1)
    rows = workspace.rows()
    assert [row["status"] for row in rows] == [
        "converged",
        "error",
        "time_limit",
        "crashed",
        "converged",
    ]
    assert {row["parallel"] for row in rows} == {str(bool(spread))}
    assert "RuntimeError: no luck" in output and "exit code 7" in output
    assert workspace.rows("results/unruly.csv")[1]["gradient_iterations"] == "error"


@pytest.mark.slow
def test_a_solver_that_keeps_catching_our_exception_is_killed_and_told_why(workspace):
    workspace.write(
        "mine.py",
        """
        def stubborn(fun, x0, jac, callback):
            while True:
                try:
                    callback(x0 := x0 - jac(x0) / 100)
                except:
                    continue
        """,
    )
    text = "problem: quasiconvex_1d\nsolvers: [mine.py:stubborn, hybrid_newton]"
    output = workspace.run_process("run", workspace.write("c.yaml", text), expect=1)
    assert sorted(row["status"] for row in workspace.rows()) == ["converged", "error"]
    assert "bare `except:`" in output


@pytest.mark.slow
def test_parallel_counts_are_the_serial_ones(workspace, scheduler):
    counts = []
    for i, options in enumerate(([], ["--jobs", 2], ["--scheduler", scheduler])):
        configs = map(bundled.named, ("table2", "table5"))
        workspace.run_process("run", *configs, "--max-size", 256, "--out", i, *options)
        counts.append(
            [(r["iterations"], r["f"], r["nfev"]) for r in workspace.rows(f"{i}/runs.csv")]
        )
    assert len(counts[0]) >= 70 and counts[0] == counts[1] == counts[2]


@pytest.mark.slow
def test_a_cluster_has_a_local_runs_set_order_and_memory_allocator(workspace, scheduler):
    code = """
        import os
        def f(x): return x @ x + hash("a") % 1000 + 1000 * ("MALLOC_TRIM_THRESHOLD_" in os.environ)
    """
    workspace.write("p.py", code)
    config = workspace.write("c.yaml", "problem: {objective: p.py:f, x0: 0}\nsolvers: gradient")
    workspace.run("run", config, "--scheduler", scheduler)
    command = [sys.executable, "-c", "print(hash('a') % 1000)"]
    local = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": "0"})
    assert float(workspace.rows()[0]["f"]) == int(local)


@pytest.mark.slow
def test_a_cluster_sees_code_edited_between_commands(workspace, scheduler):
    config = unruly_config(workspace, [1, 5, 6, 7])
    for depth in (1, 2):
        workspace.write("unruly.py", UNRULY.replace("x @ x", f"x @ x - {depth}"))
        workspace.run("run", config, "--scheduler", scheduler)
        assert {round(float(row["f"])) for row in workspace.current()} == {-depth}


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "kill"])
@pytest.mark.slow
def test_an_interrupted_command_goes_on_where_it_stopped(workspace, ending):
    if sys.platform == "win32" and ending != "kill":
        pytest.skip("Windows cannot send this signal to one process")
    config, hold = unruly_config(workspace, [1, 5, 6, 7]), workspace.write("hold", "")
    process = workspace.start("run", config)
    wait_for((workspace.path / "waiting").exists)
    wait_for(lambda: len(list(workspace.path.glob("results/records/*.json"))) == 2)
    (worker,) = psutil.Process(process.pid).children()
    process.kill() if ending == "kill" else process.send_signal(getattr(signal, ending))
    _, errors = process.communicate(timeout=60)  # the worker shares these pipes, so it is gone too
    assert (process.returncode == 130 or ending == "kill") and "Traceback" not in errors
    assert "--reuse" in errors or ending == "kill"
    wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    hold.unlink()
    assert "2 runs to do, 2 already stored" in workspace.run("run", config, "--reuse")


def test_stored_runs_fresh_and_damage(workspace):
    config = workspace.write("small.yaml", SMALL)
    workspace.run("run", config)
    first = workspace.rows()
    assert "0 runs to do" in workspace.run("run", config)
    assert workspace.rows() == first
    assert "4 runs to do" in workspace.run("run", config, "--fresh")

    truncated, edited, *_ = (workspace.path / "results/records").iterdir()
    truncated.write_text(truncated.read_text()[:50])
    edited.write_text(edited.read_text().replace('"iterations": ', '"iterations": 1'))
    output = workspace.run("run", config)
    assert output.count("is damaged") == 2 and "2 runs to do" in output
    assert [row["iterations"] for row in workspace.rows()] == [row["iterations"] for row in first]


@pytest.mark.slow
def test_commands_that_share_a_folder_lose_nothing(workspace):
    processes = [workspace.start("run", workspace.write(f"c{i}.yaml", SMALL)) for i in range(4)]
    for process in processes:
        assert process.communicate(timeout=120) and process.returncode == 0
    assert sorted(row["experiment"] for row in workspace.rows()) == sorted(
        ["c0", "c1", "c2", "c3"] * 4
    )


@pytest.mark.parametrize(
    ("problem", "solver", "oracle"),
    [
        ("energy_norm", "gradient", "fast"),
        ("student_t", "hybrid_newton", "plain"),
        ("student_t", "scipy:BFGS", "fast"),
    ],
)
def test_a_size_that_cannot_fit_is_refused_before_any_run(workspace, problem, solver, oracle):
    text = f"problem: {{name: {problem}, sizes: [8, 1048576]}}\nsolvers: ['{solver}']"
    output = workspace.run("run", workspace.write("big.yaml", text), "--oracle", oracle, expect=2)
    assert "n=1048576" in output and "would need about" in output and " GB" in output
    assert not (workspace.path / "results/records").exists()


def test_bad_input_stops_everything_with_one_message(workspace):
    good, bad = (
        workspace.write("good.yaml", SMALL),
        workspace.write("bad.yaml", SMALL + "\nsead: 1"),
    )
    output = workspace.run("run", good, bad, expect=2)
    assert output.count("\n") == 1 and "bad.yaml, line 3" in output
    assert "cannot be read" in workspace.run("run", "absent.yaml", expect=2)
    assert "not a folder" in workspace.run("run", good, "--out", good, expect=2)
    assert "nothing to run" in workspace.run("run", good, "--max-size", 1, expect=2)
    assert not (workspace.path / "results").exists()
    assert "an address like" in workspace.run("run", good, "--scheduler", "foo://", expect=2)


@pytest.mark.parametrize("ending", ["time.sleep(1000)", "os._exit(7)"])
@pytest.mark.slow
def test_a_workers_children_end_with_it(workspace, ending):
    code = f"""
        import multiprocessing, os, pathlib, time

        def f(x):
            child = multiprocessing.Process(target=time.sleep, args=(1000,))
            child.start()
            pathlib.Path("pid").write_text(str(child.pid))
            {ending}
    """
    workspace.write("p.py", code)
    text = "stall_limit: 2\nproblem: {objective: p.py:f, x0: 1}\nsolvers: gradient"
    output = workspace.run_process("run", workspace.write("c.yaml", text), expect=1)
    assert ("exit code 7" if "exit" in ending else "was killed") in output
    with contextlib.suppress(psutil.NoSuchProcess):
        child = psutil.Process(int(workspace.read("pid")))
        wait_for(lambda: child.status() == psutil.STATUS_ZOMBIE)

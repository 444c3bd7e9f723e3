"""`check --baseline` and `compare`."""

import pytest

CONFIG = "{}problem: {{name: box2, params: {{form: s2mpj}}}}\nsolvers: [{}]"


@pytest.fixture
def edited(workspace):
    def write(solvers, extra=""):
        return workspace.write("c.yaml", CONFIG.format(extra, solvers))

    workspace.run("run", write("gradient, nesterov, heavy_ball"), "--out", "base")
    return write


def test_check_names_each_run_that_has_moved(workspace, edited):
    def check(config, *options, expect):
        return workspace.run("check", config, "--baseline", "base", *options, expect=expect)

    before = workspace.read("base/runs.csv")
    assert "3 runs to do" in check("c.yaml", expect=0)
    changed = edited(
        "gradient, nesterov, {name: heavy_ball, params: {momentum: 0.25}}, hybrid_newton"
    )
    output = check(changed, expect=1)
    assert (
        output.count("FAILED") == 1 and "FAILED c: box2 n=3 heavy_ball: iterations 32 -> " in output
    )
    assert "new c: box2 n=3 hybrid_newton" in output
    check(changed, "--tolerance", 1, expect=0)
    output = check(
        edited("gradient, heavy_ball", "max_iterations: 80\n"), "--tolerance", 1, expect=1
    )
    assert "gradient: status converged -> iteration_limit" in output
    assert "nesterov: the config no longer runs it" in output
    assert workspace.read("base/runs.csv") == before and not (workspace.path / "results").exists()
    assert "no runs of an experiment named 'd'" in check(edited("gradient", "name: d\n"), expect=2)


def test_compare_shows_runs_counts_values_times_and_environments(workspace, edited):
    config = edited("gradient, {name: heavy_ball, params: {momentum: 0.25}}, hybrid_newton")
    workspace.run("run", config, "--out", "new", "--threads", 2)
    output = workspace.run("compare", "base", "new")
    assert (
        "missing c: box2 n=3 nesterov" in output and "added   c: box2 n=3 hybrid_newton" in output
    )
    (changed,) = [line for line in output.splitlines() if line.startswith("changed")]
    assert (
        "heavy_ball: iterations 32 -> " in changed
        and "; f " in changed
        and "momentum=0.25" in changed
    )
    assert "geometric mean" in output and "only in new: " in output and "BLAS threads: 2" in output
    assert "3 unchanged, 0 changed" in workspace.run("compare", "base", "base")

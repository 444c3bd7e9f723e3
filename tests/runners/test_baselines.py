"""`check --baseline` and `compare`."""

import json
import re

import pytest

from extranewton.runners.config import bundled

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
    assert "geometric mean" in output and "BLAS threads: 1 -> 2" in output
    assert "3 unchanged, 0 changed" in workspace.run("compare", "base", "base")


SOLVER = """
def mine(fun, x0, jac, callback):
    x = x0
    for _ in range(50):
        for k in range({wasted}):
            fun(x + k + 1)
        x = x - 0.4 * jac(x)
        {callback}
    return x
"""


@pytest.fixture
def own_study(workspace):
    def check(*options, expect, wasted=0, offset=0, callback="callback(x)"):
        workspace.write("s.py", SOLVER.format(wasted=wasted, callback=callback))
        workspace.write("p.py", f"def f(x): return x @ x + {offset}\ndef g(x): return 2 * x")
        text = "problem: {objective: p.py:f, gradient: p.py:g, x0: [1, 2]}\nsolvers: s.py:mine"
        config = workspace.write("c.yaml", text)
        if not (workspace.path / "base").exists():
            workspace.run("run", config, "--out", "base")
        return workspace.run("check", config, "--baseline", "base", *options, expect=expect)

    return check


@pytest.mark.slow
@pytest.mark.parametrize(("change", "words"), [({"wasted": 9}, ": nfev "), ({"offset": 1}, ": f ")])
def test_evaluations_and_values_warn_and_fail_only_when_strict(own_study, change, words):
    assert "warning" not in own_study("--strict", expect=0)
    output = own_study(expect=0, **change)
    assert words in output and "with --strict" in output and "FAILED" not in output
    assert words in own_study("--strict", expect=1, **change)


@pytest.mark.slow
def test_evaluations_stand_in_for_an_unknown_iteration_count(own_study):
    own_study(expect=0, callback="")
    assert ": nfev " in own_study(expect=1, callback="", wasted=1)


def test_a_failure_names_what_has_changed_about_the_machine(workspace, edited):
    provenance = json.loads(workspace.read("base/provenance.json"))
    (machine,) = provenance["environments"].values()
    machine["versions"]["scipy"], machine["blas"][0]["architecture"] = "0.1", "Abacus"
    workspace.write("base/provenance.json", json.dumps(provenance))
    assert "Abacus" not in workspace.run("check", "c.yaml", "--baseline", "base")
    changed = edited("gradient, nesterov, {name: heavy_ball, params: {momentum: 0.25}}")
    output = workspace.run("check", changed, "--baseline", "base", expect=1)
    assert "scipy: 0.1 -> " in output and "Abacus" in output and "numpy" not in output


def test_a_baseline_of_the_tables_from_before_they_named_an_oracle_still_passes(workspace):
    table = bundled.named("table5")
    older = re.sub("(oracle|fixed_kernels):.*", "", table.read_text("utf-8"))
    workspace.run("run", workspace.write("table5.yaml", older), "--max-size=16", "--out=base")
    provenance = json.loads(workspace.read("base/provenance.json"))
    del provenance["configs"]["table5"]["oracle"]
    workspace.write("base/provenance.json", json.dumps(provenance))
    workspace.run("check", table, "--max-size=16", "--baseline=base", "--strict")


def test_a_table_that_max_size_leaves_out_needs_no_baseline(workspace):
    configs = bundled.named("table3"), bundled.named("table4"), "--max-size=3"
    workspace.run("run", *configs, "--out=base")
    assert "5 runs compared" in workspace.run("check", *configs, "--baseline=base", "--strict")

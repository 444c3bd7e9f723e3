"""Clusters, containers, notebooks and thread limits."""

import json
import sys

import numpy as np
import pytest
from distributed import Client, LocalCluster

from extranewton.runners.config import bundled
from extranewton.runners.config.loading import load
from extranewton.runners.errors import InputError
from extranewton.runners.execution import cluster, kernels, resources, supervisor
from extranewton.runners.paper.experiments import ROLES

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
SLOW = """
    import time

    class Slow:
        x0 = [1.0]

        def value(self, x):
            time.sleep(60)
"""


@pytest.mark.slow
def test_losing_the_last_worker_ends_the_command(workspace, monkeypatch):
    monkeypatch.setattr(cluster, "RETURN_SECONDS", 2)
    workspace.write("slow.py", SLOW)
    text = "problem: slow.py:Slow\nsolvers: gradient"
    quick = load(workspace.write("quick.yaml", "problem: box2\nsolvers: gradient")).runs
    runs = quick + load(workspace.write("c.yaml", text)).runs
    with LocalCluster(n_workers=1, **LOCAL) as local:
        stream = cluster.perform_on_cluster(runs, local.scheduler_address, None)
        assert next(stream)[1].status == "converged"
        local.scale(0)
        with pytest.raises(InputError, match="lost its last worker"):
            next(stream)


@pytest.mark.slow
def test_a_worker_without_the_package_is_found_before_the_first_run(workspace):
    def uninstall():
        import sys

        sys.modules["extranewton.runners.records.identity"] = None

    config = workspace.write("c.yaml", "problem: box2\nsolvers: gradient")
    with LocalCluster(n_workers=1, **LOCAL) as local, Client(local) as client:
        client.run(uninstall)
        output = workspace.run("run", config, "--scheduler", local.scheduler_address, expect=2)
    assert "Dask worker at" in output and "needs this version of extranewton" in output
    assert not (workspace.path / "results/runs.csv").exists()


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/memory.max": "1000000",
                "job/memory.current": "700000",
                "job/memory.stat": "anon 1\ninactive_file 100000",
                "job/step/memory.max": "max",
                "job/cpu.max": "150000 100000",
                "job/step/cpu.max": "max 100000",
            },
        ),
        (
            "3:memory:/job/step\n2:cpu,cpuacct:/job",
            {
                "memory/job/memory.limit_in_bytes": "1000000",
                "memory/job/memory.usage_in_bytes": "600000",
                "cpu,cpuacct/job/cpu.cfs_quota_us": "50000",
                "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_nested_control_groups_limit_memory_and_cores(workspace, monkeypatch, membership, files):
    for name, text in files.items():
        workspace.write(f"cgroup/{name}", text)
    monkeypatch.setattr(resources, "CGROUPS", workspace.path / "cgroup")
    monkeypatch.setattr(resources, "MEMBERSHIP", workspace.write("membership", membership))
    assert (resources.free_memory(), resources.usable_cores()) == (400_000, 1)


@pytest.mark.parametrize(("gigabytes", "jobs"), [(100, 4), (4, 2), (0.1, 1)])
def test_as_many_cores_are_used_as_memory_allows(monkeypatch, gigabytes, jobs):
    monkeypatch.setattr(resources, "usable_cores", lambda: 4)
    monkeypatch.setattr(resources, "needed", lambda run: 1.5e9)
    assert resources.jobs_that_fit(load(bundled.named("table4")).runs, gigabytes) == jobs


def test_the_memory_guard_can_be_overridden(workspace):
    text = "problem: {name: broyden_banded, sizes: 5000, x0: -1}\nsolvers: hybrid_newton"
    config = workspace.write("c.yaml", text)
    assert "--memory" in workspace.run("run", config, "--memory", 0.001, expect=2)
    workspace.run("run", config, "--memory", 1)


@pytest.mark.slow
def test_thread_limits_reach_libraries_that_users_code_loads(workspace, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "64")
    code = """
        import os
        from types import SimpleNamespace

        limits = int(os.environ["OMP_NUM_THREADS"]) + int(os.getenv("VECLIB_MAXIMUM_THREADS", 0))
        problem = SimpleNamespace(x0=[1.0], value=lambda x: x @ x + limits)
    """
    workspace.write("mine.py", code)
    config = workspace.write("c.yaml", "problem: mine.py:problem\nsolvers: gradient")
    workspace.run("run", config, "--threads", 2)
    assert round(float(workspace.rows()[0]["f"])) == 4
    (machine,) = json.loads(workspace.read("results/provenance.json"))["environments"].values()
    assert "VECLIB_MAXIMUM_THREADS" in machine["thread_variables"]


@pytest.mark.slow
def test_a_notebooks_matplotlib_backend_does_no_harm(workspace, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "no-such-backend")
    text = "problem: {name: s2mpj, params: {name: BEALE}}\nsolvers: hybrid_newton"
    workspace.run_process("figures", workspace.write("c.yaml", text))
    assert list(workspace.path.glob("figures/c_convergence_n2.png"))


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (["X86_V3", "X86_V4", "AVX512_ICL"], ["Haswell", "X86_V4 AVX512_ICL"]),
        (["AVX", "FMA3", "AVX2", "AVX512F", "AVX512_SKX"], ["Haswell", "AVX512F AVX512_SKX"]),
        (["X86_V3"], ["Haswell"]),
        (["AVX"], []),
        (["ASIMDHP", "SVE"], []),
    ],
)
def test_kernels_are_fixed_only_where_they_can_run(monkeypatch, found, expected):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(np, "show_config", lambda mode: {"SIMD Extensions": {"found": found}})
    assert list(kernels.fixing_variables().values()) == expected


@pytest.mark.slow
def test_only_a_config_that_asks_gets_fixed_kernels(workspace, monkeypatch):
    monkeypatch.setattr(supervisor, "fixing_variables", lambda: {"FIXED": "7"})
    workspace.write("p.py", "import os\ndef f(x): return x @ x + int(os.getenv('FIXED', 0))")
    text = "problem: {objective: p.py:f, x0: [1]}\nsolvers: gradient\nfixed_kernels: "
    configs = {"a": "true", "b": "false", "c": "true\nseed: 1"}
    workspace.run("run", *(workspace.write(f"{k}.yaml", text + v) for k, v in configs.items()))
    assert [round(float(row["f"])) for row in workspace.rows()] == [7, 0, 7]


@pytest.mark.parametrize("name", ROLES)
def test_every_experiment_about_the_paper_fixes_its_kernels(name):
    (path,) = (path for path in bundled.everything() if path.stem == name)
    assert load(path).config.fixed_kernels


@pytest.mark.parametrize(
    ("family", "advice"), [("student_t", "use --oracle fast"), ("energy_norm", "even the fast")]
)
def test_a_size_too_large_for_dense_is_refused_with_the_way_out(workspace, family, advice):
    text = f"oracle: dense\nproblem: {{name: {family}, sizes: 262144}}\nsolvers: hybrid_newton"
    assert advice in workspace.run("run", workspace.write("c.yaml", text), "--memory=8", expect=2)


def test_a_config_names_its_oracle_and_the_option_overrides_it(workspace):
    text = "problem: box2\nsolvers: gradient\n"
    for extra, options, expected in [
        ("", [], "fast"),
        ("oracle: Dense", [], "dense"),
        ("oracle: dense", ["--oracle=fast"], "fast"),
    ]:
        workspace.run("run", workspace.write("c.yaml", text + extra), *options)
        assert f"the {expected} oracle" in workspace.read("results/c.md")
    workspace.run("report")
    assert "oracle: fast" in workspace.page().text and "oracle: dense" not in workspace.page().text
    output = workspace.run("run", workspace.write("c.yaml", text + "oracle: dens"), expect=2)
    assert "line 3" in output and "dense" in output

"""A run's identity covers its solver, its problem and the measuring code, and nothing else."""

import gc
import inspect
import json
import shutil
import sys
from dataclasses import fields, replace
from pathlib import Path

import pytest

from extranewton.problems import FAMILIES
from extranewton.runners.config import bundled
from extranewton.runners.config.components import SOLVERS
from extranewton.runners.config.loading import load
from extranewton.runners.config.plan import RepeatBudget, Run
from extranewton.runners.config.schema import RandomStarts, Settings
from extranewton.runners.execution.batch import Options, complete
from extranewton.runners.execution.measure import measure
from extranewton.runners.execution.supervisor import Supervisor
from extranewton.runners.execution.turns import in_turns
from extranewton.runners.records import environment, identity, package_code
from extranewton.runners.user_code import loading

NEWTON = {"hybrid_newton", "extragradient_newton", "secant_newton"}
FIRST_ORDER = {"gradient", "heavy_ball", "nesterov"}


@pytest.fixture
def edit(tmp_path, monkeypatch, repository):
    """Edits a copy of the source, from which the hashes are then taken."""
    for folder in ("solvers", "problems", "runners"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(repository / folder, tmp_path / "source" / folder, ignore=ignored)
    monkeypatch.setattr(package_code, "ROOT", tmp_path / "source")

    def edit(file, old, new):
        text = (path := tmp_path / "source" / file).read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new), encoding="utf-8")
        identity.forget()

    yield edit
    identity.forget()


def codes():
    found = {name: identity.solver_code(name) for name in SOLVERS}
    found |= {name: identity.problem_code(name) for name in FAMILIES}
    return found | {"measuring": identity.measuring_code()}


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("solvers/trust/scaling.py", "MEMORY = 0.8", "MEMORY = 0.7", {"trust_newton"}),
        ("solvers/first_order.py", "(k + 2))", "(k + 3))", FIRST_ORDER),
        ("solvers/newton.py", "x_hat.value < x.value", "True", {*NEWTON, "trust_newton"}),
        ("solvers/peers/galahad.py", '"potr "', '"sytr "', {"galahad:tru", "galahad:arc"}),
        ("solvers/loop/unbounded.py", "WINDOW = 200", "WINDOW = 100", set(SOLVERS)),
        ("problems/box2.py", "0.1 * np.arange", "0.2 * np.arange", {"box2"}),
        ("problems/s2mpj/compiled.py", "FULL_ROW = 50", "FULL_ROW = 5", {"s2mpj"}),
        ("problems/transformations.py", "x / self.factors", "x * self.factors", {"measuring"}),
        ("runners/execution/stopwatch.py", "= 0.05", "= 0.5", {"measuring"}),
        ("runners/execution/prepared.py", "uniform(-1, 1", "uniform(0, 1", {"measuring"}),
        ("runners/execution/saddles.py", "1e-12", "1e-10", {"measuring"}),
        ("solvers/loop/driver.py", "# a method may add to", "# a method can add to", set()),
        ("solvers/loop/driver.py", "shared by every method", "for every method", set()),
        ("solvers/loop/scipy_call.py", "stacklevel=5", "stacklevel=4", set()),
        ("runners/config/yaml_document.py", "256 * 1024", "512 * 1024", set()),
        ("runners/execution/cluster.py", "CONNECT_SECONDS = 10", "CONNECT_SECONDS = 9", set()),
        ("runners/user_code/isolation.py", "maxsize=1", "maxsize=2", set()),
    ],
)
def test_an_edit_outdates_exactly_the_runs_that_use_its_file(edit, file, old, new, expected):
    before = codes()
    edit(file, old, new)
    assert {name for name, code in codes().items() if code != before[name]} == expected


@pytest.mark.parametrize(
    ("solver", "problem"),
    [
        *((solver, "box2") for solver in SOLVERS),
        *(("trust_newton", name) for name in FAMILIES if name != "s2mpj"),
        ("trust_newton", {"name": "s2mpj", "params": {"name": "BRYBND", "args": [500]}}),
    ],
)
def test_every_file_that_a_run_executes_is_in_its_hashes(solver, problem, needs):
    """Tracing is independent of the reading of the source that makes the hashes."""
    needs(solver)
    executed = set()

    def note(frame, event, _):
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        is_function = frame.f_code.co_flags & inspect.CO_OPTIMIZED
        if event == "call" and package == "extranewton" and is_function:
            executed.add(Path(frame.f_code.co_filename))

    config = {"problem": problem, "solvers": solver, "check_saddles": True, "max_iterations": 30}
    runs = [load(config | more).runs[0] for more in ({}, {"hessians": False, "rescale": 2})]
    codes()  # so that the hashing itself is not traced
    gc.collect()  # nor the end of an earlier solve's generators
    sys.setprofile(note)
    try:
        outcomes = [outcome for _, outcome in in_turns(runs, measure)]
    finally:
        sys.setprofile(None)
    assert all(outcome.is_measurement for outcome in outcomes) and len(executed) > 15
    built_ins = SOLVERS[solver], FAMILIES[runs[0].problem.name]
    own = [package_code.file_of(each.__module__) for each in built_ins]
    hashed = package_code.with_imports(*own, *identity.MEASURING)
    files = {path.relative_to(package_code.ROOT).as_posix() for path in executed if path.is_file()}
    bookkeeping = "runners/config/", "runners/records/", "runners/files", "runners/user_code/comp"
    # Once an earlier test has loaded a user's code, these see every import.
    bookkeeping += "runners/user_code/imports", "runners/user_code/user_files"
    assert not [file for file in files - hashed if not file.startswith(bookkeeping)]


(RUN,) = load({"problem": "student_t", "solvers": "gradient"}).runs
CHANGES = {
    "problem": replace(RUN.problem, params={"nu": 1}),
    "solver": replace(RUN.solver, params={"sigma": 0.1}),
    "random_starts": RandomStarts(count=1, spread=1),
    "oracle": "dense",
    "history": True,
    **dict.fromkeys(["n", "seed", "x0", "perturbation", "occurrence", "threads", "f_star"], 16),
}
NAMES_AND_REPEATS = {"experiment", "label", "variant", "start", "repeat_budget"}


def test_every_field_of_a_run_is_in_its_key_or_is_known_not_to_matter():
    others = {"settings", "solves", "is_first_turn", "is_timed", "key", *NAMES_AND_REPEATS}
    assert {field.name for field in fields(Run)} == CHANGES.keys() | others
    changed = [replace(RUN, **{name: value}) for name, value in CHANGES.items()]
    assert len({identity.record(run, Path()) for run in [RUN, *changed]}) == len(changed) + 1
    renamed = replace(RUN, experiment="a", label="b", repeat_budget=RepeatBudget(1))
    assert identity.record(renamed, Path("elsewhere")) == identity.record(RUN, Path())


@pytest.mark.parametrize("name", Settings.model_fields)
def test_every_setting_but_the_stall_limit_is_in_the_key(name):
    default = Settings.model_fields[name].default
    run = replace(RUN, settings=Settings(**{name: not default if type(default) is bool else 7}))
    assert (identity.record(run, Path()) == identity.record(RUN, Path())) == (name == "stall_limit")


@pytest.mark.parametrize(
    ("library", "version", "matters"),
    [("scipy", "0.1", True), ("python", "4.0.0", True), ("extranewton", "9", False)],
)
def test_libraries_are_in_the_key(monkeypatch, library, version, matters):
    before, versions = identity.record(RUN, Path()), environment.versions() | {library: version}
    monkeypatch.setattr(environment, "versions", lambda further: versions)
    assert (identity.record(RUN, Path()) != before) == matters


def test_a_users_solver_depends_on_ours_only_if_it_imports_us(workspace, edit):
    def records():
        with loading.session():
            return [identity.record(run, Path()) for run in load(config).runs]

    workspace.write("a.py", "def own(fun, x0): return x0")
    workspace.write("b.py", "from extranewton.solvers import trust_newton as wrapped")
    config = workspace.write("c.yaml", "problem: box2\nsolvers: [a.py:own, b.py:wrapped]")
    before = records()
    edit("solvers/trust/scaling.py", "MEMORY = 0.8", "MEMORY = 0.7")
    assert [old == new for old, new in zip(before, records(), strict=True)] == [True, False]


@pytest.mark.slow
def test_a_clone_renews_only_the_edited_solver_and_says_whose_times_are_whose(
    workspace, edit, monkeypatch, needs
):
    needs("galahad:tru", "cg_descent")
    command = "cutest", "--max-size", 1, "--jobs", 1
    assert " 0 already stored" in workspace.run(*command)
    before = workspace.rows("results/cutest/runs.csv")
    shutil.rmtree(workspace.path / "results/cutest/records")
    assert ": 0 outdated" in workspace.run("outdated")

    edit("solvers/trust/scaling.py", "MEMORY = 0.8", "MEMORY = 0.7")
    monkeypatch.setattr(environment, "cpu_name", lambda: "Another processor")
    own = sum(row["solver"] == "trust_newton" for row in before)
    assert f"{own}: the solver trust_newton has changed" in workspace.run("outdated")
    output = workspace.run(*command)
    assert f"{own} runs to do, {len(before) - own} already" in output and "mix" not in output
    after = workspace.rows("results/cutest/runs.csv")
    renewed = [new["solver"] for old, new in zip(before, after, strict=True) if old != new]
    assert renewed == ["trust_newton"] * own and ": 0 outdated" in workspace.run("outdated")
    assert "different processors" in workspace.read("results/cutest/cutest.md")
    assert "different processors" in workspace.read("results/cutest/cutest_costs.summary.md")


def test_the_papers_tables_are_solved_anew_in_a_clone(workspace):
    workspace.run("run", bundled.named("table4"))
    shutil.rmtree(workspace.path / "results/records")
    assert "5 runs to do" in workspace.run("run", bundled.named("table4"))


def test_a_config_key_that_is_newer_than_the_results_outdates_nothing(workspace):
    workspace.run("tables", "--max-size", 1)
    provenance = json.loads(workspace.read("results/provenance.json"))
    del provenance["configs"]["table1"]["rescale"]
    workspace.write("results/provenance.json", json.dumps(provenance))
    assert ": 0 outdated, of 5" in workspace.run("outdated")


def test_outdated_names_each_cause(workspace, edit):
    def causes():
        return workspace.run("outdated").splitlines()[1:]

    workspace.run("run", bundled.named("table4"))
    provenance = workspace.read("results/provenance.json")
    numpy = environment.versions()["numpy"]
    workspace.write("results/provenance.json", provenance.replace(f'"{numpy}"', '"1.0"'))
    assert causes() == [f"  5: numpy was 1.0 and is now {numpy}"]
    edit("problems/box2.py", "0.1 * np.arange", "0.2 * np.arange")
    assert causes() == ["  5: the problem box2 has changed"]
    edited = json.loads(provenance)
    edited["configs"]["table4"]["tolerance"] = 1
    workspace.write("results/provenance.json", json.dumps(edited))
    assert causes() == ["  5: the config table4 has changed"]
    assert "2: the measuring code" in workspace.run("outdated", Path(__file__).parent / "format_3")


def test_solvers_that_are_timed_side_by_side_are_redone_together(
    tmp_path, edit, capsys, monkeypatch
):
    monkeypatch.setattr(Supervisor, "perform", lambda _, run: measure(run))
    runs = load({"problem": "quasiconvex_1d", "solvers": ["gradient", "nesterov"]}).runs
    runs = [replace(run, repeat_budget=RepeatBudget(0, least=3)) for run in runs]
    for _ in range(2):
        complete(runs, Options(), tmp_path)
    edit("solvers/first_order.py", "(k + 2))", "(k + 3))")
    complete(runs, Options(), tmp_path)
    assert [line[0] for line in capsys.readouterr().err.splitlines()] == ["2", "0", "2"]

"""The expected counts, as a team keeps them in git."""

import re
import shutil
import subprocess
import time

import pytest

from extranewton.runners.config import RepeatBudget, bundled
from extranewton.runners.paper.commands import check, tables
from extranewton.runners.paper.comparison import published
from extranewton.runners.records import identity

COUNTS = "results/counts.tsv"
BALL = "- heavy_ball", "- {name: heavy_ball, params: {momentum: 0.6}}"


@pytest.fixture
def clone(workspace, monkeypatch):
    """Its tables are Table 2 at N = 2 and 4, and Table 5 at N = 16, with their counts."""
    paths = []
    for name, sizes in {"table2": "[2, 4]", "table5": "[16]"}.items():
        text = re.sub(r"sizes: .*", f"sizes: {sizes}", bundled.named(name).read_text("utf-8"))
        paths.append(workspace.write(f"{name}.yaml", text))
    for module in (check, tables):
        monkeypatch.setattr(module, "configs", lambda kind: paths)
        monkeypatch.setattr(module, "load_bundled", check.load_all)
    monkeypatch.setattr(tables, "REPEATS", RepeatBudget(seconds=0))
    workspace.run("check", "--update")
    return workspace


def edit(clone, file, old, new):
    text = clone.read(file)
    assert old in text
    clone.write(file, text.replace(old, new))


def test_update_writes_a_sorted_line_for_each_run_and_nothing_else(clone):
    assert [path.name for path in (clone.path / "results").iterdir()] == ["counts.tsv"]
    header, *lines = (line.split("\t") for line in clone.read(COUNTS).splitlines() if line)
    assert not [column for column in header if "time" in column]
    rows = [dict(zip(header, line, strict=True)) for line in lines]
    cells = [(int(row["experiment"][-1]), int(row["n"]), row["solver"]) for row in rows]
    assert cells == sorted(cells) and len(cells) == 15
    assert [int(row["iterations"]) for row in rows] == [published()[c].iterations for c in cells]
    assert "covers 15 of the paper's 120 cells" in clone.run("check")


@pytest.mark.parametrize(
    ("old", "new", "code", "covered", "note"),
    [
        ("seed: 47", "seed: 48", 1, 10, "seed=48"),
        (*BALL, 1, 14, "momentum=0.6 for heavy ball"),
        ("mu: 0.1 ", "mu: 0.2 ", 1, 10, "mu=0.2"),
        ("tolerance: 1e-4", "tolerance: 1.0001e-4", 0, 10, "tolerance=0.00010001"),
        ("[16]", "[16]\n  x0: 1", 1, 10, "x0=1"),
        ("- nesterov", "- {name: gradient, label: nesterov}", 1, 14, "the method gradient"),
        ("[16]", "[9]", 1, 10, ""),
        ("[16]", "[16, 9]", 0, 15, ""),
        ("  - nesterov\n", "", 1, 14, ""),
        ("name: table5", "name: sparse", 1, 10, ""),
        ("oracle: dense", "oracle: fast", 0, 15, ""),
        ("seed: 47", "max_iterations: 5000", 0, 15, ""),
    ],
)
def test_an_edited_config_fails_or_is_listed_until_it_is_accepted(
    clone, old, new, code, covered, note
):
    edit(clone, "table5.yaml", old, new)
    assert "check --update" in clone.run("check", expect=code)
    clone.run("check", "--update")
    output = clone.run("check")
    assert "check --update" not in output and "loosely" not in output
    assert f"covers {covered} of the paper's 120 cells" in output and " 0 differ" in output
    assert ("not the paper's" in output) == bool(note) and note in output


def test_tables_accepts_changed_settings_and_says_what_differs(clone):
    edit(clone, "table5.yaml", *BALL)
    edit(clone, "table2.yaml", "seed: 47", "seed: 48")
    clone.run("tables")
    assert "covers 4 of" in clone.run("check")
    assert "seed=48" in clone.read("results/table2.md")
    assert "momentum=0.6 for heavy ball" in clone.read("results/table5.tex").partition("\n")[2]


def test_a_limit_that_ends_a_run_is_a_setting_and_can_be_accepted(clone):
    edit(clone, "table2.yaml", "seed: 47", "max_iterations: 350")
    assert "status converged -> iteration_limit" in clone.run("check", expect=1)
    assert "no longer compared with the paper" in clone.run("check", "--update")
    assert "covers 13 of" in clone.run("check")


def test_a_table_whose_config_is_gone_fails_until_that_is_accepted(clone, monkeypatch):
    monkeypatch.setattr(check, "configs", lambda kind: [clone.path / "table2.yaml"])
    assert clone.run("check", expect=1).count("the config no longer runs it") == 5
    clone.run("check", "--update")
    assert "table5" not in clone.read(COUNTS)


def test_an_update_of_some_runs_keeps_the_other_lines(clone):
    before = clone.read(COUNTS)
    clone.run("check", "--update", "--max-size=2")
    clone.run("check", "table5.yaml", "--update")
    clone.run("tables", "--oracle=fast")
    clone.run("check", "--update", "--oracle=fast", expect=2)
    assert clone.read(COUNTS) == before


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_two_branches_that_each_add_a_size_merge_cleanly(clone):
    """The new lines end one table and begin the next."""
    base, sides = clone.write("base", clone.read(COUNTS)), []
    for file, old, new in (
        ("table2.yaml", "[2, 4]", "[2, 4, 5]"),
        ("table5.yaml", "[16]", "[9, 16]"),
    ):
        clone.write(COUNTS, clone.read("base"))
        edit(clone, file, old, new)
        clone.run("check", file, "--update")
        assert len(set(clone.read(COUNTS).splitlines()) ^ set(clone.read("base").splitlines())) == 5
        sides.append(clone.write(f"{file}.side", clone.read(COUNTS)))
    subprocess.run(["git", "merge-file", sides[0], base, sides[1]], check=True)
    clone.write(COUNTS, clone.read("table2.yaml.side"))
    assert "25 runs were compared exactly" in clone.run("check")


@pytest.mark.parametrize("name", ["counts.tsv", "runs.csv", "provenance.json"])
def test_a_merge_conflict_says_how_to_mend_it_and_either_side_will_do(clone, name):
    clone.run("tables")
    theirs = clone.read(file := f"results/{name}")
    edit(clone, "table5.yaml", "[16]", "[16, 9]")
    clone.run("tables")
    ours = clone.read(file)
    clone.write(file, conflict := f"<<<<<<< HEAD\n{ours}=======\n{theirs}>>>>>>> other\n")
    assert f"{name} has a merge conflict. Take either side" in clone.run("tables", expect=2)
    assert clone.read(file) == conflict
    for side in (theirs, ours):
        clone.write(file, side)
        clone.run("tables")
        assert clone.read(file) == ours


@pytest.fixture
def pulled(clone):
    """Our own records, beside a colleague's newer results."""
    clone.run("tables")
    time.sleep(1)
    clone.run("tables", "--out=theirs")
    shutil.rmtree(clone.path / "theirs/records")
    shutil.copytree(clone.path / "theirs", clone.path / "results", dirs_exist_ok=True)
    return clone


def test_our_older_records_leave_a_colleagues_times_alone(pulled):
    assert "0 runs to do" in pulled.run("tables")
    for name in ("runs.csv", "table2.csv", "table5.tex", "comparison.csv", "counts.tsv"):
        assert pulled.read(f"results/{name}") == pulled.read(f"theirs/{name}")


@pytest.mark.parametrize("theirs", ["other code", "another count"])
def test_a_newer_row_that_disagrees_is_solved_again(pulled, theirs):
    code = identity.solver_code("gradient")
    old, new = (code, "code0") if theirs == "other code" else (",converged,355,", ",converged,9,")
    edit(pulled, "results/runs.csv", old, new)
    newest = max(row["measured_at"] for row in pulled.rows())
    pulled.run("tables")
    (row,) = (row for row in pulled.current() if row["iterations"] == "355")
    assert row["solver_code"] == code and row["measured_at"] >= newest


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("\t355\t", "\tmany\t", "iterations cannot be"), ("\t1\n", "\t2\n", "newer extranewton")],
)
def test_a_damaged_line_is_named(clone, old, new, message):
    edit(clone, COUNTS, old, new)
    assert re.search(f"line \\d+: .*{message}", clone.run("check", expect=2))

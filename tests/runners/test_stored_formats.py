"""What users stored stays readable, and their text stays text."""

import csv
import io
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import extranewton
from extranewton.runners import migration
from extranewton.runners.config import sweeps
from extranewton.runners.config.loading import load
from extranewton.runners.errors import InputError
from extranewton.runners.files import file_name, write_atomically
from extranewton.runners.records import runs_csv as rows
from extranewton.runners.records.folder import ResultsFolder
from extranewton.runners.records.rows import make_row
from extranewton.runners.records.store import Store
from extranewton.runners.tables import formats
from extranewton.runners.tables.latex import as_latex
from extranewton.runners.tables.layout import results_table

FORMAT_1 = Path(__file__).parent / "format_1"
HOSTILE = [
    "=1+1",
    "+x",
    "-x",
    "@SUM(A1)",
    "'quoted",
    "a;=1+1",
    r"\input{x} $ % & # _ ^ ~ {",
    "<script>alert(1)</script>",
    "[a](b) *c* | d",
    "élan σ 東",
]


@pytest.fixture
def stored():
    return ResultsFolder(FORMAT_1).read().rows


def test_a_format_1_folder_opens_whole(workspace, stored):
    assert [row.iterations for row in stored] == [82, 6]
    before = csv.DictReader((FORMAT_1 / "runs.csv").read_text("utf-8").splitlines())
    for old, new in zip(before, csv.DictReader(rows.dump(stored).splitlines()), strict=True):
        assert new == old | migration.columns_added_after(1) | {
            "format": "8",
            "net_time_s": old["time_s"],
            "record": old["definition"],
            "measuring_code": "code62cc732f",
        }
    shutil.copytree(FORMAT_1, workspace.path / "results")
    workspace.run("report")
    workspace.run("run", "results/box.yaml")
    assert [row.definition for row in ResultsFolder(workspace.path / "results").read().rows] == [
        row.definition for row in stored
    ]


def test_runs_csv_as_a_spreadsheet_saves_it(tmp_path, stored):
    saved = io.StringIO()
    for i, line in enumerate(csv.reader(rows.dump(stored).splitlines())):
        cells = [
            c.replace(".", ",") if c[:1].isdigit() else c.replace("True", "TRUE") for c in line
        ]
        csv.writer(saved, delimiter=";").writerow([*cells, f"note {i}"])
    (tmp_path / "runs.csv").write_bytes((saved.getvalue() + ";;;\r\n").encode("utf-8-sig"))
    reread = rows.read(tmp_path / "runs.csv")
    assert reread == stored
    assert rows.dump(reread).splitlines()[1].endswith(",note 1")


def test_a_format_1_record_opens_whole():
    (machine,) = ResultsFolder(FORMAT_1).read().provenance["environments"].values()
    row = ResultsFolder(FORMAT_1).read().rows[0]
    record = Store(FORMAT_1, pytest.fail).record_of(row, history=False)
    assert (record.iterations, record.f, record.machine) == (82, row.f, machine)


def with_column(name, note):
    header, *lines = (FORMAT_1 / "runs.csv").read_text("utf-8").splitlines()
    return "\n".join([f"{header},{name}", *(f"{line},{note}" for line in lines)])


@pytest.mark.parametrize("name", ["Start", "variant", "net_time_s", ""])
def test_a_users_column_survives_the_migration_whatever_its_name(workspace, name):
    path = workspace.write("runs.csv", with_column(name, "Monday"))
    migrated = rows.read(workspace.write("new.csv", rows.dump(rows.read(path))))
    assert migrated == rows.read(FORMAT_1 / "runs.csv") and list(migrated[0].notes.values()) == [
        "Monday"
    ]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("first_line", ["", "sep=,\n", '"sep=,"\n', "SEP=|\n"])
def test_code_pages_and_separator_lines(tmp_path, encoding, first_line):
    text = with_column("note", "vérifié €").replace(",", "|" if "|" in first_line else ",")
    (tmp_path / "runs.csv").write_bytes((first_line + text).encode(encoding))
    reread = rows.read(tmp_path / "runs.csv")
    assert reread == rows.read(FORMAT_1 / "runs.csv") and reread[0].notes == {"note": "vérifié €"}


FIRST_ROW = (FORMAT_1 / "runs.csv").read_text("utf-8").splitlines(keepends=True)[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",True,1\n", ",True,99\n", "line 2: format 99 needs a newer extranewton"),
        (",82,0.", ",many,0.", "line 2: iterations cannot be 'many'"),
        (",82,0.", ",,0.", "line 2: iterations is empty"),
        (",47,gradient", ",,gradient", "line 2: seed is empty"),
        (",converged,82", ",done,82", "line 2: status cannot be 'done'"),
        (FIRST_ROW, FIRST_ROW + "Total,,,,,,88" + "," * 22 + "\n", "line 3: .*totals"),
        (FIRST_ROW, FIRST_ROW + ",,,,,,88\n", "line 3: .*totals"),
        (FIRST_ROW, FIRST_ROW * 2, "line 3: a duplicate of the run on line 2"),
        (FIRST_ROW, f"<<<<<<< HEAD\n{FIRST_ROW}=======\n>>>>>>> b\n", "has a merge conflict"),
    ],
    ids=range(9),
)
def test_an_unreadable_runs_csv_is_refused_and_kept(workspace, old, new, message):
    text = (FORMAT_1 / "runs.csv").read_text("utf-8").replace(old, new)
    with pytest.raises(InputError, match=message):
        rows.read(workspace.write("results/runs.csv", text))
    workspace.run("run", FORMAT_1 / "box.yaml", expect=2)
    assert workspace.read("results/runs.csv") == text


@pytest.fixture
def hostile(stored):
    return [replace(stored[0], solver=label, message=label) for label in HOSTILE]


def test_no_csv_cell_is_a_formula_and_labels_come_back_unchanged(tmp_path, hostile):
    for text in (rows.dump(hostile), formats.as_csv(results_table(hostile))):
        cells = [cell for line in csv.reader(text.splitlines()) for cell in line]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
        assert "a;=" not in text.replace('"a;=', "")
    (tmp_path / "runs.csv").write_text(rows.dump(hostile), encoding="utf-8")
    assert rows.read(tmp_path / "runs.csv") == hostile


def test_labels_are_no_markup(hostile):
    markdown, latex = (
        formats.as_markdown(results_table(hostile)),
        as_latex(results_table(hostile)),
    )
    assert "<script>" not in markdown and r"\[a\](b) \*c\* \| d" in markdown
    assert r"\input" not in latex and r"\'elan \ensuremath{\sigma}" in latex and latex.isascii()


AWKWARD = [
    "\n=======\n",
    "\n<<<<<<< HEAD\n",
    "\r",
    "\r\n",
    '"',
    "'",
    ";",
    ",",
    "\t",
    " ",
    "\0",
    "\x1a",
    "\x85",
    "\u2028",
    "\ufeff",
    "\ufffd",
    "\udc80",
    "sep=;",
    "=",
    "é",
]
TEXT = st.lists(st.sampled_from(AWKWARD) | st.text(max_size=3), max_size=6).map("".join)
(RUN, _) = load(FORMAT_1 / "box.yaml").runs


@settings(max_examples=300)
@given(TEXT, TEXT, TEXT, st.floats(allow_nan=False))
@example("x" * 200_000, "=======", "", 0.0)
def test_whatever_we_write_we_read(tmp_path_factory, message, name, value, f):
    label = sweeps.label("mine", {name: value})
    solver = replace(RUN.solver, params={name: value})
    run = replace(RUN, experiment=file_name(name), label=label, variant=label, solver=solver)
    written = [make_row(run, message, status="error", f=f, record="rec0")]
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    write_atomically(path, rows.dump(written))
    assert rows.read(path) == written


def test_an_error_that_looks_like_a_merge_conflict_leaves_the_folder_usable(workspace):
    workspace.write(
        "p.py", "class P:\n x0 = [1.0]\n def value(self, x): raise OSError('a\\n=======\\nb')"
    )
    workspace.run("run", workspace.write("c.yaml", "problem: p.py:P\nsolvers: gradient"), expect=1)
    assert "a\n=======\nb" in workspace.rows()[0]["message"]
    workspace.run("prune")


@pytest.mark.parametrize(("note", "byte"), [("x", b"\x81"), ("très lent", b"\xe9")])
def test_a_byte_that_is_no_text_is_refused(tmp_path, note, byte):
    (tmp_path / "runs.csv").write_bytes(with_column("note", note).encode() + byte)
    with pytest.raises(InputError, match="save it as UTF-8"):
        rows.read(tmp_path / "runs.csv")


def test_a_format_2_folder_of_a_users_code_keeps_its_rows_and_notes(workspace):
    shutil.copytree(FORMAT_1.with_name("format_2"), workspace.path, dirs_exist_ok=True)
    header, *lines = workspace.read("results/runs.csv").splitlines()
    workspace.write(
        "results/runs.csv", "\n".join([f"{header},note", *(f"{line},good" for line in lines)])
    )
    assert "takes the place" not in workspace.run("run", "bowl.yaml", "--max-size", 1)
    frame = extranewton.load(workspace.path / "results", all_rows=True)
    # The problem has no gradient, and today's differences give other counts than the stored ones.
    assert frame[["n", "current", "note"]].to_numpy().tolist() == [
        [1, True, ""],
        [2, True, "good"],
        [1, False, "good"],
    ]
    assert [x.size for x in frame["x"]] == [1, 2, 1]


def test_a_format_3_folder_opens_whole(tmp_path):
    shutil.copytree(FORMAT_1.with_name("format_3"), tmp_path, dirs_exist_ok=True)
    stored = ResultsFolder(tmp_path).read().rows
    assert [(row.iterations, len(row.turn_times)) for row in stored] == [(82, 3), (6, 3)]
    assert all(0 < row.cost("time_s") == row.net_time_s <= row.time_s for row in stored)
    assert [x.size for x in extranewton.load(tmp_path)["x"]] == [3, 3]


@pytest.mark.parametrize("number", [4, 5, 6, 7, 8])
def test_a_later_formats_folder_opens_whole(tmp_path, number):
    shutil.copytree(FORMAT_1.with_name(f"format_{number}"), tmp_path, dirs_exist_ok=True)
    frame = extranewton.load(tmp_path)
    assert frame.iterations_known.tolist() == [True, False]
    assert [x.round(3).tolist() for x in frame["x"]] == [[2, 2]] * 2


def test_a_format_3_row_says_in_its_message_that_it_has_no_iteration_count(tmp_path):
    text = (FORMAT_1.with_name("format_3") / "runs.csv").read_text("utf-8")
    remark = "passed; it never called callback"
    (tmp_path / "runs.csv").write_text(text.replace("passed", remark, 1))
    assert [row.iterations_known for row in rows.read(tmp_path / "runs.csv")] == [False, True]


def test_a_solvers_own_numbers_are_told_from_notes_of_the_same_name(tmp_path, stored):
    first = replace(stored[0], diagnostics={"lam": -0.5, "k": 3}, notes={"lam": "high"})
    text = rows.dump([first, stored[1]])
    (tmp_path / "runs.csv").write_text(
        text.replace(",", ";").replace("-0.5", "-0,5").replace(";lam;k;", ";LAM;k;")
    )
    found = [(row.diagnostics, row.notes) for row in rows.read(tmp_path / "runs.csv")]
    assert found == [
        (first.diagnostics, {"lam (note)": "high"}),
        ({}, {"LAM": "", "lam (note)": ""}),
    ]


def test_rows_under_earlier_names_stay_current_and_keep_their_notes(workspace):
    shutil.copytree(FORMAT_1.with_name("format_6_names"), workspace.path, dirs_exist_ok=True)
    before = extranewton.load(workspace.path / "results", history=True)
    assert before["problem.hessian"].tolist() == ["inferred"] * 2 + ["exact"] * 2
    assert list(map(len, before.history)) == before.iterations.tolist()
    workspace.run("check", "names.yaml", "--baseline=results", "--strict", "--tolerance=0.05")
    workspace.run("run", "names.yaml", "--max-size=8")
    after = extranewton.load(workspace.path / "results", all_rows=True)
    assert after.current.all() and after.note.tolist() == before.note.tolist() == list("abcd")
    assert [x.size for x in after.x] == [2, 16, 8, 16]


def test_a_rival_that_gave_up_has_todays_status(tmp_path):
    text = (FORMAT_1 / "runs.csv").read_text("utf-8").replace("converged", "line_search_failed")
    (tmp_path / "runs.csv").write_text(text.replace("the gradient test", "SciPy gave up: it", 1))
    statuses = [row.status for row in rows.read(tmp_path / "runs.csv")]
    assert statuses == ["stalled", "line_search_failed"]

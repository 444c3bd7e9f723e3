"""What users stored stays readable, and their text stays text."""

import csv
import io
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from extranewton.runners.errors import InputError
from extranewton.runners.records import rows
from extranewton.runners.records.folder import ResultsFolder
from extranewton.runners.tables import formats
from extranewton.runners.tables.layout import arrange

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
    return ResultsFolder(FORMAT_1).rows()


def test_a_format_1_folder_opens_whole(workspace, stored):
    assert [row.iterations for row in stored] == [82, 6]
    assert rows.dump(stored) == (FORMAT_1 / "runs.csv").read_text()
    shutil.copytree(FORMAT_1, workspace.path / "results")
    workspace.run("report")
    workspace.run("run", "results/box.yaml")
    assert [row.definition for row in ResultsFolder(workspace.path / "results").rows()] == [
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


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [(",True,1\n", ",True,2\n", "newer extranewton"), (",82,", ",many,", "line 2: iterations")],
)
def test_an_unreadable_runs_csv_is_refused_and_kept(workspace, old, new, message):
    text = (FORMAT_1 / "runs.csv").read_text().replace(old, new)
    with pytest.raises(InputError, match=message):
        rows.read(workspace.write("results/runs.csv", text))
    workspace.run("run", FORMAT_1 / "box.yaml", expect=2)
    assert workspace.read("results/runs.csv") == text


@pytest.fixture
def hostile(stored):
    return [replace(stored[0], solver=label, message=label) for label in HOSTILE]


def test_no_csv_cell_is_a_formula_and_labels_come_back_unchanged(tmp_path, hostile):
    for text in (rows.dump(hostile), formats.as_csv(arrange(hostile))):
        cells = [cell for line in csv.reader(text.splitlines()) for cell in line]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
        assert "a;=" not in text.replace('"a;=', "")
    (tmp_path / "runs.csv").write_text(rows.dump(hostile), encoding="utf-8")
    assert rows.read(tmp_path / "runs.csv") == hostile


def test_labels_are_no_markup(hostile):
    markdown, latex = formats.as_markdown(arrange(hostile)), formats.as_latex(arrange(hostile))
    assert "<script>" not in markdown and r"\[a\](b) \*c\* \| d" in markdown
    assert r"\input" not in latex and r"\'{e}lan $\sigma$" in latex and latex.isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_compile(tmp_path, repository, hostile):
    tables = [path.read_text() for path in repository.glob("results/table?.tex")]
    tables += [path.read_text() for path in repository.glob("results/*/*.summary.tex")]
    assert len(tables) > 5
    body = "\n\n".join([*tables, formats.as_latex(arrange(hostile))])
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]

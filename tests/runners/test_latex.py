"""Tables for a paper: what they say, and that pdfLaTeX fits them on an article's page."""

import random
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from extranewton.runners import InputError
from extranewton.runners.config.loading import load
from extranewton.runners.paper.study import STUDY
from extranewton.runners.race.leads import leads_table
from extranewton.runners.race.ours import RaceStudy
from extranewton.runners.records import ResultsFolder, current_rows, grouped
from extranewton.runners.tables.latex import as_latex
from extranewton.runners.tables.latex_text import latex_text
from extranewton.runners.tables.layout import Table, results_table

NAMES = "Wächter–Biegler ± Łukasz Erdős Nguyễn Hương Dvořák Straße Đặng Ąžuolas Ω≤Γ²—x"
LABELS = [NAMES, r"\input{x} 50% & #1_$", "W" * 120, "a--b", "中文", "[*]"]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("Polak–Ribière", r"Polak{\textendash}Ribi\`ere"),
        ("a|b ± c", r"a{\textbar}b \ensuremath{\pm} c"),
        ("--fast", "-{}-fast"),
        ("Erdős, Bjørn, Łukasz", r"Erd\H{o}s, Bj{\o}rn, {\L}ukasz"),
        ("Ж", "(U+0416)"),
    ],
)
def test_dashes_signs_and_accents(text, latex):
    assert latex_text(text) == latex
    assert "U+" not in latex_text(NAMES)


def test_the_best_is_bold_and_a_failure_never_is(row):
    rows = [
        row(solver="a", iterations=7, time_s=0.5),
        row(solver="b", iterations=7, time_s=0.25),
        row(solver="c", iterations=1, time_s=0.125, status="stopped"),
    ]
    assert re.findall(r"textbf\{(.*?)\}", as_latex(results_table(rows))) == ["7", "7", "0.25"]


def test_columns_reference_and_mathematics_from_a_config(workspace):
    config = r"""
        problems: [box2, quasiconvex_1d]
        columns: [solved, gradients]
        reference: $plain$
        cost: hessians
        solvers:
          - {name: hybrid_newton, label: BB, math_label: '$\alpha_k$-BB & co', sweep: {beta: [0.5]}}
          - {name: trust_newton, label: $plain$}
          - secant_newton
    """
    workspace.run("run", workspace.write("c.yaml", config))
    for name in ("c.tex", "c.summary.tex"):
        latex = workspace.read(f"results/{name}")
        assert r"$\alpha_k$-BB" in latex and r"\&" in latex and r"\$plain\$" in latex
        assert "ours" not in latex
    lines = {line["solver"]: line for line in workspace.rows("results/c.summary.csv")}
    bb, plain = lines["BB beta=0.5"], lines["$plain$"]
    assert list(bb) == ["solver", "solved", "gradients"]
    assert float(plain["gradients"]) == 1
    assert list(workspace.rows("results/c.csv")[0])[-1] == "secant_newton_gradients"
    workspace.run("report")


@pytest.mark.parametrize("label", ["BB", r"$\input{x}$", "$a$ $b", "$a & b$", r"$\frac{1$", "$α$"])
def test_a_math_label_that_would_break_a_document_is_refused(label):
    with pytest.raises(InputError, match="math_label"):
        load({"problem": "box2", "solvers": [{"name": "gradient", "math_label": label}]})


def test_each_part_of_a_split_table_says_which_line_is_which():
    names = ["a solver with a long name", "another solver with a long name"]
    lines = [[a, b, *["0.21 [0.09, 0.50] ahead"] * 4] for a in names for b in names]
    parts = as_latex(Table.plain("", ["solver", "rival", *"abcd"], lines, "")).split("toprule")[1:]
    assert len(parts) > 1 and all("solver & rival" in part for part in parts)


def random_tables(row):
    rng = random.Random(0)
    for solvers, problems in ((1, 1), (5, 12), (6, 130), (40, 2)):
        labels = [*LABELS, *(f"heavy_ball momentum={k / 40}" for k in range(34))][:solvers]
        yield results_table(
            [
                row(solver=label, problem=f"s2mpj:PROBLEM{k}", time_s=10 ** rng.uniform(-5, 4))
                for k in range(problems)
                for label in labels
            ]
        )
    for columns in (2, 6, 20):
        lines = [[rng.choice([*LABELS, 12345, -1e-7]) for _ in range(columns)] for _ in range(30)]
        yield Table.plain("", rng.choices(LABELS, k=columns), lines, NAMES, [(0, 0), (3, 1)])


def our_tables(results):
    for folder in ("", "studies", "theory"):
        for rows in grouped(
            current_rows(ResultsFolder(results / folder).read().rows), "experiment"
        ).values():
            yield from STUDY.summaries(rows) or [STUDY.table(rows)]
    raced = current_rows(ResultsFolder(results / "cutest").read().rows)
    yield from (*RaceStudy().summaries(grouped(raced, "experiment")["cutest"]), leads_table(raced))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_fits_an_article_page(tmp_path, repository, row):
    tables = {table.name: as_latex(table) for table in our_tables(repository / "results")}
    assert len(tables) > 30
    tables |= {f"random {i}": as_latex(table) for i, table in enumerate(random_tables(row))}
    # The library's LaTeX for many characters would need a package.
    characters = filter(str.isprintable, map(chr, range(0x2300)))
    tables["every character"] = "\\par ".join(map(latex_text, characters))
    body = "".join(
        f"\\typeout{{TABLE {i}}}\n{text}\\clearpage\n" for i, text in enumerate(tables.values())
    )
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{preamble}\n{body}\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    logs = re.split(r"TABLE \d+", done.stdout)[1:]
    assert {name: log for name, log in zip(tables, logs, strict=True) if "Overfull" in log} == {}


@pytest.mark.parametrize("label", ["mine", "regularised_newton", "scipy:trust-exact", "W" * 30])
def test_a_sixth_solver_stays_in_the_one_tabular(repository, label):
    rows = [r for r in ResultsFolder(repository / "results").read().rows if r.current]
    for name in ("table2", "table5"):
        own = [row for row in rows if row.experiment == name and row.oracle == "dense"]
        own += [replace(row, solver=label) for row in own if row.solver == "hybrid_newton"]
        assert as_latex(results_table(own)).count("toprule") == 1


def test_the_numbers_of_one_measure_have_one_format():
    lines = [[1, 0.000825, 1e-9, 0.00287, 2.0], [2, 30.14, 0.5, 1234.5, 0.25]]
    assert Table("t", ["n"], ["a", "b"], ["time_s", "f"], lines, "").cells == [
        ["1", "0.000825", "1.00e-09", "0.00287", "2.00e+00"],
        ["2", "30.1", "5.00e-01", "1234", "2.50e-01"],
    ]

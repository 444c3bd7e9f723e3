import re
import shutil
from pathlib import Path

import pytest

from extranewton.runners.config import bundled
from extranewton.runners.config.loading import load_all
from extranewton.runners.execution.batch import Options
from extranewton.runners.paper.commands import plots
from extranewton.runners.paper.comparison import WITHIN_ROUNDING
from extranewton.runners.tables.layout import format_cell


@pytest.mark.slow
def test_the_report_on_the_committed_results_is_complete_and_offline(workspace, repository):
    for folder in ("results", "figures"):
        shutil.copytree(
            repository / folder, workspace.path / folder, ignore=shutil.ignore_patterns("records")
        )
    (workspace.path / "results/README.md").unlink()
    output = workspace.run("report")
    page = workspace.page()
    html = page.html
    assert {link for link in page.links if not link.startswith(("data:", "#"))} == {
        "report_race.html"
    }
    assert "url(" not in html and "Standard" in workspace.page("results/report_race.html").text
    readme = " ".join((repository / "README.md").read_text(encoding="utf-8").split())
    tallies = [line for line in output.splitlines() if line.startswith("Of the paper's")]
    assert len(tallies) == 2 and all(each in readme and each in page.text for each in tallies)
    first_screen = [
        "The tables reproduce",
        "This needs problems",
        "On the printed",
        "a further cond",
    ]
    assert sorted(first_screen, key=page.text.index) == first_screen
    assert "changed settings" not in page.text and "Table 5 needs noise" in page.text
    text = " ".join(page.text.split())
    assert (
        "N = 64 and 128, hybrid Newton takes fewer iterations" in text
        and "20 and 21 of 30 seeds" in text
    )
    assert WITHIN_ROUNDING in text and WITHIN_ROUNDING in readme and "=published" not in text
    assert "have not shown that rounding" not in text and "too noisy to judge." not in tallies[1]
    assert text.count("backtracked step is longer") == text.count("exponent is -0.499") == 1
    assert "not measured" not in page.text and "MISSED" not in page.text
    assert "make theory" not in page.text and "cost model" not in page.text
    assert len(html.encode()) < 5e6
    assert workspace.read("results/README.md") == (repository / "results/README.md").read_text(
        encoding="utf-8"
    )
    assert re.findall(r'alt="Figure (\d)\. ', html) == list("1234567")


def report_on(workspace, *arguments, **options):
    workspace.run(*arguments, **options)
    workspace.run("report")
    return " ".join(workspace.page().text.split())


def test_a_partial_report_speaks_only_of_what_was_run(workspace):
    text = report_on(workspace, "run", bundled.named("table4"))
    assert (
        "The part of the tables that was run reproduces" in text
        and "we compared 5: 5 match" in text
    )
    assert "These runs use problems" in text and "Was x₃ meant to be free" in text
    for absent in (
        "The tables reproduce",
        "q² + 1",
        "BRYBND",
        "misprint",
        "On the printed",
        "a further",
    ):
        assert absent not in text


def test_a_cell_of_the_report_never_joins_two_runs(workspace):
    config = "problem: {name: student_t, params: {noise_dof: 0.25}, sizes: 8}\nsolvers: gradient"
    table = workspace.write("table5.yaml", config)
    workspace.run("run", table, "--oracle", "dense", "--out", "results/dense")
    text = report_on(workspace, "run", table)
    time = format_cell(float(workspace.rows()[0]["net_time_s"]))
    assert f"{time} / 0.019" in text and "(the fast oracle)" in text


def test_a_report_on_a_changed_parameter_leaves_its_run_out_of_the_comparison(workspace):
    changed = "- {name: hybrid_newton, params: {fallback_sigma: 0.4}}"
    config = bundled.named("table4").read_text("utf-8").replace("- hybrid_newton", changed)
    text = report_on(workspace, "run", workspace.write("table4.yaml", config))
    assert "we compared 4: 4 match exactly" in text and "Table 4 have changed settings" in text
    assert "not compared with it: fallback_sigma=0.4 for hybrid Newton." in text
    assert "The tables reproduce" not in text


def test_a_report_names_the_runs_that_a_limit_cut_short(workspace):
    config = "max_iterations: 500\n" + bundled.named("table4").read_text("utf-8")
    text = report_on(workspace, "run", workspace.write("table4.yaml", config), expect=1)
    assert "a limit that ended some runs (iteration_limit)." in text


@pytest.mark.slow
def test_studies_at_small_sizes(workspace, monkeypatch):
    monkeypatch.chdir(workspace.path)
    quick = [path for path in bundled.matching("studies/*") if not path.stem.startswith("gaps")]
    few_starts = (
        (bundled.FOLDER / "studies/gaps_starts.yaml").read_text("utf-8").replace("00,", ",")
    )
    quick.append(workspace.write("gaps_starts.yaml", few_starts))
    monkeypatch.setattr(plots, "load_bundled", lambda _: load_all(quick))
    assert plots.studies(Path("results/studies"), Path("figures"), Options(max_size=3)) == 0
    assert {"gaps_paths", "gaps_starts"} <= {path.stem for path in Path("figures").iterdir()}
    (fallback,) = workspace.rows("results/studies/fallback.summary.csv")
    assert (fallback["hybrid"], fallback["hybrid, σ = 0.3"]) == ("3848", "8")
    printed = workspace.rows("results/studies/printed_table2.csv")[0]
    assert (printed["extragradient_newton_iterations"], printed["hybrid_newton_iterations"]) == (
        "21",
        "52",
    )
    assert workspace.rows("results/studies/seeds_table2.summary.csv")[0]["runs"] == "30"

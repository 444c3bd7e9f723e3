import doctest
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from extranewton.problems import make_problem
from extranewton.runners.commands import studies
from extranewton.runners.config import bundled
from extranewton.runners.config.components import SOLVERS
from extranewton.runners.config.loading import load, load_all
from extranewton.runners.execution.measure import measure
from extranewton.runners.execution.options import Options
from extranewton.runners.figures import paper, style


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def paper_figures():
    runs = paper.paper_runs([load(bundled.named(name)) for name in paper.SIZES])
    return {d.name: d.figure for d in paper.paper_figures([(run, measure(run)) for run in runs])}


def test_all_seven_figures_and_no_work_the_second_time(workspace):
    workspace.run("figures")
    for number in range(1, 8):
        (png,) = workspace.path.glob(f"figures/figure{number}_*.png")
        assert imread(png).std() > 0.03
        assert png.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    again = workspace.run("figures", "--max-size", 256)
    assert "0 runs to do" in again and "figure7" in again and "figure3" not in again
    assert not (workspace.path / "results/runs.csv").exists()  # histories stay out of the tables


def test_figure_1_draws_true_tangents(paper_figures):
    problem = make_problem("quasiconvex_1d")
    lines = [line for axes in paper_figures["figure1_tangents"].axes for line in axes.lines]
    tangents = [line.get_xydata() for line in lines if line.get_markevery() == [0]]
    assert len(tangents) == 4
    for (x, y), (root, _) in tangents:
        assert y / (x - root) == pytest.approx(problem.hessian([x]).item())


def test_convergence_curves_end_at_the_papers_counts(paper_figures):
    curves = [
        line
        for line in paper_figures["figure6_box2"].axes[0].lines
        if line.get_linestyle() != "None"
    ]
    ends = np.array([line.get_xydata()[-1] for line in curves[:5]])
    assert ends[:, 0].tolist() == [82, 32, 72, 6, 3848]
    assert (ends[:, 1] <= 1e-4).all()
    assert len({tuple(line.get_xydata()[0]) for line in curves[:5]}) == 1


def test_no_legend_covers_an_axes(paper_figures):
    for figure in paper_figures.values():
        figure.draw_without_rendering()
        (legend,) = figure.legends
        box = legend.get_window_extent()
        assert box.x0 >= 0 and box.x1 <= figure.bbox.x1
        assert not any(box.overlaps(axes.get_tightbbox()) for axes in figure.axes)


def test_every_solver_has_a_colour_and_a_dash_of_its_own():
    looks = style.looks([*SOLVERS, "mine", "yours"])
    for key in ("color", "linestyle"):
        assert len({look[key] for look in looks.values()}) == len(looks)
    twelve = style.looks(["gradient", "ipopt", *"abcdefghij"])
    for key in ("color", "linestyle", "marker"):
        assert len({look[key] for look in twelve.values()}) == 12
    assert style.looks(["nesterov"])["nesterov"] == looks["nesterov"]


def test_a_users_config_from_run_to_report(workspace):
    config = """
        name: a $b$ & c
        seeds: 1..3
        max_iterations: 50
        problem: {name: energy_norm, sizes: [2, 4]}
        solvers:
          - {name: gradient, label: '<script>x</script>'}
          - {name: secant_newton, label: '_../../$\\oops$'}
    """
    workspace.run("figures", workspace.write("c.yaml", config), expect=1)
    names = sorted(
        path.stem.removeprefix("a $b$ & c_") for path in workspace.path.glob("figures/*.png")
    )
    assert names == [
        "convergence_n2",
        "convergence_n4",
        "data_profiles",
        "performance_profiles",
        "scaling",
    ]
    workspace.run("report")
    page = Page(workspace.read("results/report.html"))
    assert "script" not in page.tags and "<script>x</script>" in page.text
    assert page.tags.count("img") == 5
    assert "Section 6" not in page.text
    assert [path.name for path in workspace.path.parent.iterdir()] == [workspace.path.name]


def test_runs_that_all_fail_still_give_figures_and_a_report(workspace):
    text = "problem: {name: box2, x0: -1e6}\nsolvers: [gradient]\nperturbations: 0"
    workspace.run("run", workspace.write("c.yaml", text), expect=1)
    assert "non_finite" in workspace.run("figures", "c.yaml", expect=1)
    workspace.run("report")
    assert "non_finite" in Page(workspace.read("results/report.html")).text


def test_the_report_on_the_committed_results_is_complete_and_offline(workspace, repository):
    for folder in ("results", "figures"):
        shutil.copytree(
            repository / folder, workspace.path / folder, ignore=shutil.ignore_patterns("records")
        )
    (workspace.path / "results/README.md").unlink()
    workspace.run("report")
    html = workspace.read("results/report.html")
    page = Page(html)
    assert all(link.startswith(("data:", "#")) for link in page.links) and "url(" not in html
    assert "84 exact, 35 within their rounding factor, 1 unexplained, 0 differ" in page.text
    assert "not measured" not in page.text and "(not run)" not in page.text
    assert "make theory" not in page.text and "cost model" not in page.text
    assert len(html.encode()) < 5e6
    assert workspace.read("results/README.md") == (repository / "results/README.md").read_text(
        encoding="utf-8"
    )
    assert re.findall(r'alt="Figure (\d)\. ', html) == list("1234567")


def test_the_report_shows_current_figures_only(workspace):
    def pictures(*options):
        workspace.run("report", *options)
        page = Page(workspace.read("results/report.html"))
        return page.text.count("lower envelope"), page.text

    text = "problem: {{name: energy_norm, sizes: {}}}\nsolvers: [hybrid_newton]\ntolerance: {}"
    workspace.run("figures", workspace.write("c.yaml", text.format([2, 4], 1e-4)))
    workspace.run("figures", workspace.write("c.yaml", text.format([2], 1e-4)))
    assert pictures()[0] == 1
    workspace.run("run", workspace.write("c.yaml", text.format([2], 1e-2)), bundled.named("table4"))
    workspace.write("results/README.md", "mine")
    envelopes, page = pictures()
    assert envelopes == 0 and "Section 6" in page and workspace.read("results/README.md") == "mine"
    assert "Section 6" not in pictures("--only", "c")[1]


def test_the_worked_study_from_yaml_to_plot_to_frame(workspace, repository, monkeypatch):
    shutil.copytree(repository / "docs/examples", workspace.path / "docs/examples")
    page = (repository / "docs/studies.md").read_text(encoding="utf-8")
    for name in ("logistic.py", "logistic.yaml"):
        assert workspace.read(f"docs/examples/{name}") in page
    for line in re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1].splitlines():
        workspace.run(*line.split()[1:])
    drawn = {path.name for path in workspace.path.glob("study/figures/*.png")}
    assert {
        "logistic_sweep_solver.momentum.png",
        "logistic_heatmap_heavy_ball_momentum_ridge.png",
    } < drawn
    assert Page(workspace.read("study/results/report.html")).tags.count("img") == len(drawn)
    monkeypatch.chdir(workspace.path)
    examples = doctest.DocTestParser().get_doctest(
        page.replace("```", ""), {}, "studies.md", None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted > 0 and outcome.failed == 0


def test_a_folder_without_results_is_named(workspace):
    assert "holds no runs.csv" in workspace.run("report", "nowhere", expect=2)


def test_studies_at_small_sizes(workspace, monkeypatch):
    monkeypatch.chdir(workspace.path)
    quick = [path for path in bundled.studies() if not path.stem.startswith("gaps")]
    few_starts = (bundled.FOLDER / "studies/gaps_starts.yaml").read_text().replace("00,", ",")
    quick.append(workspace.write("gaps_starts.yaml", few_starts))
    monkeypatch.setattr(studies, "load_bundled", lambda _: load_all(quick))
    assert studies.studies(Path("results/studies"), Path("figures"), Options(max_size=3)) == 0
    assert {"gaps_paths", "gaps_starts"} <= {path.stem for path in Path("figures").iterdir()}
    (fallback,) = workspace.rows("results/studies/fallback.summary.csv")
    assert (fallback["hybrid"], fallback["hybrid, σ = 0.5"]) == ("3848", "8")
    printed = workspace.rows("results/studies/printed_table2.csv")[0]
    assert (printed["extragradient_newton_iterations"], printed["hybrid_newton_iterations"]) == (
        "21",
        "52",
    )
    assert workspace.rows("results/studies/seeds_table2.summary.csv")[0]["seeds"] == "30"


def test_last_bit_changes_move_a_rounding_cell_and_no_exact_one(workspace):
    text = "perturbations: 5\nproblem: {name: energy_norm, sizes: [16, 128]}\nsolvers: nesterov"
    workspace.run("run", workspace.write("c.yaml", text))
    exact, rounding = workspace.rows("results/c.summary.csv")
    assert exact["least"] == exact["most"] == "1013"
    assert int(rounding["least"]) < int(rounding["most"])


def test_a_handful_of_cutest_problems(workspace):
    config = """
        max_evaluations: 2000
        check_saddles: true
        problem: {name: s2mpj, params: {name: [ROSENBR, BEALE, DENSCHNA, HELIX]}}
        solvers: [secant_newton, 'scipy:trust-exact', 'scipy:BFGS']
    """
    workspace.run("run", workspace.write("race.yaml", config), "--jobs", 2)
    assert {row["problem"]: row["n"] for row in workspace.rows()}["s2mpj:HELIX"] == "3"
    secant, exact, _ = workspace.rows("results/race.summary.csv")
    assert secant["solved"] == "4" and int(secant["Hessians"]) < int(exact["Hessians"])
    workspace.run("report")
    assert Page(workspace.read("results/report.html")).tags.count("img") == 2


def test_a_race_repeats_exactly_and_marks_saddles_and_budgets(workspace):
    config = """
        max_evaluations: 300
        max_work: 5000
        check_saddles: true
        problems:
          - {name: s2mpj, params: {name: [ROSENBR, OSBORNEB]}}
          - {name: s2mpj, params: {name: HIMMELBH}, x0: [-1, 0]}  # x³ − 3x + y² − 2y, on its ridge
        solvers: [gradient, trust_newton, ipopt, 'galahad:tru', 'galahad:arc']
    """
    counts = []
    for jobs in (1, 2):
        workspace.run(
            "run", workspace.write("c.yaml", config), "--jobs", jobs, "--out", jobs, expect=1
        )
        rows = {(r["problem"][6:], r["solver"]): r for r in workspace.rows(f"{jobs}/runs.csv")}
        counts.append(
            [(r["status"], r["f"], r["nfev"], r["njev"], r["nhev"]) for r in rows.values()]
        )
    assert counts[0] == counts[1]
    assert "all 300 evaluations" in rows["ROSENBR", "gradient"]["message"]
    assert "all 15 evaluations" in rows["OSBORNEB", "gradient"]["message"]  # it has 325 terms
    assert (rows["HIMMELBH", "gradient"]["saddle"], rows["ROSENBR", "ipopt"]["saddle"]) == (
        "True",
        "False",
    )

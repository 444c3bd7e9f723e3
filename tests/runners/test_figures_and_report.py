import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread

from extranewton.problems import make_problem
from extranewton.runners.config.components import SOLVERS
from extranewton.runners.execution.measure import measure
from extranewton.runners.figures import catalogue, style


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
    return dict(catalogue.paper_figures([(run, measure(run)) for run in catalogue.paper_runs()]))


def test_all_seven_figures_and_no_work_the_second_time(workspace):
    workspace.run("figures")
    for number in range(1, 8):
        (png,) = workspace.path.glob(f"figures/figure{number}_*.png")
        assert imread(png).std() > 0.03
        assert png.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert "0 runs to do" in workspace.run("figures")
    assert not (workspace.path / "results/runs.csv").exists()  # histories stay out of the tables


def test_figure_1_draws_true_tangents(paper_figures):
    problem = make_problem("quasiconvex_1d")
    lines = [line for axes in paper_figures["figure1_tangents"].axes for line in axes.lines]
    tangents = [line.get_xydata() for line in lines if line.get_markevery() == [0]]
    assert len(tangents) == 3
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
    workspace.run("run", workspace.write("c.yaml", config), expect=1)
    workspace.run("figures", "c.yaml", expect=1)
    names = sorted(
        path.stem.removeprefix("a $b$ & c_") for path in workspace.path.glob("figures/*.png")
    )
    assert names == ["convergence_n2", "convergence_n4", "scaling"]
    workspace.run("report")
    page = Page(workspace.read("results/report.html"))
    assert "script" not in page.tags and "<script>x</script>" in page.text
    assert page.tags.count("img") == 3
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
    workspace.run("report")
    html = workspace.read("results/report.html")
    page = Page(html)
    assert all(link.startswith(("data:", "#")) for link in page.links) and "url(" not in html
    assert "84 exact, 35 within their rounding factor, 1 unexplained, 0 differ" in page.text
    assert "not measured" not in page.text
    assert len(re.findall(r"Figure \d\. [A-Z]", page.text)) == 7


def test_a_folder_without_results_is_named(workspace):
    assert "holds no runs.csv" in workspace.run("report", "nowhere", expect=2)


def test_studies_at_small_sizes(workspace):
    workspace.run("studies", "--max-size", 3, "--jobs", 2)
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
        time_limit: 60
        problem: {name: s2mpj, params: {name: [ROSENBR, BEALE, DENSCHNA, HELIX]}}
        solvers: [secant_newton, 'scipy:trust-exact', 'scipy:BFGS']
    """
    workspace.run("run", workspace.write("race.yaml", config), "--jobs", 2)
    assert {row["problem"]: row["n"] for row in workspace.rows()}["s2mpj:HELIX"] == "3"
    secant, exact, _ = workspace.rows("results/race.summary.csv")
    assert secant["solved"] == "4" and int(secant["Hessians"]) < int(exact["Hessians"])
    workspace.run("report")
    assert Page(workspace.read("results/report.html")).tags.count("img") == 2

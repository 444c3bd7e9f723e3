import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import extranewton
from extranewton import solvers
from extranewton.problems import make_problem
from extranewton.runners.config import bundled
from extranewton.runners.config.loading import load
from extranewton.runners.execution.measure import measure
from extranewton.runners.figures.convergence import figure_of
from extranewton.runners.figures.drawing import CaptionedFigure, save_all
from extranewton.runners.paper.experiments import FIGURE_SIZES
from extranewton.runners.paper.figures import numbered


@pytest.fixture(scope="module")
def paper_figures():
    runs = numbered.paper_runs([load(bundled.named(name)) for name in FIGURE_SIZES])
    return {d.name: d.figure for d in numbered.paper_figures(list(map(measure, runs)))}


@pytest.mark.slow
def test_all_seven_figures_and_no_work_the_second_time(workspace):
    workspace.run("figures")
    for number in range(1, 8):
        (png,) = workspace.path.glob(f"figures/figure{number}_*.png")
        assert imread(png).std() > 0.03
        assert png.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    again = workspace.run("figures", "--max-size", 256)
    assert "0 runs to do" in again and "figure7" in again and "figure3" not in again
    index = workspace.read("figures/README.md")
    assert re.findall(r"\.png\)\n\nFigure (\d)\. ", index) == list("1234567")


@pytest.mark.slow
def test_the_figures_draw_the_tables_runs_and_go_out_of_date_with_them(workspace):
    workspace.run("tables", "--max-size", 3)
    before = workspace.read("results/runs.csv")
    assert "2 runs to do, 10 already" in workspace.run("figures", "--max-size", 3)  # Figure 1's
    assert workspace.read("results/runs.csv") == before
    assert all(x is not None for x in extranewton.load(workspace.path / "results")["x"])
    workspace.run("report")
    assert "Figure 6." in workspace.page().text
    workspace.run("run", bundled.named("table4"), "--fresh")
    assert "since changed: figure6_box2" in workspace.run("report")
    assert "Figure 6." not in workspace.page().text

    # As after a pull: the rows are newer than our records, and a row holds no history.
    workspace.write("results/runs.csv", re.sub(r",\d{4}(-\d\d-\d\dT)", r",2999\1", before))
    workspace.run("figures", "--max-size", 3, "--reuse")
    assert "since changed" not in workspace.run("report")


def test_the_index_keeps_text_as_text_and_spares_a_users_readme(tmp_path):
    figure = CaptionedFigure("a (b) c", Figure(), "<b>[x](y)</b>")
    save_all([figure], tmp_path)
    index = (tmp_path / "README.md").read_text(encoding="utf-8")
    assert "](a%20%28b%29%20c.png)" in index and "<b>" not in index and "[x](y)" not in index
    (tmp_path / "README.md").write_text("mine")
    save_all([figure], tmp_path)
    assert (tmp_path / "README.md").read_text() == "mine"


@pytest.mark.slow
def test_figure_1_draws_true_tangents(paper_figures):
    problem = make_problem("quasiconvex_1d")
    lines = [line for axes in paper_figures["figure1_tangents"].axes for line in axes.lines]
    tangents = [line.get_xydata() for line in lines if line.get_markevery() == [0]]
    assert len(tangents) == 4
    for (x, y), (root, _) in tangents:
        assert y / (x - root) == pytest.approx(problem.hessian([x]).item())


@pytest.mark.slow
def test_convergence_curves_end_at_the_papers_counts(paper_figures):
    curves = [
        line
        for line in paper_figures["figure6_box2"].axes[0].lines
        if line.get_linestyle() != "None"
    ]
    ends = np.array([line.get_xydata()[-1] for line in curves[:5]])
    assert ends[:, 0].tolist() == [82, 32, 72, 6, 3848]
    assert (ends[:, 1] <= 1e-4).all()
    assert not any(line.get_ydata()[0] == line.get_ydata()[1] for line in curves[:5])


@pytest.mark.slow
def test_a_curve_is_the_true_gradient_norm(paper_figures):
    problem, norms = make_problem("energy_norm", 1024, hessian="inferred"), []
    solvers.hybrid_newton.solve(
        problem, callback=lambda point: norms.append(np.linalg.norm(problem.gradient(point.x)))
    )
    lines = paper_figures["figure3_energy_norm"].axes[0].lines
    (curve,) = (line.get_ydata() for line in lines if len(line.get_ydata()) == 24)
    assert curve[1:] == pytest.approx(norms, rel=1e-3) and curve.max() > 5


@pytest.mark.slow
def test_no_legend_covers_an_axes(paper_figures):
    for figure in paper_figures.values():
        figure.draw_without_rendering()
        (legend,) = figure.legends
        box = legend.get_window_extent()
        assert box.x0 >= 0 and box.x1 <= figure.bbox.x1
        assert not any(box.overlaps(axes.get_tightbbox()) for axes in figure.axes)


@pytest.mark.slow
def test_figures_leave_a_table_of_another_oracle_or_config_alone(workspace):
    workspace.run("run", bundled.named("table4"), "--oracle=fast")
    workspace.run(
        "run", workspace.write("table1.yaml", "problem: quasiconvex_1d\nsolvers: scipy:CG")
    )
    before = workspace.read("results/runs.csv")
    assert "table1 and table4 from another" in workspace.run("figures", "--max-size", 3)
    assert workspace.read("results/runs.csv") == before


def test_a_solver_without_a_callback_gets_no_curve():
    (run,) = load({"problem": "box2", "solvers": "hybrid_newton"}).runs
    row = measure(replace(run, history=True))
    figure = figure_of(
        [replace(row, iterations_known=False)], ["iterations", "time"], ["grad_norm"]
    )
    by_iteration, by_time = ([line.get_linestyle() for line in own.lines] for own in figure.axes)
    assert (by_iteration, by_time) == (["-"], ["None", "-"])  # the solid one is the tolerance

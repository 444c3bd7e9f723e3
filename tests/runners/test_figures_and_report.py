import doctest
import itertools
import re
import shutil

import pytest
from matplotlib.figure import Figure
from PIL import Image

from extranewton.runners.config import bundled
from extranewton.runners.config.components import SOLVERS
from extranewton.runners.figures import catalogue, style
from extranewton.runners.figures.drawing import CaptionedFigure, save_all


def test_every_solver_has_a_colour_and_a_dash_of_its_own():
    styles = style.styles([*SOLVERS, "mine", "yours"][: len(style.PALETTE)])
    for key in ("color", "linestyle"):
        assert len({own[key] for own in styles.values()}) == len(styles)
    twelve = style.styles(["gradient", "ipopt", *"abcdefghij"])
    for key in ("color", "linestyle", "marker"):
        assert len({own[key] for own in twelve.values()}) == 12
    assert style.styles(["nesterov"])["nesterov"] == styles["nesterov"]


@pytest.mark.slow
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
    page = workspace.page()
    assert "script" not in page.tags and "<script>x</script>" in page.text
    assert page.tags.count("img") == 5
    assert "Section 6" not in page.text
    assert [path.name for path in workspace.path.parent.iterdir()] == [workspace.path.name]


def test_runs_that_all_fail_still_give_figures_and_a_report(workspace):
    text = "problem: {name: box2, x0: -1e6}\nsolvers: [gradient]\nperturbations: 0"
    workspace.run("run", workspace.write("c.yaml", text), expect=1)
    assert "non_finite" in workspace.run("figures", "c.yaml", expect=1)
    workspace.run("report")
    assert "non_finite" in workspace.page().text


@pytest.mark.slow
def test_the_report_shows_current_figures_only(workspace):
    def pictures(*options):
        workspace.run("report", *options)
        page = workspace.page()
        return page.text.count("Each curve follows"), page.text

    text = "problem: {{name: energy_norm, sizes: {}}}\nsolvers: [hybrid_newton]\ntolerance: {}"
    workspace.run("figures", workspace.write("c.yaml", text.format([2, 4], 1e-4)))
    workspace.run("figures", workspace.write("c.yaml", text.format([2], 1e-4)))
    assert pictures()[0] == 1
    workspace.run("run", workspace.write("c.yaml", text.format([2], 1e-2)), bundled.named("table4"))
    workspace.write("results/README.md", "mine")
    curves, page = pictures()
    assert curves == 0 and "Section 6" in page and workspace.read("results/README.md") == "mine"
    assert "Section 6" not in pictures("--only", "c")[1]


@pytest.mark.slow
def test_the_worked_study_from_yaml_to_plot_to_frame(workspace, repository, monkeypatch):
    shutil.copytree(repository / "docs/examples", workspace.path, dirs_exist_ok=True)
    page = (repository / "docs/studies.md").read_text(encoding="utf-8")
    for name in ("logsumexp.py", "accelerated.py", "logsumexp.yaml"):
        assert workspace.read(name).rpartition("\n\n\n")[2] in page
    output = ""
    for line in re.findall(r"^extranewton (.*)", page, re.MULTILINE):
        output += workspace.run(*line.split())
    assert output.count("5 of 5") == page.count("5 of 5") == 6
    drawn = {path.name for path in workspace.path.glob("figures/*.png")}
    assert {"logsumexp_convergence_n30.png", "logsumexp_sweep_solver.power.png"} < drawn
    assert workspace.page().tags.count("img") == len(drawn)
    monkeypatch.chdir(workspace.path)
    examples = doctest.DocTestParser().get_doctest(
        page.replace("```", ""), {}, "studies.md", None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted > 0 and outcome.failed == 0


@pytest.mark.slow
def test_a_study_of_a_data_file_with_two_sweeps(workspace, repository):
    workspace.run("figures", repository / "docs/examples/logistic.yaml", "--only", "sweeps")
    assert (workspace.path / "figures/logistic_heatmap_heavy_ball_momentum_ridge.png").exists()


def test_a_folder_without_results_is_named(workspace):
    assert "holds no runs.csv" in workspace.run("report", "nowhere", expect=2)


def test_last_bit_changes_move_a_rounding_cell_and_no_exact_one(workspace):
    text = "perturbations: 5\nproblem: {name: energy_norm, sizes: [16, 128]}\nsolvers: nesterov"
    workspace.run("run", workspace.write("c.yaml", text))
    exact, rounding = workspace.rows("results/c.summary.csv")
    assert exact["least"] == exact["most"] == "1013"
    assert int(rounding["least"]) < int(rounding["most"])


@pytest.mark.parametrize(
    "name",
    [
        "gaps_sigma",
        "gaps_starts",
        "seeds_table2",
        "printed_table4",
        "fallback_table4",
        "theory_plk",
        "cutest",
        "table1",
        "table4",
    ],
)
def test_an_experiment_with_one_of_our_names_is_reported_as_the_users(workspace, name):
    text = "problem: box2\nsolvers: [{name: gradient, label: my method}]"
    workspace.run("run", workspace.write(f"{name}.yaml", text))
    workspace.run("report")
    page = workspace.page()
    assert f"<h4>{name} " in page.html and "my method" in page.text
    assert "Section 6" not in page.text and "CUTEst" not in page.text


def test_an_edited_table_in_a_subfolder_is_reported_too(workspace):
    table = bundled.named("table4")
    workspace.run("run", table)
    workspace.run("run", table, "--oracle", "dense", "--out", "results/dense")
    edited = workspace.write(
        "table4.yaml", table.read_text("utf-8").replace("form: s2mpj", "form: fixed")
    )
    workspace.run("run", edited, "--out", "results/mine")
    workspace.run("report")
    text = workspace.page().text
    assert "mine/table4" in text and "dense/table4" not in text


def save_without_description(png):
    """With no record of the runs that it shows."""
    png.parent.mkdir(exist_ok=True)
    Image.new("RGB", (4, 4)).save(png)


def test_the_report_names_the_papers_figures_that_it_leaves_out(workspace):
    workspace.run("run", bundled.named("table4"), "--out", "old/results")
    save_without_description(workspace.path / "old/figures/figure6_box2.png")
    for text in (
        workspace.run("report", "old/results"),
        workspace.page("old/results/report.html").text,
    ):
        assert re.search(r"Figures 1 to 7. Not drawn yet: figure1_tangents, .*figure6_box2", text)
        assert "`extranewton figures --results old/results --out old/figures`" in text


@pytest.mark.slow
def test_the_report_names_a_users_figures_that_it_leaves_out(workspace):
    workspace.run("run", workspace.write("c.yaml", "problem: box2\nsolvers: gradient"))
    assert "leaves out" not in workspace.run("report")
    workspace.run("figures", "c.yaml")
    assert "leaves out" not in workspace.run("report")
    workspace.run(
        "run", workspace.write("c.yaml", "problem: box2\nsolvers: gradient\ntolerance: 0.01")
    )
    assert "runs that have since changed: c_convergence_n2" in workspace.run("report")


def test_problems_and_solvers_of_one_name_in_two_files_are_kept_apart(row):
    rows = [
        row(
            problem=f"{problem}.py:Problem",
            n=n,
            iterations=count,
            method=f"{method}.py:step",
            solver=f"{method} s={s} t={t}",
            solver_params=f"s={s} t={t}",
        )
        for problem, count in (("a", 10), ("b", 1000))
        for n, method, s, t in itertools.product((2, 4), "cd", (1, 2), (1, 2))
    ]
    drawn = {each.name: each.figure for each in catalogue.overview_figures(rows)}
    assert {
        "box_a.py:Problem_scaling",
        "box_b.py:Problem_scaling",
        "box_heatmap_c.py:step_s_t",
        "box_heatmap_d.py:step_s_t",
    } < drawn.keys()
    panels = drawn["box_sweep_solver.s"].axes[::2]
    assert [(axes.get_title()[:12], *set(axes.lines[0].get_ydata())) for axes in panels] == [
        *[("a.py:Problem", 10)] * 2,
        *[("b.py:Problem", 1000)] * 2,
    ]


def test_no_figure_overwrites_another(tmp_path):
    names = ["a/b", "a_b", "A_b", "é" * 150 + "x", "é" * 150 + "y"]
    save_all((CaptionedFigure(name, Figure((1, 1)), "") for name in names), tmp_path)
    assert len({path.name.casefold() for path in tmp_path.glob("*.png")}) == len(names)

"""`extranewton.convergence`, and the styles that it shares with `profile`."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

import extranewton
from extranewton.runners import InputError


def frame(*values, **columns):
    """A run for each list of values, each on its own seed."""
    histories = [pd.DataFrame({"f": own, "njev": 2 * np.arange(1, len(own) + 1)}) for own in values]
    runs = {"problem": "p", "solver": "mine", "status": "converged", "seed": range(len(values))}
    runs |= {"history": pd.Series(histories, dtype=object), "f": [own[-1] for own in values]}
    return pd.DataFrame(runs | columns)


def plot(runs, **options):
    return extranewton.convergence(runs, ax=Figure().subplots(), **options)


def test_the_gap_is_from_each_seeds_own_minimum():
    ax = plot(frame([9, 3], [17, 11], [26, 24], f_star=[1, 10, 20]), x="gradients")
    assert ax.lines[0].get_xydata().tolist() == [[2, 7], [4, 2]]
    (band,) = ax.collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {6, 8, 1, 4}
    assert (ax.get_yscale(), ax.get_legend().get_texts()[0].get_text()) == ("log", "mine")


def test_a_run_that_ends_early_does_not_bend_the_median():
    runs = frame([9, 1e-9], [9, 4, 2, 1e-8], [9, 8, 7, 6, 5, 4, 1e-8], f_star=0)
    assert plot(runs).lines[0].get_ydata().tolist() == [9, 4, 2, 1e-8]


def test_an_early_failure_does_not_cut_the_curve_short():
    runs = frame([9], [9, 1e-9], [9, 4, 1e-8], f_star=0, status=["error", *["converged"] * 2])
    assert plot(runs).lines[0].get_ydata().tolist() == [9, 4, 1e-8]


def test_a_run_that_the_clock_ends_has_a_curve(workspace):
    config = """
        time_limit: 0.05
        problem: {name: rate_example, params: {form: shallow}, x0: 1e6}
        solvers: gradient
    """
    assert "left out" not in workspace.run("figures", workspace.write("c.yaml", config), expect=1)
    assert "leaves out" not in workspace.run("report")
    assert len(plot(extranewton.load(workspace.path / "results", history=True)).lines) == 1


def test_no_gap_is_drawn_to_a_value_that_only_an_unfinished_run_reached():
    runs = frame([9, 5], [9, 3], seed=0, solver=["a", "b"], status="iteration_limit")
    for statuses in (["iteration_limit"] * 2, ["converged", "iteration_limit"]):
        with pytest.raises(InputError, match="did not converge"):
            plot(runs.assign(status=statuses))
    assert plot(runs, y="f").lines[1].get_ydata().tolist() == [9, 3]
    assert plot(runs.assign(f_star=1)).lines[1].get_ydata().tolist() == [8, 2]
    ax = plot(runs.assign(status=["iteration_limit", "converged"]))
    assert ax.lines[0].get_ydata().tolist() == [6, 2] and "best" in ax.get_ylabel()
    assert ax.lines[1].get_ydata().tolist() == [6]


def test_a_gap_of_zero_is_drawn_at_the_level_of_rounding():
    assert plot(frame([9, 1.5, 1], f_star=1)).lines[0].get_ydata().tolist() == [8, 0.5, 2**-52]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"n": [2, 4]}, {}, r"runs\[runs.n == 2\]"),
        ({"history": None}, {}, "history=True"),
        ({"f_star": 4}, {}, "f_star is 4, but a run reaches 3"),
        ({}, {"x": "gradeints"}, "did you mean 'gradients'"),
        ({}, {"x": "f"}, "sometimes falls"),
        ({}, {"x": "hessians"}, "none of these runs has a value"),
    ],
)
def test_what_cannot_be_drawn_is_named(columns, options, message):
    with pytest.raises(InputError, match=message):
        plot(frame([9, 5], [9, 3], **columns), **options)


def test_each_curve_ends_at_the_cost_in_the_table(tmp_path):
    def mine(fun, x0, jac, hess, callback):
        for solves in range(1, 100):
            x0 = x0 - np.linalg.solve(hess(x0) + np.eye(2), jac(x0))
            callback(x0, solves=solves, size=abs(x0).max())

    solvers = [{"name": mine, "label": "m", "math_label": "$M_k$"}, "trust_newton"]
    problem = {"name": "energy_norm", "sizes": 2, "x0": 0.01}
    runs = extranewton.run({"problem": problem, "solvers": solvers}, tmp_path, history=True)
    totals = {"iterations": runs.iterations, "gradients": runs.njev, "values": runs.nfev}
    for cost, total in totals.items():
        ax = plot(runs, x=cost, y="grad_norm")
        ends = [line.get_xydata()[-1].tolist() for line in ax.lines]
        assert ends == [list(pair) for pair in zip(total, runs.grad_norm, strict=True)]
    ends = [line.get_xdata()[-1] for line in plot(runs, x="time").lines]
    assert all(0 < end <= own for end, own in zip(ends, runs.net_time_s, strict=True))
    with pytest.warns(UserWarning, match="no curve: trust_newton"):
        (line,) = plot(runs, x="solves", y="size").lines
    assert line.get_xydata()[-1].tolist() == [runs.solves[0], runs["size"][0]]
    assert line.get_label() == "$M_k$"


def test_figures_draws_one_small_panel_for_one_cost(workspace):
    config = (
        "seeds: 1..3\ncost: gradients\nproblem: {name: energy_norm, sizes: 2}\nsolvers: nesterov"
    )
    workspace.run("figures", workspace.write("c.yaml", config), "--only", "convergence")
    with Image.open(workspace.path / "figures/c_convergence_n2.png") as image:
        assert image.width == 700 and "median of 3 runs" in image.info["extranewton"]
    assert "nothing is drawn" in workspace.run("figures", "c.yaml", "--only", "sweeps")


def test_a_solver_keeps_its_style_and_no_two_are_alike():
    def styles(runs):
        ax = extranewton.profile(runs, "iterations", ax=Figure().subplots())
        return {k.get_label(): (k.get_color(), k.get_marker()) for k in ax.lines}

    solvers = ["gradient", *(f"method {k}" for k in range(24))]
    runs = pd.DataFrame({"problem": "p", "solver": solvers, "status": "converged", "iterations": 5})
    everyone = styles(runs)
    assert len(set(everyone.values())) == 25
    assert styles(runs[3:]).items() < everyone.items()

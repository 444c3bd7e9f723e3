"""Sweeps, several problems and starts."""

import numpy as np
import pytest

from extranewton.problems import make_problem
from extranewton.runners.config.loading import load
from extranewton.runners.errors import InputError
from extranewton.runners.execution.prepared import start_of
from extranewton.runners.figures import catalogue
from extranewton.runners.records import identity
from extranewton.runners.records.params import format_params, parse_params


def runs_of(workspace, text):
    return load(workspace.write("c.yaml", text)).runs


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("[0.1, 0.5]", [0.1, 0.5]),
        ("0.25", [0.25]),
        ("{from: 0.1, to: 0.9, count: 9}", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]),
        ("{from: 0, to: 0.35, step: 0.1}", [0, 0.1, 0.2, 0.3]),
        ("{from: 1e-4, to: 1e-1, count: 4, scale: log}", [1e-4, 1e-3, 1e-2, 1e-1]),
    ],
)
def test_lists_and_ranges_give_the_numbers_that_one_would_type(workspace, given, values):
    runs = runs_of(
        workspace, f"problem: box2\nsolvers: [{{name: heavy_ball, sweep: {{momentum: {given}}}}}]"
    )
    assert [run.solver.params["momentum"] for run in runs] == values
    assert [run.label for run in runs] == [f"heavy_ball momentum={value}" for value in values]


def test_sweeps_multiply_and_problems_are_told_apart(workspace):
    text = """
        problem: box2
        problems:
          - name: energy_norm
            sizes: [2, 4]
            sweep: {mu: [1e-4, 1e-2], hessian: [exact, published]}
          - {name: student_t, params: {nu: 1, mu: 1}, sizes: 8}
          - {name: student_t, params: {nu: 2, mu: 1}, sizes: 8}
        solvers: [{name: gradient, label: g, sweep: {sigma: [0.1, 0.2], beta: [0.5, 0.6, 0.7]}}]
    """
    runs = runs_of(workspace, text)
    assert (
        len(runs)
        == len({identity.definition(run) for run in runs})
        == len(set(map(str, runs)))
        == 11 * 6
    )
    assert str(runs[7]) == "c: energy_norm mu=0.0001 hessian=exact n=2 g sigma=0.1 beta=0.6"
    assert [run.variant for run in runs[-12::6]] == ["nu=1", "nu=2"]


def test_starts_are_seeded_and_more_of_them_leave_the_rest_alone(workspace):
    def starts(given, seed=47):
        runs = runs_of(
            workspace, f"seed: {seed}\nproblem: {{name: box2, starts: {given}}}\nsolvers: gradient"
        )
        return np.array([start_of(run, make_problem("box2")) for run in runs])

    few, many = starts("{count: 3, spread: 0.1}"), starts("{count: 50, spread: 0.1}")
    assert (few == many[:3]).all() and len(np.unique(many)) == 100
    assert 0.09 < abs(many - [0, 10]).max() <= 0.1
    assert (few != starts("{count: 3, spread: 0.1}", seed=1)).all()
    assert (
        abs(starts("{count: 50, spread: 0.1, relative: true}") - [0, 10]).max(axis=0) > [0.09, 0.9]
    ).all()
    assert starts("[[1, 2], 3]").tolist() == [[1, 2], [3, 3]]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("solvers: [{name: heavy_ball, sweep: {momentum: [0.5, 1.5]}}]", "momentum must be"),
        ("solvers: [{name: heavy_ball, sweep: {momentun: [0.5]}}]", "did you mean 'momentum'"),
        ("solvers: [{name: heavy_ball, sweep: {momentum: []}}]", "is empty"),
        ("solvers: [{name: heavy_ball, sweep: {momentum: [0.5, 0.50]}}]", "a value twice"),
        ("solvers: [{name: heavy_ball, sweep: {momentum: {from: 0, to: 1}}}]", "write it as"),
        (
            "solvers: [{name: gradient, sweep: {beta: {from: 0, to: 1, count: 3, scale: log}}}]",
            "from must be",
        ),
        ("solvers: [{name: gradient, params: {beta: 0.1}, sweep: {Beta: [0.5]}}]", "in both"),
        ("solvers: [{name: 'scipy:CG', params: {maxcor: 5}}]", "unknown parameter 'maxcor'"),
        ("problems: [box2, box2]", "listed twice"),
        ("problems: [{name: box2, label: a}, {name: box2, label: b}]", "same settings"),
        ("problem: {name: box2, starts: [[1, 2], [1, 2, 3]]}", "a start has 3 entries"),
        ("problem: {name: box2, starts: {count: 5}}", "'spread' is missing"),
        ("problem: {name: box2, starts: [[1, 2]], x0: 1}", "not both"),
        ("problem: {name: box2, starts: {count: 1e15, spread: 1}}", "more than the limit"),
        (
            "solvers: [{name: gradient, sweep: {beta: {from: 0.1, to: 0.9, count: 1e18}}}]",
            "more than the limit",
        ),
    ],
)
def test_a_fault_is_named_before_anything_is_expanded(workspace, entry, message):
    other = "problem: box2" if entry.startswith("solvers") else "solvers: gradient"
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        runs_of(workspace, f"{other}\n{entry}")


def test_adding_one_value_runs_only_that_value(workspace):
    text = "problem: {{name: energy_norm, sizes: 2, sweep: {{mu: {}}}}}\n"
    text += "solvers: [{{name: heavy_ball, sweep: {{momentum: {}}}}}]"
    workspace.run("run", workspace.write("c.yaml", text.format([1, 2], [0.1, 0.5])))
    assert "2 runs to do" in workspace.run(
        "run", workspace.write("c.yaml", text.format([1, 2], [0.1, 0.3, 0.5]))
    )
    assert "3 runs to do" in workspace.run(
        "run", workspace.write("c.yaml", text.format([3, 1, 2], [0.1, 0.3, 0.5]))
    )
    assert len(workspace.rows()) == len(workspace.current()) == 9
    assert [row["variant"] for row in workspace.rows("results/c.csv")] == ["mu=3", "mu=1", "mu=2"]


def test_parameters_read_back_as_they_were():
    params = {
        "a": 1,
        "b": 1e-4,
        "c": "1",
        "d": "x y=z",
        "e": None,
        "f": [1, "g h"],
        "i": "true",
        "j": "é.csv",
        "k": "",
    }
    assert parse_params(format_params(params)) == params
    assert parse_params("data=my file.csv form=s2mpj x0=[1.0, 2.0]") == {
        "data": "my file.csv",
        "form": "s2mpj",
        "x0": [1.0, 2.0],
    }


def test_an_infinite_value_has_a_place_on_the_axis(row):
    rows = [
        row(solver_params=format_params({"cap": cap}), solver=f"a cap={cap}")
        for cap in (1, 2.5, np.inf)
    ]
    (drawn,) = catalogue.sweep_figures(rows)
    assert [tick.get_text() for tick in drawn.figure.axes[0].get_xticklabels()] == [
        "1",
        "2.5",
        "inf",
    ]


@pytest.mark.parametrize(
    ("first", "second", "runs"),
    [
        ("starts: [[1, 2], [0, 9]]", "starts: [[0, 8], [1, 2]]", 4),
        ("x0: [1, 2]", "starts: [[1, 2], [0, 9]]", 3),
        ("starts: {count: 1, spread: 0.1}", "starts: {count: 2, spread: 0.1}", 3),
    ],
)
def test_entries_that_share_a_start_each_have_its_row(workspace, first, second, runs):
    entries = f"[{{name: box2, label: a, {first}}}, {{name: box2, label: b, {second}}}]"
    config = workspace.write("c.yaml", f"problems: {entries}\nsolvers: trust_newton")
    for _ in range(2):
        workspace.run("run", config)
        rows = {(row["variant"], row["start"]) for row in workspace.current()}
        assert len(rows) == len(workspace.rows()) == len(workspace.rows("results/c.csv")) == runs

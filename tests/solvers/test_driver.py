import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der, rosen_hess

from extranewton import solvers
from extranewton.problems import make_problem
from extranewton.solvers import NewtonWith, Status

ROSENBROCK = SimpleNamespace(x0=[-1.2, 1.0], value=rosen, gradient=rosen_der, hessian=rosen_hess)


def logging_calls(problem):
    calls = {"value": Counter(), "gradient": Counter(), "hessian": Counter()}

    def logged(name):
        return lambda x: calls[name].update([x.tobytes()]) or getattr(problem, name)(x)

    return SimpleNamespace(x0=problem.x0, **{name: logged(name) for name in calls}), calls


@pytest.mark.parametrize(
    ("family", "n"),
    [
        ("quasiconvex_1d", 1),
        ("energy_norm", 8),
        ("broyden_banded", 5),
        ("box2", 2),
        ("student_t", 64),
    ],
)
def test_every_solver_solves_every_family_alike_under_both_oracles(solver, family, n):
    problem = make_problem(family, n)
    fast, plain = (solver.solve(problem, oracle=oracle) for oracle in ("fast", "plain"))
    assert fast.converged and plain.converged
    assert np.linalg.norm(problem.gradient(fast.x)) <= 1e-4
    assert fast.f == pytest.approx(problem.value(fast.x), rel=1e-12)
    assert (fast.iterations, fast.newton_steps) == (plain.iterations, plain.newton_steps)


def test_counts_are_the_real_calls_and_nothing_is_computed_twice(solver):
    problem, calls = logging_calls(make_problem("box2", form="printed"))
    result = solver.solve(problem)
    assert (result.nfev, result.njev, result.nhev) == tuple(c.total() for c in calls.values())
    assert {count for counter in calls.values() for count in counter.values()} == {1}


def test_counts_worked_out_on_paper():
    """On x²/2 the first trial lands on the minimiser: two points, and one step between them."""
    parabola = SimpleNamespace(value=lambda x: x @ x / 2, gradient=lambda x: x, hessian=lambda x: 1)
    result = solvers.hybrid_newton.solve(parabola, 3)
    assert (result.iterations, result.newton_steps) == (2, 1)
    assert (result.nfev, result.njev, result.nhev) == (2, 2, 1)
    assert result.history is None


def test_the_iteration_limit_is_no_convergence(solver):
    result = solver.solve(ROSENBROCK, max_iterations=2, history=True)
    assert (result.status, result.iterations, len(result.history)) == (Status.ITERATION_LIMIT, 2, 2)
    assert result.f == rosen(result.x) == min(entry.f for entry in result.history)


def test_the_time_limit_ends_a_solve(solver):
    slow = SimpleNamespace(**vars(ROSENBROCK) | {"value": lambda x: time.sleep(0.01) or rosen(x)})
    assert solver.solve(slow, time_limit=0.03).status is Status.TIME_LIMIT


def test_an_exception_becomes_a_status(solver):
    broken = SimpleNamespace(**vars(ROSENBROCK) | {"gradient": lambda x: {}["oops"]})
    result = solver.solve(broken)
    assert (result.status, result.message) == (Status.ERROR, "KeyError: 'oops'")


def test_a_tolerance_below_rounding_ends_as_a_failure(solver):
    result = solver.solve(make_problem("student_t", 64), tolerance=1e-300)
    assert result.status is Status.LINE_SEARCH_FAILED
    assert result.iterations < 10_000


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("gradient", {"sigma": 1}, r"sigma must be a number in \(0, 1\)"),
        ("gradient", {"beta": float("nan")}, "beta"),
        ("gradient", {"beta": True}, "beta"),
        ("heavy_ball", {"momentum": -0.1}, "momentum"),
        ("heavy_ball", {"momentom": 0.1}, "did you mean 'momentum'"),
        ("hybrid_newton", {"sigma": 0.5}, r"\(0, 0.5\)"),
        ("hybrid_newton", {"zeta": 0}, "zeta"),
        ("extragradient_newton", {"step_size": "big"}, "step_size"),
        ("secant_newton", {"steps": 1.5}, "whole number"),
    ],
)
def test_parameters_are_checked_on_construction(name, changes, message):
    with pytest.raises(ValueError, match=message):
        getattr(solvers, name).replace(**changes)


@pytest.mark.parametrize("option", [{"tolerance": -1}, {"time_limit": 0}, {"oracle": "quick"}])
def test_solve_options_are_checked(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        solvers.gradient.solve(ROSENBROCK, **option)


def test_the_fixed_extragradient_step_is_the_papers_formula():
    method = solvers.extragradient_newton.replace(step_size=1e-3)
    first = method.solve(ROSENBROCK, history="full").history[0]
    assert_allclose(first.x, ROSENBROCK.x0 - 1e-3 * rosen_der(np.array(ROSENBROCK.x0)))


def test_an_approximate_step_that_rises_is_skipped_and_reported():
    result = NewtonWith(lambda point: point.x + 100).solve(ROSENBROCK)
    assert result.iterations == solvers.hybrid_newton.solve(ROSENBROCK).iterations
    assert "skipped" in result.message


def test_a_problem_may_offer_its_line_and_its_newton_direction():
    offered = SimpleNamespace(
        x0=ROSENBROCK.x0,
        value=(logged := logging_calls(ROSENBROCK))[0].value,
        gradient=rosen_der,
        line=lambda x, d: lambda tau: rosen(x + tau * d),
        newton_direction=lambda x, g, zeta: (
            np.linalg.solve(rosen_hess(x), -g)
            if np.linalg.eigvalsh(rosen_hess(x))[0] >= zeta
            else None
        ),
    )
    result, generic = (solvers.extragradient_newton.solve(p) for p in (offered, ROSENBROCK))
    assert (result.iterations, result.nfev, result.njev) == (
        generic.iterations,
        generic.nfev,
        generic.njev,
    )
    assert logged[1]["value"].total() == 1


def test_secant_newton_needs_no_newton_step_in_a_singular_valley():
    """Every Hessian has a zero eigenvalue, so the paper's methods are reduced to gradient steps."""
    for n in (6, 600):  # the dense model, and the limited one
        weights = np.append(np.geomspace(1, 1e3, n - 1), 0)
        valley = SimpleNamespace(
            x0=np.ones(n),
            value=lambda x, w=weights: w @ x**2 / 2,
            gradient=lambda x, w=weights: w * x,
            hessian=lambda x, w=weights: np.diag(w),
        )
        result = solvers.secant_newton.solve(valley, max_iterations=100)
        assert (result.converged, result.newton_steps) == (True, 0)
        assert not solvers.extragradient_newton.solve(valley, max_iterations=100).converged


def test_solves_in_separate_threads_evaluate_at_the_same_time():
    both_inside = threading.Barrier(2, timeout=30)
    problem = SimpleNamespace(x0=[0.0], value=lambda x: 0.0 * both_inside.wait(), gradient=abs)
    with ThreadPoolExecutor(2) as pool:
        assert all(result.converged for result in pool.map(solvers.gradient.solve, [problem] * 2))

"""The rivals: held to our test and our counting, and under no handicap."""

import math
import os
import signal
import subprocess
import sys
import threading
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import rosen, rosen_der, rosen_hess

from extranewton import solvers
from extranewton.problems import make_problem
from extranewton.runners.config.components import SOLVERS
from extranewton.runners.execution.resources import usable_cores
from extranewton.solvers import Status
from extranewton.solvers.peers import PEERS

ROSENBROCK = SimpleNamespace(x0=[-1.2, 1.0], value=rosen, gradient=rosen_der, hessian=rosen_hess)
EVERY_PEER = pytest.mark.parametrize("name", PEERS)


@pytest.fixture(autouse=True)
def only_where_it_exists(request, needs):
    needs(request.getfixturevalue("name") if "name" in request.fixturenames else "")


def counted(problem):
    calls = Counter()

    def logged(name):
        return lambda x: calls.update([name]) or getattr(problem, name)(x)

    functions = {name: logged(name) for name in ("value", "gradient", "hessian")}
    return SimpleNamespace(x0=problem.x0, **functions), calls


@EVERY_PEER
def test_it_is_held_to_our_test_and_counted_our_way(name, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cores, (problem, calls) = usable_cores(), counted(ROSENBROCK)
    result = PEERS[name].solve(problem, tolerance=1e-7, history=True)
    assert result.converged and np.linalg.norm(rosen_der(result.x)) <= 1e-7
    assert all(entry.grad_norm > 1e-7 for entry in result.history[:-1])
    assert (result.nfev, result.njev, result.nhev) == (
        calls["value"],
        calls["gradient"],
        calls["hessian"],
    )
    assert PEERS[name].solve(ROSENBROCK, [1, 1]).iterations == 1
    assert PEERS[name].solve(ROSENBROCK, max_iterations=3).status is Status.ITERATION_LIMIT
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())
    assert usable_cores() == cores


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("budget", [1, 2, 3, 4, 5, 6, 17])
def test_the_budget_is_spent_exactly(name, budget):
    problem, calls = counted(ROSENBROCK)
    result = SOLVERS[name].solve(problem, max_evaluations=budget)
    assert result.status is Status.EVALUATION_LIMIT
    assert calls.total() == result.nfev + result.njev + result.nhev == budget


def test_the_budget_through_scipy():
    from scipy.optimize import minimize

    result = minimize(
        rosen, [-1.2, 1], method=solvers.trust_newton, options={"max_evaluations": 30}
    )
    assert (result.status, result.nfev + result.njev) == (6, 30)


@EVERY_PEER
def test_a_users_exception_comes_back_whole(name):
    def gradient(x):
        return rosen_der(x) if x[0] < 0 else {}["oops"]

    result = PEERS[name].solve(SimpleNamespace(**vars(ROSENBROCK) | {"gradient": gradient}))
    assert (result.status, result.message) == (Status.ERROR, "KeyError: 'oops'")


@EVERY_PEER
def test_a_trial_outside_the_domain_is_no_failure(name):
    problem = SimpleNamespace(
        x0=[30.0, 0.01],
        value=lambda x: sum(v - math.log(v) for v in x),
        gradient=lambda x: 1 - 1 / x,
        hessian=lambda x: np.diag(np.where(x > 0, x**-2.0, np.nan)),
    )
    assert PEERS[name].solve(problem).converged


@pytest.mark.parametrize("name", ["scipy:trust-exact", "scipy:trust-krylov", "scipy:trust-ncg"])
def test_the_radius_may_grow_past_a_thousand(name):
    assert PEERS[name].solve(make_problem("s2mpj", name="BROWNBS"), max_iterations=200).converged


@pytest.mark.parametrize("name", ["galahad:tru", "galahad:arc", "ipopt", "scipy:trust-exact"])
def test_no_cap_on_the_step_keeps_it_from_a_distant_minimum(name):
    scale = 1e4 if name == "galahad:arc" else 1e5
    problem = SimpleNamespace(
        x0=[0.0],
        value=lambda x: (x[0] / scale - scale) ** 2,
        gradient=lambda x: 2 * (x / scale - scale) / scale,
        hessian=lambda x: np.array([[2 / scale**2]]),
    )
    solver = PEERS[name].replace(**{"norm": -1} if "galahad" in name else {})
    assert solver.solve(problem, max_iterations=80).converged
    own_caps = {"galahad:tru": {"maximum_radius": 1e8}, "galahad:arc": {"minimum_weight": 1e-8}}
    if name in own_caps:
        assert not solver.replace(**own_caps[name]).solve(problem, max_iterations=80).converged


def test_an_option_that_this_scipy_would_ignore_is_refused(monkeypatch):
    monkeypatch.setattr("scipy.__version__", "1.15.3")
    with pytest.raises(ValueError, match=r"needs SciPy 1\.17"):
        PEERS["scipy:trust-exact"].replace(subproblem_maxiter=5)


@pytest.mark.parametrize("name", ["ipopt", "galahad:tru", "galahad:arc"])
def test_a_sparse_pattern_that_grows(name):
    problem = SimpleNamespace(
        **vars(ROSENBROCK) | {"hessian": lambda x: sparse.csr_array(rosen_hess(x))}
    )
    assert PEERS[name].solve(problem, np.zeros(5)).converged  # the Hessian there is diagonal


def test_scipys_own_options_take_effect():
    one, many = (PEERS["scipy:L-BFGS-B"].replace(maxcor=m) for m in (1, 20))
    problem = make_problem("energy_norm", 64)
    assert one.solve(problem).nfev > many.solve(problem).nfev
    with pytest.raises(ValueError, match="c1 must be below c2"):
        PEERS["scipy:CG"].replace(c1=0.5)


@pytest.mark.skipif(sys.platform != "linux", reason="only there can the saved flag be reached")
def test_galahad_carries_nothing_from_one_solve_to_the_next(needs):
    needs("galahad:tru")
    script = """if True:
        from extranewton import make_problem
        from extranewton.solvers.peers import PEERS
        tru = PEERS["galahad:tru"].replace(subproblem_direct=True)
        for name, n in ("NONDIA", 500), ("COSINE", 100), ("NONDIA", 500):
            problem = make_problem("s2mpj", name=name, args=[n])
            print(tru.solve(problem, max_iterations=40).iterations)
    """
    garbage = os.environ | {"MALLOC_PERTURB_": "165"}  # glibc then fills new memory with this
    counts = subprocess.check_output([sys.executable, "-c", script], env=garbage, text=True).split()
    assert counts[0] == counts[2] == "7"


@pytest.mark.parametrize("name", ["galahad:tru", "ipopt_lbfgs"])
def test_a_first_step_onto_a_nan_gradient_is_retried_shorter(name):
    assert PEERS[name].solve(make_problem("s2mpj", name="RAT42LS")).converged


@pytest.mark.parametrize(
    "name", ["ipopt", "ipopt_lbfgs", "galahad:tru", "galahad:arc", "cg_descent"]
)
def test_ctrl_c_gets_out_of_native_code(name):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    problem = make_problem("s2mpj", name="GENHUMPS", args=[500])
    PEERS[name].solve(problem, max_iterations=2)
    try:
        for delay in (0.011, 0.023, 0.037):
            timer = threading.Timer(delay, signal.raise_signal, [signal.SIGINT])
            with pytest.raises(KeyboardInterrupt):
                try:
                    timer.start()
                    PEERS[name].solve(problem, tolerance=0, time_limit=5)
                finally:
                    timer.cancel()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)


def test_a_rival_does_not_pay_for_our_look_ahead(monkeypatch):
    problem = make_problem("s2mpj", name="FLETCHBV")
    with_it = PEERS["ipopt"].solve(problem)
    monkeypatch.setattr("extranewton.solvers.loop.unbounded.WINDOW", 10**9)
    without = PEERS["ipopt"].solve(problem)
    assert with_it.iterations > 400
    assert (with_it.nfev, with_it.njev) == (without.nfev, without.njev)

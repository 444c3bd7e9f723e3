"""A plain function as a solver: counted as the rivals are, whatever it does with our functions."""

import contextlib
import copy
import multiprocessing
import os
from collections import Counter, namedtuple
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace

import cloudpickle
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import OptimizeResult, minimize, rosen, rosen_der, rosen_hess
from scipy.sparse.linalg import spsolve

from extranewton.solvers import Status, gradient, trust_newton
from extranewton.solvers.evaluation.solver_guards import StopGuard
from extranewton.solvers.peers import PEERS
from extranewton.solvers.peers.function import FunctionSolver

ROSENBROCK = SimpleNamespace(x0=[-1.2, 1.0], value=rosen, gradient=rosen_der, hessian=rosen_hess)
BOWL = SimpleNamespace(x0=[3.0, 4.0], value=lambda x: x @ x / 2, gradient=lambda x: x)


def solve(function, problem=BOWL, options=(), **limits):
    return FunctionSolver(function, dict(options)).solve(problem, **limits)


def counts(result):
    return result.status, result.iterations, result.nfev, result.njev, result.nhev


@pytest.mark.parametrize("method", ["CG", "BFGS", "trust-exact", "trust-ncg"])
def test_a_wrapped_scipy_method_has_the_rivals_counts(method):
    def mine(fun, x0, jac, hess, hessp, callback):
        second = {"trust-exact": {"hess": hess}, "trust-ncg": {"hessp": hessp}}.get(method, {})
        return minimize(fun, x0, jac=jac, callback=callback, method=method, tol=0, **second)

    assert counts(solve(mine, ROSENBROCK)) == counts(PEERS[f"scipy:{method}"].solve(ROSENBROCK))


def test_a_restart_goes_on_from_the_lowest_point_for_as_long_as_that_helps():
    def once(fun, x0, jac, factor):
        return x0 - factor * jac(x0)

    assert solve(once, options={"factor": 0.5}).status is Status.STOPPED
    restarted = FunctionSolver(once, {"factor": 0.5}, restart=True).solve(BOWL)
    assert counts(restarted) == counts(solve(halving))
    uphill = FunctionSolver(once, {"factor": -1}, restart=True).solve(BOWL)
    assert (uphill.status, uphill.iterations) == (Status.STOPPED, 2)


def test_one_of_our_solvers_inside_it_is_stopped_too():
    def mine(fun, x0, **scipys):
        return minimize(fun, x0, method=trust_newton, tol=1e-12, **scipys)

    assert solve(mine, ROSENBROCK).converged


def halving(fun, x0, jac, callback, report=lambda x: x, values=False):
    while True:
        x0 -= jac(x0) / 2  # in place
        callback(report(x0))
        if values:
            fun(x0)


@pytest.mark.parametrize("report", [list, lambda x: OptimizeResult(x=x), lambda x: x[:, None]])
def test_it_pays_for_one_gradient_a_point_and_only_the_values_that_it_asks_for(report):
    halvings = int(np.ceil(np.log2(5 / 1e-4)))
    expected = Status.CONVERGED, halvings + 1, 1, halvings + 1, 0
    assert counts(solve(halving, options={"report": report})) == expected
    assert solve(halving, options={"values": True}).nfev == halvings  # the last is never asked for


@pytest.mark.parametrize(
    "wrap", [np.array, list, tuple, lambda x: {"x": x}, lambda x: (x, 0.0, "more")]
)
def test_the_point_that_it_returns_is_tested(wrap):
    assert solve(lambda fun, x0: wrap(x0 * 0)).converged
    result = solve(lambda fun, x0: wrap(x0 / 2))
    assert (result.status, result.f, result.exception) == (Status.STOPPED, 25 / 8, None)
    assert "its own rule" in result.message and "never called callback" in result.message


@pytest.mark.parametrize("returned", [None, 1.5, "done", [1, 2, 3]])
def test_something_that_is_no_point_is_an_error(returned):
    assert "must return a point of length 2" in solve(lambda fun, x0: returned).message


@pytest.mark.parametrize("then", [lambda: None, lambda: [9, 9], lambda: 1 / 0])
def test_swallowing_the_stop_changes_nothing(then):
    def mine(fun, x0, jac, callback):
        for _ in range(3):
            with contextlib.suppress(BaseException):
                halving(fun, x0, jac, callback)
        return then()

    assert counts(solve(mine)) == counts(solve(halving))
    assert solve(mine, max_evaluations=5).status is Status.EVALUATION_LIMIT


def test_nlopt():
    nlopt = pytest.importorskip("nlopt", reason="NLopt has no wheel for this system")

    def mine(fun, x0, jac, callback):
        def both(x, gradient):
            gradient[:] = jac(x)
            callback(x)
            return fun(x)

        lbfgs = nlopt.opt(nlopt.LD_LBFGS, x0.size)
        lbfgs.set_min_objective(both)
        return lbfgs.optimize(x0)

    assert solve(mine, ROSENBROCK).converged
    result = solve(mine, ROSENBROCK, max_evaluations=21)
    assert (result.status, result.nfev + result.njev) == (Status.EVALUATION_LIMIT, 21)


def test_what_a_partial_has_bound_is_kept():
    def mine(fun, x0, tol):
        return [tol, 0]

    assert solve(partial(mine, tol=0.1)).x[0] == 0.1


def test_it_gets_what_it_accepts():
    got = {}

    def note(**given):
        got.clear()
        got.update(given)
        return [0, 0]

    solve(lambda fun, x0, jac=None, hess=None, callback=None, **o: note(**o), options={"a": 1})
    assert got == {"a": 1, "args": (), "bounds": None, "constraints": ()}
    solve(lambda fun, x0, **o: note(**o))
    assert callable(got["jac"]) and callable(got["callback"]) and got["hess"] is None
    solve(lambda fun, x0, args, bounds, tol, hess: note(args=args, tol=tol, hess=hess(x0)))
    assert (got["args"], got["tol"]) == ((), 1e-4) and np.allclose(got["hess"], np.eye(2))
    solve(lambda fun, x0, tol=1e-9: note(tol=tol))
    assert got == {"tol": 1e-9}
    assert solve(partial(minimize, method="Newton-CG"), ROSENBROCK).nhev > 0


def test_a_missing_hessian_is_explained():
    result = solve(lambda fun, x0, hess=None: hess(x0))
    assert "no Hessian is offered" in result.exception.__notes__[0]


def test_a_loop_that_goes_nowhere_or_diverges_ends():
    def stuck(fun, x0, jac):
        while True:
            jac(x0)

    def diverging(fun, x0, callback):
        while True:
            callback(x0 := x0 * 1e100)

    assert "no longer moves" in solve(stuck).message
    assert solve(diverging).status is Status.NON_FINITE


def test_the_problems_own_error_is_not_lost():
    calls = Counter()

    def value(x):
        calls["value"] += 1
        return 1.0 if calls["value"] == 1 else {}["oops"]

    def mine(fun, x0):
        with contextlib.suppress(Exception):
            fun(x0 + 1)
        return x0 * 0

    problem = SimpleNamespace(x0=[1.0], value=value, gradient=lambda x: x)
    assert solve(mine, problem).message == "KeyError: 'oops'"


def in_a_fork(function, x):
    context = multiprocessing.get_context("fork")
    answers = context.SimpleQueue()
    child = context.Process(target=lambda: answers.put(function(x)))
    child.start()
    answer = answers.get()
    child.join()
    return answer


def cloudpickled(function, x):
    """As joblib and Dask send a function to their workers."""
    return cloudpickle.loads(cloudpickle.dumps(function))(x)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
@pytest.mark.parametrize("elsewhere", [in_a_fork, cloudpickled])
@pytest.mark.parametrize("calls_back", [False, True])
def test_evaluations_in_another_process_are_refused(elsewhere, calls_back):
    def mine(fun, x0, jac, callback):
        x = x0 - 2 * elsewhere(jac, x0 / 2)
        return callback(x) if calls_back else x

    result = solve(mine)
    assert result.status is Status.ERROR and "cannot count" in result.message


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
def test_a_problem_may_fork():
    problem = SimpleNamespace(**vars(BOWL) | {"gradient": partial(in_a_fork, BOWL.gradient)})
    assert counts(solve(halving, problem)) == counts(solve(halving))


def test_a_copy_of_our_functions_is_counted_too():
    def mine(fun, x0, jac, callback):
        halving(fun, x0, copy.deepcopy(jac), copy.deepcopy(callback))

    assert counts(solve(mine)) == counts(solve(halving))


def test_a_pool_of_threads_is_not_taken_to_ignore_the_stop(monkeypatch):
    def mine(fun, x0):
        with ThreadPoolExecutor(2) as pool:
            futures = [pool.submit(fun, x0 + k) for k in range(1, 400)]
        return [future.result() for future in futures]

    kills = []
    monkeypatch.setattr(StopGuard, "when_ignored", lambda: kills.append(1))
    assert solve(mine, max_evaluations=50).status == "evaluation_limit" and not kills


def test_a_pickled_point_is_evaluated_only_after_its_solve():
    def in_a_copy(point):
        return cloudpickle.loads(cloudpickle.dumps(point)).at(point.x + 1).value

    assert "another process" in gradient.solve(BOWL, callback=in_a_copy).message
    gradient.solve(BOWL, callback=(points := []).append)
    assert in_a_copy(points[0]) == BOWL.value(points[0].x + 1)


@dataclass(slots=True)
class Iterate:
    x: np.ndarray
    lam: float


@pytest.mark.parametrize(
    "report",
    [
        lambda callback, x, k: callback(x, lam=k, kind="text", step=x),
        lambda callback, x, k: callback(x=x, lam=np.int32(k)),
        lambda callback, x, k: callback(OptimizeResult(x=x, lam=np.array(k))),
        lambda callback, x, k: callback(intermediate_result=SimpleNamespace(x=x, lam=k)),
        lambda callback, x, k: callback(Iterate(x, k)),
        lambda callback, x, k: callback(namedtuple("Pair", "x lam")(x, k)),
        lambda callback, x, k: callback(x, {"lam": k}),
    ],
)
@pytest.mark.parametrize("reports_start", [False, True])
def test_numbers_passed_to_the_callback_are_kept_with_their_iteration(report, reports_start):
    def mine(fun, x0, callback):
        for k in range(1 if reports_start else 2, 100):
            with contextlib.suppress(BaseException):  # later calls must change nothing
                report(callback, x0 / 2 ** (k - 1), k)

    result = solve(mine, history=True)
    assert result.converged and result.diagnostics == {"lam": result.iterations}
    found = [entry.diagnostics.get("lam") for entry in result.history]
    assert found == [1 if reports_start else None, *range(2, result.iterations + 1)]


def test_any_keyword_includes_scipys_args_unless_they_are_handed_on_and_refused():
    def reads(fun, x0, **kwargs):
        assert (kwargs["args"], kwargs["bounds"], kwargs["constraints"]) == ((), None, ())
        return x0 - kwargs["jac"](x0, *kwargs["args"])

    def hands_on(fun, x0, jac, hess=None, callback=None, **options):
        return (lambda factor: x0 - factor * jac(x0))(**options)

    def strict(fun, x0, jac, hess, callback, **options):
        assert not options
        return 0 * x0

    def faulty(fun, x0, **kwargs):
        return kwargs["args"][0]

    assert solve(strict).converged and "IndexError" in solve(faulty).message
    assert solve(reads).converged and solve(hands_on, options={"factor": 1}).converged


def test_a_method_that_no_longer_moves_is_said_to_have_stalled():
    def mine(fun, x0, callback):
        while True:
            callback(x0)

    result = solve(mine)
    assert result.status == "stalled" and "no longer moves" in result.message


@pytest.mark.parametrize("n", [3, 5000])
def test_a_sparse_hessian_is_given_on_request_and_counted_once(n):
    def mine(fun, x0, jac, sparse_hess):
        assert sparse_hess(x0).nnz == n
        return x0 - spsolve(sparse_hess(x0), jac(x0))

    def with_an_option(fun, x0, sparse_hess=False):
        return x0 * sparse_hess

    problem = SimpleNamespace(**vars(BOWL), hessian=lambda x: sparse.eye_array(n))
    problem.x0 = np.ones(n)
    assert counts(solve(mine, problem)) == (Status.CONVERGED, 2, 1, 2, 1)
    assert solve(with_an_option, problem).converged

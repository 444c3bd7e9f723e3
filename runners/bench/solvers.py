"""The speed targets for the compiled CUTEst problems, and for `trust_newton`."""

import statistics
import time
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import minimize, rosen, rosen_der, rosen_hess, rosen_hess_prod

from ...problems import make_problem
from ...solvers import trust_newton
from ..config import bundled, load
from .measuring import Measured

MAX_TERMS = 20_000
"""Above it S2MPJ needs minutes for a Hessian. The time of its value is then a lower bound."""


def _least(call: Callable[[], object], seconds: float) -> float:
    """The best of three rounds, or a single call if that alone takes longer."""
    once = timeit.timeit(call, number=1)
    number = max(1, min(1000, int(seconds / 3 / once)))
    return once if once > seconds else min(timeit.repeat(call, number=number, repeat=3)) / number


def compiled() -> Iterator[Measured]:
    gains: dict[str, list[float]] = {"value": [], "Hessian": []}
    for entry in load(bundled.named("cutest")).problems:
        problem = make_problem("s2mpj", name=entry.problem.params["name"])  # at its default size
        ours, theirs = (problem.for_oracle(oracle).at(problem.x0) for oracle in ("fast", "plain"))
        value = _least(theirs.value, 0.03)
        is_affordable = problem.for_oracle("fast").terms <= MAX_TERMS
        hessian = _least(theirs.hessian, 0.03) if is_affordable else value
        gains["value"].append(value / _least(ours.value, 0.003))
        gains["Hessian"].append(hessian / _least(ours.hessian, 0.003))
    for what, own in gains.items():
        median = statistics.median(own)
        text = f"median {median:,.0f}×; least {min(own):,.0f}×"
        work = f"{what} of {len(own)} compiled problems"
        yield Measured(work, "median ≥ 500× S2MPJ", text, median >= 500)


def _own_time(method: Any, **second: Any) -> float:
    """Per evaluation, on Rosenbrock's function, outside that function and its derivatives."""
    inside: list[float] = []

    def timed(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def call(x: Any) -> Any:
            started = time.perf_counter()
            answer = function(x)
            inside.append(time.perf_counter() - started)
            return answer

        return call

    functions = {name: timed(f) for name, f in ({"fun": rosen, "jac": rosen_der} | second).items()}
    started = time.perf_counter()
    minimize(x0=[-1.2, 1], method=method, **functions)
    return (time.perf_counter() - started - sum(inside)) / len(inside)


def overhead() -> Iterator[Measured]:
    in_turn = [(_own_time(trust_newton, hess=rosen_hess), _own_time("BFGS")) for _ in range(200)]
    ours, theirs = np.median(in_turn, axis=0)
    text = f"{1e6 * ours:.1f} µs against {1e6 * theirs:.1f} µs"
    work = "trust Newton's overhead per evaluation"
    yield Measured(work, "below SciPy BFGS's", text, ours < theirs)


def _sparse_rosen_hess(x: Any) -> Any:
    diagonal = np.append(1200 * x[:-1] ** 2 - 400 * x[1:] + 2, 0)
    diagonal[1:] += 200
    return sparse.diags_array([diagonal, -400 * x[:-1], -400 * x[:-1]], offsets=[0, 1, -1])


def large() -> Iterator[Measured]:
    x0 = 2 + np.cos(np.arange(100_000)) / 2
    hessians = {"sparse Hessian": {"hess": _sparse_rosen_hess}}
    for name, second in (hessians | {"products": {"hessp": rosen_hess_prod}}).items():
        tracemalloc.start()
        result = minimize(rosen, x0, jac=rosen_der, method=trust_newton, **second)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        text = f"{peak / 1e6:.0f} MB allocated, {result.nit} steps"
        text = text if result.success else "did not converge"
        work = f"trust Newton, Rosenbrock, N = {x0.size:,}, {name}"
        yield Measured(work, "converges in < 1 GB", text, result.success and peak < 1e9)

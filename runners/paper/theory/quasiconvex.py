"""Section 5: convergence from anywhere, and the growth condition."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from ....problems import make_problem
from .descent import Pairs
from .evidence import Curve, Panel, TheoremCheck, TracedRun, inequality, verdict

CONVERGED_DISTANCE = 1e-7


@cache
def _modulus_of_example_1() -> float:
    """The paper gives none, so this is the least quotient in the definition, over a grid."""
    problem = make_problem("quasiconvex_1d")
    grid = np.linspace(-8, 8, 801)
    values, least = np.array([problem.value([x]) for x in grid]), np.inf
    for gap in range(2, grid.size):  # the ends are this many points apart
        for inner in np.unique(np.linspace(1, gap - 1, 9).astype(int)):
            share, top = inner / gap, np.maximum(values[:-gap], values[gap:])
            dip = top - values[inner : inner + top.size]
            least = min(least, dip.min() / (share * (1 - share) * (grid[gap] - grid[0]) ** 2))
    return float(least)


def _modulus(trace: TracedRun) -> float:
    """μq/2 gives Example 6.2 the modulus μλmin(A)/2, as the paper defines it; λmin(A) is 1."""
    params = trace.run.problem.params
    return float(params["mu"] / 2) if "mu" in params else _modulus_of_example_1()


def _growth(trace: TracedRun) -> Pairs:
    return ((_modulus(trace) / 4 * (x @ x), trace.problem.value(x)) for x in trace.iterates)


def _curvature_across(trace: TracedRun) -> Pairs:
    for x in trace.iterates:
        if (gradient := trace.problem.gradient(x)).size == 2 and gradient.any():
            across = np.array([-gradient[1], gradient[0]]) / np.linalg.norm(gradient)
            yield 2 * _modulus(trace), across @ trace.problem.hessian(x) @ across


def checks(traces: list[TracedRun]) -> Iterator[TheoremCheck]:
    met = (
        "Met: the paper proves Example 6.2 strongly quasiconvex. For Example 6.1 we estimate "
        f"α = {_modulus_of_example_1():.2g} on a grid."
    )
    ends = [np.inf if (x := trace.row.x) is None else np.linalg.norm(x) for trace in traces]
    arrived = sum(end < CONVERGED_DISTANCE for end in ends)
    farthest = max(trace.errors[:1].sum() for trace in traces)
    curves = [Curve(t.method, np.arange(1, t.errors.size + 1), t.errors) for t in traces]
    line = ([1, max(curve.x.size for curve in curves)], [CONVERGED_DISTANCE] * 2)
    yield TheoremCheck(
        "Theorem 5.2(i)",
        "converges to the global minimiser from any start",
        f"{arrived} of {len(traces)} runs, from as far as {farthest:,.0f}",
        verdict(arrived == len(traces)),
        met,
        "far starts",
        Panel("$k + 1$", r"$\Vert x^k - \bar x\Vert$", curves, [line], "tolerance", is_joined=True),
    )
    labels = r"$\alpha\Vert x - \bar x\Vert^2/4$", r"$\varphi(x) - \varphi(\bar x)$"
    prediction = "φ(x) − φ(x̄) ≥ α‖x − x̄‖²/4"
    yield inequality(traces, met, "Theorem 5.2(i)", "growth", prediction, _growth, *labels)

    labels = r"$2\alpha$", r"$\langle\nabla^2\varphi\, w, w\rangle$"
    texts = "Proposition 5.1", "curvature across ∇φ", "⟨∇²φ w, w⟩ ≥ 2α for unit w ⊥ ∇φ"
    check = inequality(traces, met, *texts, _curvature_across, *labels)
    panel = check.panel
    assert panel is not None
    bound = next((curve.x[0] for curve in panel.measured if curve.x.size), 0)
    pairs = zip(panel.measured, traces, strict=True)
    placed = [Curve(curve.method, trace.errors[: curve.y.size], curve.y) for curve, trace in pairs]
    nearest = min(trace.errors[trace.errors > 0].min(initial=1) for trace in traces)
    lines = [([nearest, farthest], [bound] * 2)]
    yield replace(check, panel=Panel(r"$\Vert x - \bar x\Vert$", panel.y_label, placed, lines))

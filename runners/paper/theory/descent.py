"""Section 2: descent, summability, and steps bounded away from zero."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .evidence import Curve, Panel, TheoremCheck, TracedRun, inequality, verdict

Pairs = Iterator[tuple[Any, Any]]
MET = "Met: Examples 6.1 and 6.2 are smooth and bounded below, with L = 8 and L = 100(2 + μ)."


def lipschitz(trace: TracedRun) -> float:
    """The largest curvature, which both examples have at their minimiser."""
    return float(np.linalg.eigvalsh(trace.problem.hessian(0 * trace.problem.x0))[-1])


def _xi(trace: TracedRun) -> float:
    return float(min(1, trace.params["zeta"]))


def _descent_condition(trace: TracedRun) -> Pairs:
    for step in trace.steps:
        yield _xi(trace) * (step.d @ step.d), -trace.problem.gradient(step.x_hat) @ step.d


def _decrease(trace: TracedRun) -> Pairs:
    for step in trace.steps:
        promised = trace.params["sigma"] * _xi(trace) * step.tau * (step.d @ step.d)
        yield promised, trace.problem.value(step.x) - trace.problem.value(step.next_x)


def _partial_sums(trace: TracedRun) -> Pairs:
    sums = np.cumsum([step.tau * (step.d @ step.d) for step in trace.steps])
    for total in sums:  # inf φ is 0
        yield total, trace.problem.value(trace.steps[0].x) / (_xi(trace) * trace.params["sigma"])


def _step_lengths(trace: TracedRun) -> Pairs:
    sigma, beta, largest = trace.params["sigma"], trace.params["beta"], lipschitz(trace)
    for step in trace.steps:
        descent = -trace.problem.gradient(step.x_hat) @ step.d
        yield min(1, beta * 2 * (1 - sigma) * descent / (largest * (step.d @ step.d))), step.tau


def _gradient_step(trace: TracedRun) -> Pairs:
    """Lemma 2.4 bounds the length of extragradient Newton's backtracked step from below."""
    if (sigma := trace.params.get("gradient_sigma")) is None:
        return
    length = min(1, 2 * trace.params["beta"] * (1 - sigma) / lipschitz(trace))
    for step in trace.steps:
        promised = sigma * length * np.sum(trace.problem.gradient(step.x) ** 2)
        yield promised, trace.problem.value(step.x) - trace.problem.value(step.x_hat)


def checks(traces: list[TracedRun]) -> Iterator[TheoremCheck]:
    for claim in (
        ("Lemma 2.3", "descent direction", "−⟨∇φ, d⟩ ≥ ξ‖d‖²", _descent_condition,
         r"$\xi\Vert d\Vert^2$", r"$-\langle\nabla\varphi, d\rangle$"),
        ("Theorem 2.5", "descent", "φ falls by at least σξτ‖d‖² per iteration", _decrease,
         r"$\sigma\xi\tau\Vert d\Vert^2$", r"$\varphi(x^k) - \varphi(x^{k+1})$"),
        ("Theorem 2.5(i)", "summability", "Σ τ‖d‖² ≤ (φ(x⁰) − inf φ)/(ξσ)", _partial_sums,
         r"partial sums of $\tau\Vert d\Vert^2$", "their bound"),
        ("Lemma 2.4, Theorem 2.5(ii)", "step lengths", "τ ≥ min(1, βτ̄) ≥ min(1, 2β(1 − σ)ξ/L)",
         _step_lengths, r"$\min(1, \beta\bar\tau)$", r"$\tau$"),
        ("Remark 2.1, Lemma 2.4", "the gradient step",
         "a gradient step backtracked with σ = ½ lowers φ by min(1, β/L)‖∇φ‖²/2", _gradient_step,
         r"$\min(1, \beta/L)\Vert\nabla\varphi\Vert^2/2$", r"$\varphi(x) - \varphi(\hat x)$"),
    ):  # fmt: skip
        yield inequality(traces, MET, *claim)

    reached = sum(trace.row.status == "converged" for trace in traces)
    tolerance = traces[0].run.settings.tolerance
    norms = [(trace.method, (trace.row.history or {}).get("grad_norm", [])) for trace in traces]
    curves = [Curve(method, np.arange(1, len(own) + 1), own) for method, own in norms]
    iterations = [1, max(len(own) for _, own in norms)]
    line, label = (iterations, [tolerance] * 2), r"$\Vert\nabla\varphi\Vert$"
    panel = Panel("iteration", label, curves, [line], "tolerance", is_joined=True)
    measured = f"{reached} of {len(traces)} runs reach ‖∇φ‖ ≤ {tolerance:g}"
    prediction, judged = "the limit is stationary", verdict(reached == len(traces))
    yield TheoremCheck("Theorem 2.5(iii)", prediction, measured, judged, MET, "stationarity", panel)

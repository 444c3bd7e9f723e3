"""The extragradient step of fixed length λ, and the conditions in the proof of Theorem 3.3."""

from collections.abc import Iterator

import numpy as np

from .descent import Pairs, lipschitz
from .evidence import Curve, Panel, TheoremCheck, TracedRun, inequality, verdict

MET = "Met: Example 6.1 has L = 8."


def _length_bound(trace: TracedRun) -> float:
    """αL/(2β(1 − σ)ξ), which the proof of Theorem 3.3 uses throughout."""
    largest, params = lipschitz(trace), trace.params
    least_step = 2 * params["beta"] * (1 - params["sigma"]) * min(1, params["zeta"]) / largest
    return float(max(1, largest) / least_step)


def _sufficient_decrease(trace: TracedRun) -> Pairs:
    """The proof's c is 1/λ. Hybrid Newton has λ = 0."""
    length, params = trace.params.get("step_size", 0), trace.params
    from_gradient_step = 4 * length / (2 - lipschitz(trace) * length)
    a = 1 / (2 / (params["sigma"] * min(1, params["zeta"])) + from_gradient_step)
    for step in trace.steps:
        decrease = trace.problem.value(step.x) - trace.problem.value(step.next_x)
        yield a * np.sum((step.next_x - step.x) ** 2), decrease


def _relative_error(trace: TracedRun) -> Pairs:
    bound = _length_bound(trace)
    b = bound / (1 - trace.params.get("step_size", 0) * (lipschitz(trace) + bound))
    for step in trace.steps:
        slope = np.linalg.norm(trace.problem.gradient(step.x))
        yield slope, b * np.linalg.norm(step.next_x - step.x)


def conditions(traces: list[TracedRun]) -> Iterator[TheoremCheck]:
    hypotheses = f"{MET} With ζ = 1, λ and σ are within the limits of Remark 3.4."
    for name, prediction, sides, smaller, larger in (
        ("(H1)", "φ(xᵏ) − φ(xᵏ⁺¹) ≥ a‖xᵏ⁺¹ − xᵏ‖², with the proof's a", _sufficient_decrease,
         r"$a\Vert x^{k+1} - x^k\Vert^2$", r"$\varphi(x^k) - \varphi(x^{k+1})$"),
        ("(H2)", "‖∇φ(xᵏ)‖ ≤ b‖xᵏ⁺¹ − xᵏ‖, with the proof's b", _relative_error,
         r"$\Vert\nabla\varphi(x^k)\Vert$", r"$b\Vert x^{k+1} - x^k\Vert$"),
    ):  # fmt: skip
        texts = "Theorem 3.3", name, f"{name}: {prediction}"
        yield inequality(traces, hypotheses, *texts, sides, smaller, larger)


def _error_growth(trace: TracedRun) -> Pairs:
    """The paper gives no η. This is the one that follows from a Lipschitz gradient."""
    eta = 1 + trace.params["step_size"] * lipschitz(trace)
    return ((np.linalg.norm(s.x_hat), eta * np.linalg.norm(s.x)) for s in trace.steps)


def _step_decrease(trace: TracedRun) -> Pairs:
    length, problem = trace.params["step_size"], trace.problem
    for step in trace.steps:
        squared_slope = np.sum(problem.gradient(step.x) ** 2)
        promised = length * (1 - lipschitz(trace) * length / 2) * squared_slope
        yield promised, problem.value(step.x) - problem.value(step.x_hat)


def _step_distance(trace: TracedRun) -> Pairs:
    length = trace.params["step_size"]
    for step in trace.steps:
        slope_there = np.linalg.norm(trace.problem.gradient(step.x_hat))
        bound = length / (1 - length * lipschitz(trace)) * slope_there
        yield float(np.linalg.norm(step.x_hat - step.x)), bound


def checks(traces: list[TracedRun]) -> Iterator[TheoremCheck]:
    largest = lipschitz(traces[0])

    def below(limit: float) -> list[TracedRun]:
        return [trace for trace in traces if trace.params["step_size"] < limit]

    for own, claim in (
        (below(2 / largest),
         ("Remark 2.1", "gain of the step", "a fixed step λ < 2/L lowers φ by λ(1 − Lλ/2)‖∇φ‖²",
          _step_decrease, r"$\lambda(1 - L\lambda/2)\Vert\nabla\varphi\Vert^2$",
          r"$\varphi(x) - \varphi(\hat x)$")),
        (below(1 / largest),
         ("Remark 2.6", "length of the step", "for λ < 1/L, ‖x̂ − x‖ ≤ λ‖∇φ(x̂)‖/(1 − λL)",
          _step_distance, r"$\Vert\hat x - x\Vert$", "its bound")),
        (traces,
         ("Remark 4.3", "error after the step", "‖x̂ − x̄‖ ≤ η‖x − x̄‖, with η = 1 + λL",
          _error_growth, r"$\Vert\hat x - \bar x\Vert$", r"$\eta\Vert x - \bar x\Vert$")),
    ):  # fmt: skip
        yield inequality(own, MET, *claim)

    allowed = 1 / (_length_bound(traces[0]) + largest)
    lengths = [trace.params["step_size"] for trace in traces]
    converged = [t.params["step_size"] for t in traces if t.row.status == "converged"]
    curve = Curve(traces[0].method, lengths, [trace.row.iterations for trace in traces])
    holds = bool(below(allowed)) and all(t.params["step_size"] in converged for t in below(allowed))
    thresholds = {"Theorem 3.3": allowed, "$2/L$": 2 / largest}
    yield TheoremCheck(
        "Theorem 3.3, Remark 3.4",
        f"converges for a fixed λ < {allowed:.3g}",
        f"it converges for {len(converged)} of {len(traces)} lengths, "
        f"from {min(lengths):g} to {max(lengths):g}",
        verdict(holds),
        f"With σ = {traces[0].params['sigma']:g} and ζ = {traces[0].params['zeta']:g} they are met "
        f"only for λ < {allowed:.3g}, where the method is hybrid Newton in all but name. "
        "Above 2/L, a step that raises φ is skipped.",
        "iterations against λ",
        Panel(r"$\lambda$", "iterations", [curve], thresholds=thresholds, is_joined=True),
    )

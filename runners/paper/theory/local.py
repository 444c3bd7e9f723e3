"""Section 4, and Theorem 5.2(ii): unit steps, fast orders, and the condition that they need."""

from collections.abc import Iterator

import numpy as np

from ....solvers.contract.curvature import densify
from ...records import grouped
from . import evidence
from .evidence import FALSE_AS_PRINTED, Curve, Panel, TheoremCheck, TracedRun, slope, verdict

NEAR = 0.02
ABOVE_ROUNDING = 1e-13
"""A step that gains more digits than this has met rounding, and says nothing of the order."""
FAST, SLOW = 1e-3, 1e-2
"""A ratio of errors below the first shows a superlinear rate, and above the second a linear one."""
REGULAR = "Met, and λmin > ζ at the minimiser."

# form: statement, function, the order predicted, the least fitted one that bears it out
ORDERS = {
    "exp": ("Theorem 4.2", "eˣ − 1 − x", 2, 1.9),
    "rough": ("Theorem 4.2", "x² + |x|^2.5", 1, 1.1),
    None: ("Theorem 5.2(ii)", "Example 6.2", 2, 1.9),
}


def orders(traces: list[TracedRun]) -> Iterator[TheoremCheck]:
    steps = [(t.method, np.linalg.norm(s.x_hat), s.tau) for t in traces for s in t.steps]
    near = [tau for _, error, tau in steps if error < NEAR]
    curves = []
    for method in grouped(traces, "method"):
        points = [(error, tau) for own, error, tau in steps if own == method and error > 1e-12]
        curves.append(Curve(method, *np.array(points).reshape(-1, 2).T))
    unit_step = [1e-12, NEAR], [1, 1]
    yield TheoremCheck(
        "Proposition 4.1",
        "τ = 1 near the minimiser",
        f"{near.count(1)} of {len(near)} steps within {NEAR} of it",
        verdict(0 < near.count(1) == len(near)),
        REGULAR,
        "unit steps",
        Panel(r"$\Vert\hat x^k - \bar x\Vert$", r"$\tau$", curves, [unit_step], "τ = 1"),
    )
    for form, (statement, function, order, least) in ORDERS.items():
        of_form = (trace for trace in traces if trace.run.problem.params.get("form") == form)
        curves = [_error_pairs(method, own) for method, own in grouped(of_form, "method").items()]
        fitted = {curve.method: slope(curve.x, curve.y) for curve in curves}
        ends = np.array([min((min(c.x, default=NEAR) for c in curves), default=NEAR), NEAR])
        rate = "quadratic" if order == 2 else "superlinear"
        labels = r"$\Vert x^k - \bar x\Vert$", r"$\Vert x^{k+1} - \bar x\Vert$"
        yield TheoremCheck(
            statement,
            f"a {rate} rate on {function}",
            f"order {evidence.listed(fitted, '.2f')}",
            verdict(bool(fitted) and all(found >= least for found in fitted.values())),
            REGULAR + " The Hessian is not Lipschitz there." * (order == 1),
            rate,
            Panel(*labels, curves, [(ends, ends**order)], f"slope {order}"),
        )


def _error_pairs(method: str, traces: list[TracedRun]) -> Curve:
    before = np.concatenate([trace.errors[:-1] for trace in traces])
    after = np.concatenate([trace.errors[1:] for trace in traces])
    kept = (before < NEAR) & (after > ABOVE_ROUNDING * before)
    return Curve(method, before[kept], after[kept])


def _lowest_curvature(trace: TracedRun, x: object) -> float:
    return float(np.linalg.eigvalsh(densify(trace.problem.hessian(x)))[0])


def _final_ratio(trace: TracedRun) -> float:
    """Of successive errors, as a geometric mean over the steps that end near the minimiser."""
    errors = trace.errors
    ratios = (errors[1:] / errors[:-1])[errors[1:] < 1e-6]
    if ratios.size:
        return float(np.exp(np.log(np.maximum(ratios, 1e-16)).mean()))
    return float(errors[-1] / errors[-2]) if errors.size > 1 else np.nan


def threshold(traces: list[TracedRun]) -> Iterator[TheoremCheck]:
    for family, statement, function in (
        ("rate_example", "Theorem 4.2", "x²/4"),
        ("energy_norm", "Theorem 5.2(ii)", "Example 6.2"),
    ):
        own = [trace for trace in traces if trace.run.problem.name == family]
        lowest = _lowest_curvature(own[0], 0 * own[0].problem.x0)
        curves = []
        for method, runs in grouped(own, "method").items():
            zetas = np.array([trace.params["zeta"] for trace in runs])
            curves.append(Curve(method, zetas, np.array([*map(_final_ratio, runs)])))
        under = np.concatenate([c.y[c.x < lowest] for c in curves])
        over = np.concatenate([c.y[c.x > lowest] for c in curves])
        is_fast, is_slow = bool((under < FAST).all()), bool((over > SLOW).any())
        marks = {r"$\lambda_{\min}$": lowest}
        yield TheoremCheck(
            statement,
            f"a superlinear rate for every ζ, on {function}",
            f"each error is at most {under.max():.1g} times the one before for ζ < λmin, "
            f"but {over.min():.2g} to {over.max():.2g} times for ζ > λmin",
            FALSE_AS_PRINTED if is_fast and is_slow else verdict(is_fast),
            "Met as printed, for every ζ. But above λmin the last steps are along −∇φ.",
            f"ζ across λmin, on {function}",
            Panel(r"$\zeta$", "final ratio of errors", curves, thresholds=marks, is_joined=True),
        )


def counterexamples(traces: list[TracedRun]) -> Iterator[TheoremCheck]:
    by_case = grouped(traces, lambda t: (t.run.problem.params["form"], t.params["zeta"]))
    ratio = min(map(_final_ratio, by_case["shallow", 1e-6]))
    yield TheoremCheck(
        "Theorem 4.2, Theorem 5.2(ii)",
        "a superlinear rate on 2.5e-7·x², at the paper's ζ = 1e-6",
        f"each error of hybrid Newton is {ratio:.7f} times the one before",
        FALSE_AS_PRINTED if ratio > SLOW else verdict(ratio < FAST),
        "Met as printed. But λmin < ζ, so every step is along −∇φ.",
    )
    quartic = by_case["quartic", 5]
    pairs = _error_pairs(quartic[0].method, quartic)
    order, newton_steps = slope(pairs.x, pairs.y), sum(trace.newton_steps for trace in quartic)
    yield TheoremCheck(
        "Theorem 4.2",
        "a quadratic rate on x²/2 + 0.1x⁴, even with ζ = 5 above λmin",
        f"order {order:.2f}, with {newton_steps} Newton steps",
        verdict(order >= 1.9),
        "Met as printed. Here λmin < ζ, so λmin > ζ is not a necessary condition.",
    )


def examples(traces: list[TracedRun]) -> Iterator[TheoremCheck]:
    lowest: dict[str, float] = {}
    for trace in traces:
        has_converged = trace.row.status == "converged"
        found = _lowest_curvature(trace, trace.row.x) if has_converged else -np.inf
        lowest[trace.run.problem.name] = min(found, lowest.get(trace.run.problem.name, np.inf))
    yield TheoremCheck(
        "Examples 6.1 to 6.5",
        "λmin > ζ where extragradient Newton ends, so that the fast rates apply",
        "least λmin " + ", ".join(f"{value:.2g}" for value in lowest.values()),
        verdict(min(lowest.values()) > traces[0].params["zeta"]),
        "6.1, 6.2 and 6.5 have Lipschitz gradients; 6.3 and 6.4 have them only locally. "
        "Table 2 is checked at three sizes, on the true Hessian.",
    )

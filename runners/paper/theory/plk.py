"""Section 3: convergence of the whole sequence, and its rates, under a PLK condition."""

from collections.abc import Iterator

import numpy as np

from ....solvers.contract.result import Vector
from ...records import grouped
from .evidence import Curve, Panel, TheoremCheck, TracedRun, listed, slope, verdict

HYPOTHESES = (
    "Met by hybrid, with L taken on the level set. Extragradient's backtracked step is longer "
    "than the theorem's constants allow, so it shows the rate beyond them."
)
FIT_ERROR = 0.03
"""Relative. A fit over finitely many iterations falls a little short of the limiting exponent."""
LINEAR = 0.99
"""A sequence converges at least linearly if its terms shrink by this factor or less."""
SETTLED = 1e-9
NEAR_VALUE, NEAR_PATH = 1e-10, 1e-3
"""At this value a point is about 1e-5 from the minimisers, so far less than this path remains."""


def rates(traces: list[TracedRun]) -> Iterator[TheoremCheck]:
    by_form = grouped(traces, lambda trace: trace.run.problem.params["form"])
    yield _whole_sequence(by_form["ellipse"])
    yield _values(by_form["ellipse"])
    for power, own in grouped(by_form["power"], lambda t: t.run.problem.params["power"]).items():
        yield _sublinear([trace for trace in own if trace.params["zeta"] == 1], power)
    yield _newton_tail([trace for trace in by_form["power"] if trace.params["zeta"] < 1])


def _newton_share(traces: list[TracedRun]) -> str:
    newton, steps = sum(t.newton_steps for t in traces), sum(len(t.steps) for t in traces)
    return f"{newton:,} of their {steps:,} directions are Newton's"


def _shrinkage(terms: Vector, floor: float) -> float:
    """The mean factor per term over the second half of the way to `floor`; NaN if never there."""
    if not (reached := np.flatnonzero(terms <= floor)).size:
        return np.nan
    last = int(reached[0])
    return float((terms[last] / terms[last // 2]) ** (1 / max(1, last - last // 2)))


def _whole_sequence(traces: list[TracedRun]) -> TheoremCheck:
    """The remaining path bounds the distance to the limit, even along the curve of minimisers."""
    curves, ratios = [], []
    for trace in traces:
        lengths = np.linalg.norm(np.diff(trace.iterates, axis=0), axis=1)
        remaining = np.append(lengths[::-1].cumsum()[::-1], 0)
        end = trace.row.x if trace.row.x is not None else trace.iterates[-1]
        is_near = np.array([trace.problem.value(x) <= NEAR_VALUE for x in trace.iterates])
        stays_put = (remaining[is_near] <= NEAR_PATH).all()
        is_minimiser = trace.problem.value(end) <= SETTLED**2
        ratios.append(_shrinkage(remaining, SETTLED) if stays_put and is_minimiser else np.nan)
        shown = remaining[remaining > SETTLED]
        curves.append(Curve(trace.method, np.arange(shown.size), shown))
    limits = {tuple(np.round(trace.iterates[-1], 6)) for trace in traces}
    return TheoremCheck(
        "Lemma 3.2(ii), Theorem 3.3",
        "q = ½: xᵏ converges linearly to a single point, on 0.1(x₁² + 4x₂² − 1)²",
        f"{sum(ratio < LINEAR for ratio in ratios)} of {len(traces)} runs settle, at {len(limits)} "
        f"different points; the remaining path shrinks by a factor of {np.max(ratios):.2f} or less "
        f"per iteration; {_newton_share(traces)}",
        verdict(all(ratio < LINEAR for ratio in ratios)),
        HYPOTHESES,
        "one limit, $q = 1/2$",
        Panel("$k$", "length of the remaining path", curves, is_joined=True, x_scale="linear"),
    )


def _values(traces: list[TracedRun]) -> TheoremCheck:
    curves, ratios = [], []
    for trace in traces:
        points = [*trace.iterates, *([] if trace.row.x is None else [trace.row.x])]
        values = np.array([trace.problem.value(x) for x in points])
        ratios.append(_shrinkage(values, SETTLED**2))
        shown = values[values > SETTLED**2]
        curves.append(Curve(trace.method, np.arange(shown.size), shown))
    return TheoremCheck(
        "Lemma 3.2(ii), Theorem 3.3",
        "q = ½: φ(xᵏ) converges linearly too",
        f"it shrinks by a factor of {np.max(ratios):.2f} or less per iteration",
        verdict(all(ratio < LINEAR for ratio in ratios)),
        HYPOTHESES,
        "values, $q = 1/2$",
        Panel("$k$", r"$\varphi(x^k)$", curves, is_joined=True, x_scale="linear"),
    )


def _sublinear(traces: list[TracedRun], power: int) -> TheoremCheck:
    q = 1 - 1 / power
    bound = -(1 - q) / (2 * q - 1)
    curves = [Curve(t.method, np.arange(1, t.errors.size), t.errors[1:]) for t in traces]
    exponents = {c.method: slope(c.x[c.x.size // 4 :], c.y[c.x.size // 4 :]) for c in curves}
    lines = [(c.x[20:], c.y[-1] * (c.x[20:] / c.x[-1]) ** bound) for c in curves if c.x.size]
    holds = all(exponent <= bound * (1 - FIT_ERROR) for exponent in exponents.values())
    label = "predicted slope, through the last point"
    return TheoremCheck(
        "Lemma 3.2(iii), Theorem 3.3",
        f"q = {power - 1}/{power}: the error on x^{power} is of order k^{bound:.3g} or less",
        f"with ζ = 1 the exponent is {listed(exponents, '.3f')}; {_newton_share(traces)}",
        verdict(holds),
        f"{HYPOTHESES} So large a ζ makes these runs measure gradient steps, the slowest case.",
        f"gradient steps, $q = {power - 1}/{power}$",
        Panel("$k$", r"$|x^k - \bar x|$", curves, lines, label, is_joined=True),
    )


def _newton_tail(traces: list[TracedRun]) -> TheoremCheck:
    """A linear rate is within any bound of the form k⁻ᵖ."""
    ratios = [_shrinkage(trace.errors, 1e-5) for trace in traces]
    is_newton = all(0 < trace.newton_steps >= len(trace.steps) for trace in traces)
    return TheoremCheck(
        "Lemma 3.2(iii), Theorem 3.3",
        "the same bounds hold for Newton steps",
        f"with ζ = {traces[0].params['zeta']:g} the error shrinks by a factor of "
        f"{np.max(ratios):.2f} or less per iteration; {_newton_share(traces)}",
        verdict(is_newton and all(ratio < LINEAR for ratio in ratios)),
        HYPOTHESES,
    )

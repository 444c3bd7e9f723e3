"""A run step by step, and the check of a theorem with the data that its plot needs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....problems import make_problem
from ....solvers.contract.result import Vector
from ...config import Run
from ...records import Row

ROUNDING_TOLERANCE = 1e-6
"""Relative. An inequality that can be tight is allowed this much for rounding."""
FALSE_AS_PRINTED = "false as printed"


class Iteration(NamedTuple):
    """One iteration of Algorithm 1."""

    x: Vector
    x_hat: Vector
    d: Vector
    tau: float
    next_x: Vector


@dataclass
class TracedRun:
    run: Run
    row: Row

    @property
    def method(self) -> str:
        return self.run.label.partition(" ")[0]

    @property
    def params(self) -> dict[str, Any]:
        return self.run.solver.params

    @cached_property
    def problem(self) -> Any:
        run = self.run
        return make_problem(run.problem.name, run.n, seed=run.seed, **run.problem.params)

    @cached_property
    def steps(self) -> list[Iteration]:
        """Those whose search found a point."""
        history, x = self.row.history or {}, (self.row.origin or {}).get("x")
        steps = []
        columns = (history.get(name, ()) for name in ("x", "direction", "step_length", "next_x"))
        for x_hat, d, tau, next_x in zip(*columns, strict=True):
            if tau:
                vectors = np.array(x), np.array(x_hat), np.array(d)
                steps.append(Iteration(*vectors, tau, np.array(next_x)))
            x = next_x
        return steps

    @cached_property
    def iterates(self) -> list[Vector]:
        return [step.x for step in self.steps[:1]] + [step.next_x for step in self.steps]

    @property
    def newton_steps(self) -> int:
        return self.row.newton_steps or 0

    @property
    def errors(self) -> Vector:
        """‖xᵏ − x̄‖, for the examples whose minimiser is 0."""
        return np.array([np.linalg.norm(x) for x in self.iterates])


class Curve(NamedTuple):
    method: str
    x: Any
    y: Any


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    measured: list[Curve]
    predicted: list[tuple[Any, Any]] = field(default_factory=list)
    line_label: str = "predicted bound"
    """What the lines in `predicted` are."""
    thresholds: dict[str, float] = field(default_factory=dict)
    is_joined: bool = False
    x_scale: str = "log"


@dataclass(frozen=True)
class TheoremCheck:
    statement: str
    prediction: str
    measured: str
    verdict: str
    hypotheses: str
    title: str = ""
    panel: Panel | None = None


def verdict(holds: bool) -> str:
    return "holds" if holds else "FAILS"


def inequality(
    traces: list[TracedRun],
    hypotheses: str,
    statement: str,
    title: str,
    prediction: str,
    sides: Callable[[TracedRun], Iterable[tuple[float, float]]],
    smaller: str,
    larger: str,
) -> TheoremCheck:
    """`sides` gives pairs that should each be in rising order. The last two label their axes."""
    curves = [Curve(trace.method, *np.reshape(list(sides(trace)), (-1, 2)).T) for trace in traces]
    low, high = (np.concatenate([[], *(getattr(c, side) for c in curves)]) for side in "xy")
    met = int(np.sum(high >= low - ROUNDING_TOLERANCE * abs(low)))
    ratios = high[low > 0] / low[low > 0]
    measured = (
        f"true in {met:,} of {low.size:,} cases; in the closest, the ratio of the two sides is "
        f"{ratios.min(initial=np.inf):.3g}"
    )
    ends = [low[low > 0].min(initial=1), low.max(initial=1)]
    panel = Panel(smaller, larger, curves, [(ends, ends)], "equality")
    judged = verdict(0 < met == low.size)
    return TheoremCheck(statement, prediction, measured, judged, hypotheses, title, panel)


def slope(x: Vector, y: Vector) -> float:
    """On logarithmic axes. NaN for too few points, so that no comparison with it passes."""
    is_usable = (x > 0) & (y > 0)
    if is_usable.sum() < 3:
        return np.nan
    return float(np.polyfit(np.log(x[is_usable]), np.log(y[is_usable]), 1)[0])


def listed(values: dict[str, float], form: str) -> str:
    short = {method.removesuffix("_newton"): value for method, value in values.items()}
    return ", ".join(f"{value:{form}} ({method})" for method, value in short.items())

"""`check-derivatives`: compares a problem's gradient and Hessian with finite differences."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...solvers.contract.result import Vector
from ...solvers.evaluation.evaluator import Evaluator, Point, as_structured
from ...solvers.evaluation.user_functions import EmptyTriangle
from ..config import Run, load_all
from ..execution import call_order, resources
from ..execution.batch import Options, plan
from ..execution.prepared import build_problem, start_of
from ..user_code import user_files

TOLERANCE = 1e-5
STEPS = 10.0 ** -np.arange(2, 16)
MAX_HESSIAN_SIZE = 2048


@dataclass(frozen=True)
class DerivativeCheck:
    what: str
    verdict: str
    """`ok`, `WRONG`, or `inconclusive` where rounding swamps the differences."""
    error: float
    detail: str


def check_derivatives(problem: Any, x0: Vector) -> list[DerivativeCheck]:
    """For each derivative that the problem supplies, its worst finding over several points."""
    evaluator, rng = Evaluator(problem), np.random.default_rng(0)
    checks: dict[str, list[DerivativeCheck]] = {}
    with np.errstate(all="ignore"):
        for where, x in _points(x0, rng):
            point = evaluator.start(x) if where == "x0" else evaluator.at(x)
            if not _in_domain(point, is_start=where == "x0"):
                continue
            # An error of low rank hides from random directions, but seldom from the gradient.
            directions = [*rng.standard_normal((3, x.size)), point.gradient]
            for what, claimed, function in _claims(problem, point, directions):
                verdict, error = _compare(claimed, function, x, directions)
                detail = f"relative error {error:.1e} at {where}"
                checks.setdefault(what, []).append(DerivativeCheck(what, verdict, error, detail))
    (_, start), *others = _points(x0, rng)
    for what in ("value", *checks):
        depends = partial(call_order.depends_on_earlier_call, as_structured(problem), what, start)
        if any(depends(x) for _, x in others):
            checks[what] = [DerivativeCheck(what, "WRONG", math.inf, call_order.ADVICE)]
    severity = {"inconclusive": 0, "ok": 1, "WRONG": 2}
    return [max(found, key=lambda f: (severity[f.verdict], f.error)) for found in checks.values()]


def _points(x0: Vector, rng: np.random.Generator) -> Iterator[tuple[str, Vector]]:
    """Several scales, since a wrong term can be invisible far from the origin."""
    yield "x0", x0.copy()
    nearby = x0 + 0.1 * np.maximum(abs(x0), 1) * rng.uniform(0, 1, x0.size)
    yield "a point near x0", nearby
    for power in range(1, 5):
        yield f"a point near x0/{10**power}", nearby / 10**power


def _in_domain(point: Point, is_start: bool) -> bool:
    try:
        if math.isfinite(point.value) and math.isfinite(point.grad_norm):
            return True
        raise ValueError("the objective or its gradient is not finite at x0")
    except (ValueError, ArithmeticError):
        if is_start:
            raise
        return False


def _claims(
    problem: Any, point: Point, directions: list[Vector]
) -> Iterator[tuple[str, Vector, Callable[[Vector], Any]]]:
    def gradient(x: Vector) -> Vector:
        return point.at(x).gradient

    if getattr(problem, "gradient", None) is not None:
        slopes = np.array([point.gradient @ v for v in directions])
        yield "gradient", slopes, lambda x: point.at(x).value
    has_products = as_structured(problem).for_oracle("fast").at(point.x).offers_hessian_vector
    is_affordable = point.x.size <= MAX_HESSIAN_SIZE or not has_products
    if getattr(problem, "hessian", None) is not None and is_affordable:
        try:
            products = np.array([point.hessian @ v for v in directions])
        except EmptyTriangle:
            products = np.array([math.nan])
        yield "Hessian", products, gradient
    if has_products:
        yield "Hessian product", np.array([point.hessian_vector(v) for v in directions]), gradient


def _compare(
    claimed: Vector, function: Callable[[Vector], Any], x: Vector, directions: list[Vector]
) -> tuple[str, float]:
    """Wrong only if the differences agree with each other, and no step comes near the claim."""
    lengths = np.array([np.linalg.norm(v) or 1.0 for v in directions])

    def distance(first: Vector, second: Vector) -> float:
        first, second = first.T / lengths, second.T / lengths
        scale = max(np.linalg.norm(first), np.linalg.norm(second)) or 1.0
        relative = float(np.linalg.norm(first - second) / scale)
        return relative if math.isfinite(relative) else math.inf

    if not np.isfinite(claimed).all():
        return "WRONG", math.inf
    estimates, errors = [], []
    for step in STEPS:
        try:
            estimate = np.array([_difference(function, x, v, step) for v in directions])
        except (ValueError, ArithmeticError):  # the step left the domain
            continue
        estimates.append(estimate)
        errors.append(distance(claimed, estimate))
        if errors[-1] <= TOLERANCE:
            return "ok", errors[-1]
    for estimate, finer, error in zip(estimates, estimates[1:], errors, strict=False):
        if estimate.any() and distance(estimate, finer) < error / 20 and min(errors) > error / 3:
            return "WRONG", error
    return "inconclusive", min(errors, default=math.inf)


def _difference(function: Callable[[Vector], Any], x: Vector, v: Vector, step: float) -> Any:
    """Central, or one-sided at the domain's edge. `step` is relative to each max(1, |xᵢ|)."""
    length = step / ((abs(v) / np.maximum(1.0, abs(x))).max() or 1.0)
    upper, lower = function(x + length * v), function(x - length * v)
    if not np.isfinite(lower).all():
        return (upper - function(x)) / length
    if not np.isfinite(upper).all():
        return (function(x) - lower) / length
    return (upper - lower) / (2 * length)


def check_problems(configs: list[Path], options: Options) -> int:
    failed, traced = False, {""}
    instances: dict[tuple[str, str, int | None], Run] = {}
    for run in plan(load_all(configs), options):
        name = f"{run.problem_name} {run.variant}".strip()
        instances.setdefault((run.experiment, name, run.n), run)
    for (experiment, name, _), run in instances.items():
        resources.require_room([run], limit_gb=options.memory)
        try:
            problem = build_problem(run)
            x0 = start_of(run, problem)
            checks = check_derivatives(problem, x0)
        except Exception as error:  # the user's own code, most likely
            cause, frames = user_files.describe(error, run.folder)
            print(f"{experiment}: {name}: ERROR {cause}")
            if frames not in traced:
                print(frames)
            traced.add(frames)
            failed = True
            continue
        for f in checks:
            print(f"{experiment}: {name} n={x0.size} {f.what}: {f.verdict} ({f.detail})")
            failed |= f.verdict == "WRONG"
        if not checks:
            print(f"{experiment}: {name} supplies no derivatives to check")
    return 1 if failed else 0

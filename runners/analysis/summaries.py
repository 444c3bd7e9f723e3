"""One small table for an experiment with many seeds, many starts or many problems."""

import math
from collections.abc import Iterable

import numpy as np

from ..records.rows import Row, grouped, mixed_code, varies
from ..tables.comparison import published_for
from ..tables.layout import Table, Value, solver_title

EXTRAGRADIENT, HYBRID = "extragradient_newton", "hybrid_newton"
HESSIAN_BASELINE = "scipy:trust-exact"
SAME_MINIMUM = 1e-3


def summarise(rows: list[Row]) -> Table | None:
    if varies(rows, "problem"):
        return race_summary(rows)
    if varies(rows, "seed"):
        return seed_summary(rows)
    return spread_summary(rows) if varies(rows, "perturbation") else None


def quantiles(rows: Iterable[Row], *levels: float, measure: str = "iterations") -> list[float]:
    """Each is a value that occurred. Failed runs rank last, and are not left out."""
    costs = [row.cost(measure) for row in rows]
    return [float(q) for q in np.quantile(costs, levels, method="inverted_cdf")]


def _count(value: float) -> Value:
    return int(value) if math.isfinite(value) else "failed"


def _summary(rows: list[Row], columns: list[str], lines: list[list[Value]], note: str) -> Table:
    note += f" {mixed_code(rows).capitalize()}." if mixed_code(rows) else ""
    return Table.plain(f"{rows[0].experiment}.summary", columns, lines, note)


def duels(rows: list[Row]) -> tuple[int, int, int]:
    """On how many instances extragradient takes fewer iterations than hybrid, as many, and more."""
    pairs = []
    for group in grouped(rows, "instance").values():
        costs = {row.solver: row.cost("iterations") for row in group}
        if EXTRAGRADIENT in costs and HYBRID in costs:
            pairs.append((costs[EXTRAGRADIENT], costs[HYBRID]))
    wins, ties = sum(a < b for a, b in pairs), sum(a == b for a, b in pairs)
    return wins, ties, len(pairs) - wins - ties


def seed_summary(rows: list[Row]) -> Table:
    solvers = list(grouped(rows, "solver"))
    has_duel = {EXTRAGRADIENT, HYBRID} <= set(solvers)
    lines: list[list[Value]] = []
    for n, group in grouped(rows, "n").items():
        spans: dict[str, Value] = {
            solver: "{} [{}, {}]".format(*map(_count, quantiles(runs, 0.5, 0.1, 0.9)))
            for solver, runs in grouped(group, "solver").items()
        }
        duel = ["{} : {} : {}".format(*duels(group))] if has_duel else []
        lines.append([n, len(grouped(group, "seed")), *map(spans.get, solvers), *duel])
    columns = ["n", "seeds", *map(solver_title, solvers), *["wins : ties : losses"] * has_duel]
    note = "Iterations over the seeds: median [10th, 90th percentile]."
    duel_note = " The last column is extragradient against hybrid, seed by seed."
    return _summary(rows, columns, lines, note + duel_note * has_duel)


def spread_summary(rows: list[Row]) -> Table:
    has_paper = any(published_for(row, "rounding") for row in rows)
    lines: list[list[Value]] = []
    for (n, solver), runs in grouped(rows, "n", "solver").items():
        low, middle, high = quantiles(runs, 0, 0.5, 1)
        line: list[Value] = [n, solver_title(solver), len(runs), *map(_count, (low, middle, high))]
        if paper := published_for(runs[0], "rounding"):
            inside = "yes" if low <= paper.iterations <= high else "no"
            line += [paper.iterations, inside, paper.agreement]
        elif has_paper:
            line += [None] * 3
        lines.append(line)
    columns = ["n", "solver", "starts", "least", "median", "most"]
    columns += ["paper", "paper in range", "cell"] * has_paper
    return _summary(rows, columns, lines, "Iterations from starts changed in the last bit.")


def race_summary(rows: list[Row]) -> Table:
    lowest = {
        instance: min((r.f for r in runs if r.f is not None and math.isfinite(r.f)), default=0.0)
        for instance, runs in grouped(rows, "instance").items()
    }

    def reaches_lowest(row: Row) -> bool:
        best = lowest[row.instance]
        return row.cost("f") <= best + SAME_MINIMUM * max(1, abs(best))

    baseline = {r.instance: r for r in rows if r.solver == HESSIAN_BASELINE and r.converged}
    lines: list[list[Value]] = []
    for solver, runs in grouped(rows, "solver").items():
        solved = [row for row in runs if row.converged]
        timed_out = sum(row.status == "time_limit" for row in runs)
        line: list[Value] = [solver_title(solver), len(runs), len(solved)]
        line += [sum(map(reaches_lowest, solved)), timed_out, len(runs) - len(solved) - timed_out]
        if baseline:
            shared = [row for row in solved if row.instance in baseline]
            line.append(sum(row.nhev or 0 for row in shared))
            line.append(sum(baseline[row.instance].nhev or 0 for row in shared))
        lines.append(line)
    columns = ["solver", "problems", "solved", "at lowest value", "out of time", "other failure"]
    columns += ["Hessians", "trust-exact's"] * bool(baseline)
    note = (
        "Solved means that the gradient test passed. At lowest value means also that f is within "
        f"{SAME_MINIMUM:g} max(1, |f|) of the lowest that any run reached."
    )
    hessians = " Hessians are summed over the problems that the solver and trust-exact both solved."
    return _summary(rows, columns, lines, note + hessians * bool(baseline))

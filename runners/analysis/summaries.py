"""One small table for an experiment with many seeds, many starts or many problems."""

import math
from collections.abc import Iterable

import numpy as np

from ..records.rows import Row, grouped, mixed_code, varies
from ..tables.comparison import published_for
from ..tables.layout import Table, Value, solver_title
from .leads import EXTRAGRADIENT, HYBRID, duels, pairs_of
from .race import race_summary


def summarise(rows: list[Row]) -> Table | None:
    if varies(rows, "problem"):
        return _summary(rows, *race_summary(rows))
    if varies(rows, "seed") or varies(rows, "start"):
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


def _cases(rows: list[Row]) -> list[str]:
    return ["variant", "n"] if varies(rows, "variant") else ["n"]


def seed_summary(rows: list[Row]) -> Table:
    """Over seeds, starts, or both."""
    solvers, keys = list(grouped(rows, "solver")), _cases(rows)
    over = " and ".join(f"{column}s" for column in ("seed", "start") if varies(rows, column))
    has_duel = {EXTRAGRADIENT, HYBRID} <= set(solvers)
    lines: list[list[Value]] = []
    for group in grouped(rows, *keys).values():
        spans: dict[str, Value] = {
            solver: "{} [{}, {}]".format(*map(_count, quantiles(runs, 0.5, 0.1, 0.9)))
            for solver, runs in grouped(group, "solver").items()
        }
        duel = [duels(pairs_of(group))] if has_duel else []
        case = [getattr(group[0], key) for key in keys]
        lines.append([*case, len(grouped(group, "seed", "start")), *map(spans.get, solvers), *duel])
    columns = [*keys, over, *map(solver_title, solvers), *["wins : ties : losses"] * has_duel]
    note = f"Iterations over the {over}: median [10th, 90th percentile]."
    duel_note = " The last column is extragradient against hybrid, one instance at a time."
    return _summary(rows, columns, lines, note + duel_note * has_duel)


def spread_summary(rows: list[Row]) -> Table:
    has_paper = any(published_for(row, "rounding") for row in rows)
    lines: list[list[Value]] = []
    keys = _cases(rows)
    for (*case, solver), runs in grouped(rows, *keys, "solver").items():
        low, middle, high = quantiles(runs, 0, 0.5, 1)
        line: list[Value] = [
            *case,
            solver_title(solver),
            len(runs),
            *map(_count, (low, middle, high)),
        ]
        if paper := published_for(runs[0], "rounding"):
            inside = "yes" if low <= paper.iterations <= high else "no"
            line += [paper.iterations, inside, paper.agreement]
        elif has_paper:
            line += [None] * 3
        lines.append(line)
    columns = [*keys, "solver", "starts", "least", "median", "most"]
    columns += ["paper", "paper in range", "cell"] * has_paper
    return _summary(rows, columns, lines, "Iterations from starts changed in the last bit.")

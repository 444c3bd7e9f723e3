"""Judges each claim on run records: as inferred, as printed, and across seeds."""

import math
import statistics
from dataclasses import dataclass

from ...problems.base import PAPER_SEED
from ..records.iterates import Iterates
from ..records.rows import Row, grouped
from ..tables.comparison import paper_table
from .claims import CLAIMS, Claim

TOO_CLOSE = 1.1
"""Two times within this factor of each other decide nothing."""
MOSTLY = 0.75
RANDOM_TABLES = (2, 5)


@dataclass(frozen=True)
class Judgement:
    verdict: str
    detail: str = ""


NOT_MEASURED = Judgement("not measured")
NOT_RANDOM = Judgement("not applicable", "The instance is not random.")


@dataclass(frozen=True)
class JudgedClaim:
    table: int
    quote: str
    reading: str
    inferred: Judgement
    printed: Judgement
    seeds: Judgement


def judge_all(rows: list[Row], iterates: Iterates) -> list[JudgedClaim]:
    """`rows` may hold a run under both oracles; the first to appear gives its count."""
    judged = _claims_about_iterates(iterates)
    for claim in CLAIMS:
        inferred = judge(claim, _evidence(rows, claim, ""))
        # Table 1 needs nothing other than the printed problem.
        printed = inferred if claim.table == 1 else judge(claim, _evidence(rows, claim, "printed"))
        is_random = claim.table in RANDOM_TABLES
        seeds = judge(claim, _evidence(rows, claim, "seeds")) if is_random else NOT_RANDOM
        judged.append(
            JudgedClaim(claim.table, claim.quote, claim.reading, inferred, printed, seeds)
        )
    return judged


def _evidence(rows: list[Row], claim: Claim, study: str) -> list[Row]:
    return [
        row
        for row in rows
        if paper_table(row, study) == claim.table
        and row.perturbation == 0
        and (study == "seeds" or row.seed == PAPER_SEED)
        and (claim.measure != "time_s" or row.oracle == "plain")
    ]


def judge(claim: Claim, rows: list[Row]) -> Judgement:
    cases: list[tuple[int, float]] = []
    for of_seed in grouped(rows, "seed").values():
        runs = {(row.n, row.solver): row for row in reversed(of_seed)}
        for n in sorted({n for n, _ in runs if n and claim.sizes(n)}):
            if (ratio := claim.ratio(runs, n)) is not None:
                cases.append((n, ratio))
    if not cases:
        return NOT_MEASURED

    is_timed = claim.measure == "time_s"
    decided = [(n, r) for n, r in cases if not (is_timed and 1 / TOO_CLOSE < r < TOO_CLOSE)]
    exceptions = [n for n, ratio in decided if not claim.is_met(ratio)]
    met = len(decided) - len(exceptions)
    median = statistics.median(ratio for _, ratio in cases)
    ratio_text = f"{median:.3g}" if math.isfinite(median) else "infinite, as a rival failed"

    if len(cases) == 1:
        details = [f"Ratio {ratio_text}."]
    else:
        details = [f"{met} of {len(decided)} cases; median ratio {ratio_text}."]
        if met and exceptions:
            details.append(f"Exceptions at N = {_listed(exceptions)}.")
        if close := len(cases) - len(decided):
            details.append(f"{close} more too close to call.")
    if is_timed:
        parallel = ", taken in parallel" if any(row.parallel for row in rows) else ""
        details.append(f"Plain runs at N = {_listed([n for n, _ in cases])}{parallel}.")
    return Judgement(_verdict(met, len(decided), claim.required_share), " ".join(details))


def _verdict(met: int, cases: int, required_share: float = 1.0) -> str:
    if cases == 0:
        return "too close to call"
    if met >= required_share * cases:
        return "holds"
    if met >= MOSTLY * cases:
        return "mostly holds"
    return "holds in part" if met > (1 - MOSTLY) * cases else "does not hold"


def _listed(sizes: list[int]) -> str:
    return ", ".join(map(str, sorted(set(sizes))))


def _claims_about_iterates(iterates: Iterates) -> list[JudgedClaim]:
    """Example 6.1 has its minimiser at 0."""
    extragradient = iterates.get("extragradient_newton", [])
    hybrid = iterates.get("hybrid_newton", [])
    twice = overshoot = NOT_MEASURED
    if len(extragradient) > 1 and len(hybrid) > 2:
        one, two, lowest = abs(extragradient[1]), abs(hybrid[2]), min(extragradient)
        twice = Judgement(_verdict(one <= 1.1 * two, 1), f"|x| = {one:.3g} against {two:.3g}.")
        overshoot = Judgement(_verdict(lowest >= -0.01, 1), f"Leftmost iterate {lowest:.3g}.")
    return [
        JudgedClaim(1, quote, reading, judgement, judgement, NOT_RANDOM)
        for quote, reading, judgement in (
            (
                "a single iteration … is equivalent to two iterations of hybrid gradient-Newton",
                "One extragradient iteration ends as near the minimiser as two of hybrid, to 10%.",
                twice,
            ),
            (
                "does not overshoot the minimum",
                "No iterate xᵏ of extragradient lies more than 0.01 past the minimiser. "
                "The paper's figure may show the points x̂ᵏ instead; see Figure 2.",
                overshoot,
            ),
        )
    ]

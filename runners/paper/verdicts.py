"""Judges each claim on run records: as inferred, as printed, and across seeds."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from ...problems.base import DEFAULT_SEED
from ..analysis.medians import median
from ..records import Row, grouped
from ..tables.notes import doubts_about_times
from ..tables.titles import joined
from .claims import CLAIMS, Case, Claim
from .comparison import published_for
from .experiments import EXTRAGRADIENT, HYBRID, paper_table
from .iterates import Iterates

MOSTLY = 0.75
RANDOM_TABLES = (2, 5)
TIE, NOISY = "a tie", "too noisy to judge"
TALLY_WORDS = {  # for one claim, and for several
    "holds": ("holds", "hold"),
    "mostly holds": ("mostly holds", "mostly hold"),
    "holds in part": ("holds in part", "hold in part"),
    "does not hold": ("does not hold", "do not hold"),
    TIE: ("is a tie", "are ties"),
    NOISY: ("is too noisy to judge", "are too noisy to judge"),
    "not applicable": ("does not apply", "do not apply"),
    "not measured": ("was not measured", "were not measured"),
}
TWICE_AS_FAST = (  # a quote, and how we read it
    "a single iteration … is equivalent to two iterations of hybrid gradient-Newton",
    "One extragradient iteration ends as near the minimiser as two of hybrid, to 10%.",
)
NO_OVERSHOOT = (
    "does not overshoot the minimum",
    "No iterate xᵏ of extragradient lies more than 0.01 past the minimiser. "
    "The paper's figure may show the points x̂ᵏ instead.",
)


@dataclass(frozen=True)
class Judgement:
    verdict: str
    detail: str = ""
    under_plain: str = ""
    """For a claim about time, the `plain` oracle's verdict if that is another."""


NOT_MEASURED = Judgement("not measured")
NOT_RANDOM = Judgement("not applicable", "The instance is not random.")
ONE_INSTANCE = Judgement("not applicable", "The sentence describes one instance.")


@dataclass(frozen=True)
class JudgedClaim:
    table: int
    quote: str
    reading: str
    inferred: Judgement
    printed: Judgement
    seeds: Judgement


def judge_all(rows: list[Row], iterates: Iterates) -> list[JudgedClaim]:
    """`rows` may hold a run under several oracles; the first to appear gives its count."""
    judged = _claims_about_iterates(iterates)
    for claim in CLAIMS:
        inferred = _judge_kind(claim, rows, "table")
        # Table 1 needs nothing other than the printed problem.
        printed = inferred if claim.table == 1 else _judge_kind(claim, rows, "printed")
        seeds = _judge_kind(claim, rows, "seeds") if claim.table in RANDOM_TABLES else NOT_RANDOM
        if claim.is_about_one_instance:
            printed = seeds = ONE_INSTANCE
        texts = claim.quote, claim.reading
        judged.append(JudgedClaim(claim.table, *texts, inferred, printed, seeds))
    return judged


def tally(judgements: list[Judgement]) -> str:
    """The same words serve the terminal, the report and the README."""
    count = Counter(judgement.verdict for judgement in judgements)
    parts = [f"{count[k]} {words[count[k] > 1]}" for k, words in TALLY_WORDS.items() if count[k]]
    return f"Of the paper's {len(judgements)} claims about its experiments, {joined(parts)}."


def _evidence(rows: list[Row], table: int, kind: str) -> list[Row]:
    return [
        row
        for row in rows
        if paper_table(row, kind) == table
        and not (row.perturbation or row.start or row.variant)
        and (kind == "seeds" or row.seed == DEFAULT_SEED)
        and (kind != "table" or published_for(row))  # the paper claims nothing of an added size
    ]


def _judge_kind(claim: Claim, rows: list[Row], kind: str) -> Judgement:
    evidence = _evidence(rows, claim.table, kind)
    if claim.measure != "time_s":
        return judge(claim, evidence)
    by_oracle = grouped(evidence, "oracle")
    dense, plain = (judge(claim, by_oracle.get(oracle, [])) for oracle in ("dense", "plain"))
    if NOT_MEASURED in (dense, plain) or plain.verdict in (dense.verdict, NOISY):
        return dense
    return replace(dense, under_plain=plain.verdict)


def judge(claim: Claim, rows: list[Row]) -> Judgement:
    cases: list[Case] = []
    for of_seed in grouped(rows, "seed").values():
        runs = {(row.n, row.solver): row for row in reversed(of_seed)}
        sizes = sorted({n for n, _ in runs if n and claim.sizes(n)})
        cases += filter(None, (claim.case(runs, n) for n in sizes))
    if not cases:
        return NOT_MEASURED

    noisy = [case for case in cases if case.is_too_noisy]
    decided = [case for case in cases if not (case.is_tie or case.is_too_noisy)]
    exceptions = [case for case in decided if not case.is_met]
    met = len(decided) - len(exceptions)
    ratio = median([case.ratio for case in cases])
    ratio_text = f"{ratio:.3g}" if math.isfinite(ratio) else "infinite, as a rival failed"

    if len(cases) == 1:
        details = [f"Ratio {ratio_text}{_interval_text(cases[0])}."]
    else:
        counts = {
            "for it": met,
            "against it": len(exceptions),
            "tied": len(cases) - len(decided) - len(noisy),
            "too noisy": len(noisy),
        }
        parts = ", ".join(f"{count} {word}" for word, count in counts.items() if count)
        details = [f"Cases: {parts}. Median ratio {ratio_text}."]
        if met and exceptions:
            details.append(f"Exceptions at N = {_listed(exceptions)}.")
    if lower := sum(case.ends_lower for case in exceptions):
        details.append(f"In {lower} of the exceptions it ends at a lower minimum than its rival.")
    if claim.measure == "time_s":
        parallel = ", taken in parallel" if any(row.parallel for row in rows) else ""
        details.append(f"Timed at N = {_listed(cases)}{parallel}.")
        details += filter(None, [doubts_about_times(rows)])
    is_noisy = 2 * len(noisy) > len(cases) or (noisy and not decided)
    verdict = NOISY if is_noisy else _verdict(met, len(decided), claim.required_share)
    return Judgement(verdict, " ".join(details))


def _interval_text(case: Case) -> str:
    if case.interval is None:
        return ""
    low, high = case.interval
    return f" (95% interval {low:.3g} to {high:.3g})" if low else ", from too few repeats"


def _verdict(met: int, cases: int, required_share: float = 1.0) -> str:
    if cases == 0:
        return TIE
    if met >= required_share * cases:
        return "holds"
    if met >= MOSTLY * cases:
        return "mostly holds"
    return "holds in part" if met > (1 - MOSTLY) * cases else "does not hold"


def _listed(cases: list[Case]) -> str:
    sizes = sorted({case.n for case in cases})
    is_unbroken = len(sizes) > 3 and sizes[-1] == sizes[0] * 2 ** (len(sizes) - 1)
    return f"{sizes[0]} to {sizes[-1]}" if is_unbroken else ", ".join(map(str, sizes))


def _claims_about_iterates(iterates: Iterates) -> list[JudgedClaim]:
    """Example 6.1 has its minimiser at 0."""
    extragradient = iterates.get(EXTRAGRADIENT, [])
    hybrid = iterates.get(HYBRID, [])
    twice = overshoot = NOT_MEASURED
    if len(extragradient) > 1 and len(hybrid) > 2:
        one, two, lowest = abs(extragradient[1]), abs(hybrid[2]), min(extragradient)
        twice = Judgement(_verdict(one <= 1.1 * two, 1), f"|x| = {one:.3g} against {two:.3g}.")
        detail = f"Our leftmost iterate is {lowest:.3g}."
        overshoot = Judgement(_verdict(lowest >= -0.01, 1), detail)
    return [
        JudgedClaim(1, *TWICE_AS_FAST, twice, twice, NOT_RANDOM),
        JudgedClaim(1, *NO_OVERSHOOT, overshoot, overshoot, NOT_RANDOM),
    ]

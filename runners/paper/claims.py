"""The claims of the paper's Section 6, each with the test that we read it as."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..analysis.scores import is_higher
from ..analysis.significance import TimeRatio
from ..records import Row
from .experiments import EXTRAGRADIENT, FIRST_ORDER, HYBRID

OTHERS = (*FIRST_ORDER, HYBRID)

Runs = dict[tuple[int | None, str], Row]
"""One seed's runs, by size and solver."""


@dataclass(frozen=True)
class Case:
    n: int
    ratio: float
    is_met: bool
    is_tie: bool
    ends_lower: bool
    """Whether the favoured solver found a lower minimum than its rival."""
    is_too_noisy: bool = False
    interval: tuple[float, float] | None = None
    """Of a ratio of times."""


@dataclass(frozen=True)
class Claim:
    """The `better` solvers cost less than the `worse` ones, by a `factor` if one is given."""

    table: int
    quote: str
    reading: str
    better: Sequence[str]
    worse: Sequence[str]
    measure: str = "iterations"
    factor: float | None = None
    sizes: Callable[[int], bool] = lambda n: True
    required_share: float = 1.0
    better_at: tuple[int, ...] = ()
    """The sizes at which the better solvers are taken, if not the same size."""
    ties_up_to: int = 0
    """The paper itself concedes equal counts at these sizes."""

    @property
    def is_about_one_instance(self) -> bool:
        return bool(self.better_at)

    def case(self, runs: Runs, n: int) -> Case | None:
        """The best of the worse against the worst of the better. None if a run is missing."""
        try:
            favoured = [runs[m, name] for m in self.better_at or (n,) for name in self.better]
            rivals = [runs[n, name] for name in self.worse]
        except KeyError:
            return None
        better = max(favoured, key=lambda row: row.cost(self.measure))
        worse = min(rivals, key=lambda row: row.cost(self.measure))
        ratio = worse.cost(self.measure) / better.cost(self.measure) if better.converged else 0.0
        ends_lower = better.n == n and is_higher(worse, better)
        if self.measure == "time_s" and better.converged and worse.converged:
            ratios = [TimeRatio.of(rival, better) for rival in rivals if rival.converged]
            return _case_of_times(n, ratios, ends_lower)
        is_met = ratio > 1 if self.factor is None else ratio >= self.factor
        return Case(n, ratio, is_met, ratio == 1 and n <= self.ties_up_to, ends_lower)


def _case_of_times(n: int, ratios: list[TimeRatio], ends_lower: bool) -> Case:
    """The least favourable rival decides: one that is clearly faster, unclear, level or slower."""

    def rank(ratio: TimeRatio) -> tuple[bool, bool, bool, float]:
        is_faster = ratio.high < 1 and not ratio.is_tie
        return not is_faster, not ratio.is_too_noisy, not ratio.is_tie, ratio.estimate

    worst = min(ratios, key=rank)
    interval = worst.low, worst.high
    is_met = worst.low > 1
    return Case(n, worst.estimate, is_met, worst.is_tie, ends_lower, worst.is_too_noisy, interval)


FEWEST = "Extragradient takes fewer iterations than every other method."
FASTEST = "Extragradient takes less time than every other method."
OUTPERFORMS_ALL = "outperforms all both iterations and runtime"
DOMINANT = "dominant in runtime and iteration count throughout all scales"
AT_SCALE = "outperforms hybrid gradient-Newton in both run-time and iterations"
MIDDLE = "In the middle regime 64 ≤ N ≤ 256 … our method outperforms all others significantly"

# fmt: off
CLAIMS = (
    Claim(1, OUTPERFORMS_ALL, FEWEST, [EXTRAGRADIENT], OTHERS),
    Claim(1, OUTPERFORMS_ALL,
          f"{FASTEST} On one variable, our times are mostly the cost of Python's function calls.",
          [EXTRAGRADIENT], OTHERS, "time_s"),
    Claim(1, "halving the number of iterations of the hybrid gradient-Newton",
          "Hybrid takes at least twice extragradient's iterations.",
          [EXTRAGRADIENT], [HYBRID], factor=2),
    Claim(2, "The Newton methods vastly outperform the first-order methods",
          "Every first-order method takes at least twice the iterations of either Newton method.",
          [EXTRAGRADIENT, HYBRID], FIRST_ORDER, factor=2),
    Claim(2, DOMINANT, FEWEST, [EXTRAGRADIENT], OTHERS),
    Claim(2, DOMINANT, FASTEST, [EXTRAGRADIENT], OTHERS, "time_s"),
    Claim(3, "extragradient Newton method outperforms it by a factor of 100",
          "Hybrid takes at least 50 times extragradient's iterations, 100 being a round figure.",
          [EXTRAGRADIENT], [HYBRID], factor=50),
    Claim(4, "causing it to take far more iterations than any other method",
          "Hybrid takes at least twice the iterations of every other method.",
          [*FIRST_ORDER, EXTRAGRADIENT], [HYBRID], factor=2),
    Claim(4, "does not suffer from this issue and converged quickly",
          FEWEST, [EXTRAGRADIENT], OTHERS),
    Claim(5, "generally superior in terms of iterations compared to other tested methods",
          "Extragradient takes the fewest iterations in at least three cases out of four. "
          "Equal counts for N ≤ 32, which the paper concedes, are ties.",
          [EXTRAGRADIENT], OTHERS, required_share=0.75, ties_up_to=32),
    Claim(5, "At worst, it is equivalent in iterations to hybrid gradient-Newton",
          "Extragradient never takes more iterations than hybrid.",
          [EXTRAGRADIENT], [HYBRID], factor=1),
    Claim(5, "For this small scale hybrid gradient-Newton outperforms in runtime",
          "For N ≤ 32, hybrid takes less time than extragradient.",
          [HYBRID], [EXTRAGRADIENT], "time_s", sizes=lambda n: n <= 32),
    Claim(5, AT_SCALE, "For N > 32, extragradient takes fewer iterations than hybrid.",
          [EXTRAGRADIENT], [HYBRID], sizes=lambda n: n > 32),
    Claim(5, AT_SCALE, "For N > 32, extragradient takes less time than hybrid.",
          [EXTRAGRADIENT], [HYBRID], "time_s", sizes=lambda n: n > 32),
    Claim(5, "for N = 256, hybrid gradient-Newton performs unusually poorly",
          "Hybrid takes at least twice its own iterations at N = 128 and at N = 512.",
          [HYBRID], [HYBRID], factor=2, sizes=lambda n: n == 256, better_at=(128, 512)),
    Claim(5, MIDDLE, "Every other method takes at least 1.5 times extragradient's iterations.",
          [EXTRAGRADIENT], OTHERS, factor=1.5, sizes=lambda n: 64 <= n <= 256),
    Claim(5, MIDDLE, FASTEST, [EXTRAGRADIENT], OTHERS, "time_s", sizes=lambda n: 64 <= n <= 256),
)
# fmt: on

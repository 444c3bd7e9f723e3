"""`Row`: one finished run, from the worker that solves it to `runs.csv` and the tables."""

import base64
import math
import re
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from ...problems import FAMILIES
from ...problems.base import DEFAULT_SEED
from ...solvers import Status
from ...solvers.contract.result import COUNTERS, TOLERANCE, IterationRecord, Vector
from ..config import SOLVERS, Presentation, Run, describe_case
from ..config.presentation import COLUMNS
from ..files import storable
from . import identity
from .identity import Code, Identity
from .params import format_params

FORMAT = 8
"""Of `runs.csv` and of the records."""
MAX_NAME_LENGTH = 60
INSTANCE = ("problem", "variant", "n", "seed", "start", "perturbation")
RESULT = ("status", "iterations", *COUNTERS)
CRASHED = "crashed"
"""The one status that no solver can report: the run took its process down."""
ERROR_STATUSES = ("error", CRASHED)
STATUSES = {*Status, CRASHED}
WALL_CLOCK, MORE_THREADS = "wall_clock", "more_threads"
"""Caveats on a time, which `tables.notes` puts into words."""


class SolveTime(NamedTuple):
    wall: float
    net: float
    """The CPU time, or else the wall clock's, with the caveat `WALL_CLOCK`."""
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Row:
    """The measurements are None if the run never got as far as a result.

    The fields up to `format` are the columns of `runs.csv`, which docs/running.md explains.
    """

    experiment: str = ""
    problem: str = ""
    n: int | None = None
    seed: int = DEFAULT_SEED
    solver: str = ""
    status: str = ""
    iterations: int | None = None
    time_s: float | None = None
    f: float | None = None
    grad_norm: float | None = None
    nfev: int | None = None
    njev: int | None = None
    nhev: int | None = None
    newton_steps: int | None = None
    nhvp: int | None = None
    perturbation: int = 0
    oracle: str = "fast"
    threads: int = 1
    parallel: bool = False
    repeats: int = 1
    tolerance: float = TOLERANCE
    method: str = ""
    problem_params: str = ""
    solver_params: str = ""
    message: str = ""
    environment: str = ""
    definition: str = ""
    current: bool = True
    """False once the config no longer asks for this run, or a rerun has given another result."""
    variant: str = ""
    """What tells this problem from the config's others of the same name."""
    start: int = 0
    """Which of the config's `starts`; 0 if it has none."""
    time_low_s: float | None = None
    time_high_s: float | None = None
    """The 10th and 90th percentiles of the repeats, if there were several."""
    saddle: bool | None = None
    """Whether it converged at a saddle, if the config asks."""
    net_time_s: float | None = None
    """The time of a solve that tables show: CPU time if possible, estimated over the turns."""
    turn_times_s: str = ""
    """The same for each turn, with spaces between, if there were several."""
    iterations_known: bool = True
    solver_code: str = ""
    problem_code: str = ""
    measuring_code: str = ""
    record: str = ""
    shortcuts: str = ""
    """Which of the problem's `line` and `newton_direction` the solver used."""
    least_budget: int | None = None
    """If set, it had passed the test unnoticed, and so might converge on as small a budget."""
    measured_at: str = ""
    """In UTC and ISO 8601, so that the later of two is the larger text."""
    f_star: float | None = None
    gap_tolerance: float | None = None
    """If it is set, the gap test took the place of the gradient test."""
    diagnostics: dict[str, float] = field(default_factory=dict)
    """The last value of each number that the solver passed to its callback. Each is a column."""
    format: int = FORMAT
    notes: dict[str, str] = field(default_factory=dict, compare=False)
    """Further columns, such as those that a user added, kept as they are."""
    machine: dict[str, Any] = field(default_factory=dict, compare=False)
    """The entry of `provenance.json` that `environment` names."""

    # A record holds these too, but `runs.csv` does not.
    packed_x: str | None = field(default=None, compare=False, repr=False)
    """The final point's bytes in base 64, which is exact, and quick for a million entries."""
    history: dict[str, list[Any]] | None = field(default=None, compare=False, repr=False)
    """One list for each field of `IterationRecord`, and for each of the `diagnostics`."""
    origin: dict[str, Any] | None = field(default=None, compare=False)
    """With a history: `f`, `grad_norm` and `x` at the start, which some methods never test."""
    warnings: list[str] = field(default_factory=list, compare=False)
    """Shown to the user even if the run converged."""
    frames: str = field(default="", compare=False)
    """Where the user's code raised."""

    # These are never stored.
    solve_times: list[SolveTime] = field(default_factory=list, compare=False)
    """Those so far, until the run's time is known."""
    presentation: Presentation = field(default=Presentation(), compare=False)
    """How its experiment's config asks to be shown."""
    lowest_f: float | None = field(default=None, compare=False)
    """The lowest minimum known on its instance, if that is not the lowest among the rows shown."""

    @property
    def identity(self) -> Identity:
        return Identity(self.experiment, self.solver, self.oracle, self.definition)

    @property
    def code(self) -> Code:
        return Code(self.solver_code, self.problem_code, self.measuring_code)

    @property
    def family(self) -> str | None:
        """None for a user's own problem."""
        return name if (name := self.problem.partition(":")[0]) in FAMILIES else None

    @property
    def is_built_in(self) -> bool:
        """Whether it involves no code of the user's."""
        return self.family is not None and self.method in SOLVERS

    @property
    def is_measurement(self) -> bool:
        """Not after an error, a crash or a kill."""
        return self.status not in ERROR_STATUSES and self.iterations is not None

    @property
    def x(self) -> Vector | None:
        packed = self.packed_x
        return None if packed is None else np.frombuffer(base64.b64decode(packed), "<f8").copy()

    def has_same_counts(self, other: "Row") -> bool:
        return all(getattr(self, name) == getattr(other, name) for name in RESULT)

    def has_same_result(self, other: "Row") -> bool:
        return self.has_same_counts(other) and is_same_value(other.f, self.f)

    def is_repeated_by(self, other: "Row") -> bool:
        """Whether another solve's history may stand for this run. A clock never stops two alike."""
        return self.has_same_result(other) or self.status == other.status == Status.TIME_LIMIT

    def with_history_of(self, traced: "Row") -> "Row":
        """Its times are scaled to this run's, so that a plot agrees with the table."""
        history = traced.history
        if history and self.net_time_s and traced.net_time_s:
            factor = self.net_time_s / traced.net_time_s
            history = history | {"time_s": [factor * time for time in history["time_s"]]}
        return replace(self, history=history)

    def with_failed_check(self, cause: str) -> "Row":
        """The solve's result stands, whatever became of the checks that followed it."""
        message = f"{self.message}; a check after the solve failed: {cause}"
        return replace(self, message=storable(message))

    def named_as(self, run: Run) -> "Row":
        """Configs may ask for the same run under different names."""
        return replace(
            self, experiment=run.experiment, solver=run.label, variant=run.variant, start=run.start
        )

    def is_known(self, measure: str) -> bool:
        if measure == "iterations":
            return self.iterations_known
        return hasattr(self, measure) or measure in self.diagnostics

    @property
    def converged(self) -> bool:
        return self.status == Status.CONVERGED

    def shown(self, measure: str) -> Any:
        """The column `measure`, but `net_time_s` for `time_s`."""
        if measure in self.diagnostics:
            return self.diagnostics[measure]
        return getattr(self, "net_time_s" if measure == "time_s" else measure, None)

    @property
    def turn_times(self) -> list[float]:
        return [float(word.replace(",", ".")) for word in self.turn_times_s.split()]

    def cost(self, measure: str) -> float:
        """What is `shown`. It is infinite after a failure, or if steps lack this measure."""
        if not self.converged:
            return math.inf
        if (value := self.shown(measure)) is None:
            return 0.0 if self.iterations == 1 else math.inf
        return float(value)

    @property
    def evaluations(self) -> int:
        return sum(getattr(self, counter) or 0 for counter in COUNTERS)

    @property
    def values(self) -> int | None:
        return self.nfev

    @property
    def gradients(self) -> int | None:
        return self.njev

    @property
    def hessians(self) -> int | None:
        """A Hessian-vector product counts as one."""
        return None if self.nhev is None else self.nhev + (self.nhvp or 0)

    @property
    def gap(self) -> float | None:
        return None if self.f is None or self.f_star is None else self.f - self.f_star

    @property
    def instance(self) -> tuple[str, str, int | None, int, int, int]:
        """The columns in `INSTANCE`."""
        return self.problem, self.variant, self.n, self.seed, self.start, self.perturbation

    @property
    def place(self) -> tuple[Any, ...]:
        """Where it stands in the tables. Unlike `identity`, it outlasts a change of settings."""
        return self.experiment, *self.instance, self.solver

    @property
    def case(self) -> str:
        """The problem's name, with its variant."""
        return f"{self.problem} {self.variant}".strip()

    def __str__(self) -> str:
        return f"{self.experiment}: {describe_case(self, self.problem)} {self.solver}"


_OUR_NAMES = {*dir(Row), *(f.name for kind in (Row, IterationRecord) for f in fields(kind))}
_OUR_NAMES |= {*COLUMNS, "budget", "history", "iteration", "track"}


def measure_of(column: str) -> str:
    """The attribute of a row that a config's name for a column or a cost stands for."""
    return "time_s" if column == "time" else column


def diagnostic_column(name: str) -> str:
    """For a number that a solver passed to its callback. It never takes a name of ours."""
    word = re.sub(r"\W", "_", storable(name))[:MAX_NAME_LENGTH]
    return f"own_{word}" if word.lower() in _OUR_NAMES or not word else word


def is_same_value(old: float | None, new: float | None) -> bool:
    """To the digits that a spreadsheet keeps."""
    return old == new or not abs((old or 0) - (new or 0)) > 1e-9 * (1 + abs(old or 0))


def not_repeatable(rows: list[Row]) -> str:
    return (
        f"{len(rows)} histories are left out, since a second solve gave other counts, as for "
        f"{rows[0]}; if the solver is random, give it a `seed` parameter and draw from that"
    )


def pack(x: Vector) -> str:
    return base64.b64encode(x.astype("<f8").tobytes()).decode()


def make_row(run: Run, message: str, **measured: Any) -> Row:
    """What was measured, with the run's names and settings."""
    changes: dict[str, Any] = {} if run.x0 is None else {"x0": run.x0}
    changes |= run.settings.model_dump(include={"hessians", "rescale"}, exclude_defaults=True)
    return Row(
        experiment=run.experiment,
        problem=run.problem_name,
        variant=run.variant,
        seed=run.seed,
        start=run.start,
        solver=run.label,
        perturbation=run.perturbation,
        oracle=run.oracle,
        threads=run.threads,
        tolerance=run.settings.tolerance,
        gap_tolerance=run.settings.gap_tolerance,
        method=run.solver.name,
        problem_params=storable(format_params(run.problem.params | changes)),
        solver_params=storable(format_params(run.solver.params)),
        definition=identity.definition(run),
        message=storable(message),
        n=measured.pop("n", run.n),
        **measured,
    )

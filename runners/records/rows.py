"""One row of `runs.csv` per run. Every table, check and report is made from these rows."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar

from ...problems import FAMILIES
from ...problems.base import DEFAULT_SEED
from ...solvers import Status
from ...solvers.contract.result import COUNTERS, IterationRecord
from ..config import SOLVERS, Presentation, Run, describe_case
from ..config.presentation import COLUMNS
from ..files import storable
from . import identity
from .identity import Code, Identity
from .outcome import ERROR_STATUSES, Finished, Outcome
from .params import format_params

Item = TypeVar("Item")

FORMAT = 6
MAX_NAME_LENGTH = 60
INSTANCE = ("problem", "variant", "n", "seed", "start", "perturbation")


@dataclass(frozen=True, kw_only=True)
class Row:
    experiment: str
    problem: str
    n: int | None
    seed: int = DEFAULT_SEED
    solver: str
    status: str
    iterations: int | None
    time_s: float | None = None
    f: float | None
    grad_norm: float | None = None
    nfev: int | None
    njev: int | None
    nhev: int | None
    newton_steps: int | None = None
    nhvp: int | None
    perturbation: int = 0
    oracle: str = "fast"
    threads: int = 1
    parallel: bool = False
    repeats: int = 1
    tolerance: float
    method: str
    problem_params: str = ""
    solver_params: str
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
    """These four are empty in a row from format 3 or earlier."""
    shortcuts: str = ""
    """Which of the problem's `line` and `newton_direction` the solver used."""
    least_budget: int | None = None
    """If set, it had passed the test unnoticed, and so might converge on as small a budget."""
    diagnostics: dict[str, float] = field(default_factory=dict)
    """The last value of each number that the solver passed to its callback. Each is a column."""
    format: int = FORMAT
    notes: dict[str, str] = field(default_factory=dict, compare=False)
    """Columns that a user added, kept as they are."""
    # The rest are no columns.
    machine: dict[str, Any] = field(default_factory=dict, compare=False)
    """The entry of `provenance.json` that `environment` names."""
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
        return self.status not in ERROR_STATUSES and self.iterations is not None

    def is_known(self, measure: str) -> bool:
        if measure == "iterations":
            return self.iterations_known
        return hasattr(self, measure) or measure in self.diagnostics

    @property
    def converged(self) -> bool:
        return self.status == Status.CONVERGED

    def shown(self, measure: str) -> Any:
        """The column `measure`, but `net_time_s` for `time_s` if the row has one."""
        own = getattr(self, measure, self.diagnostics.get(measure))
        return (measure == "time_s" and self.net_time_s) or own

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
    def instance(self) -> tuple[str, str, int | None, int, int, int]:
        """The columns in `INSTANCE`."""
        return self.problem, self.variant, self.n, self.seed, self.start, self.perturbation

    @property
    def case(self) -> str:
        """The problem's name, with its variant."""
        return f"{self.problem} {self.variant}".strip()

    def __str__(self) -> str:
        return f"{self.experiment}: {describe_case(self, self.problem)} {self.solver}"


_MEASURED = {f.name for f in fields(Row)} & {f.name for f in fields(Outcome)}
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


def make_row(run: Run, outcome: Outcome) -> Row:
    measured = {name: value for name, value in vars(outcome).items() if name in _MEASURED}
    measured["environment"] = identity.environment_id(outcome.environment)
    measured["record"] = outcome.record.removesuffix(identity.HISTORY)
    measured["repeats"] = outcome.repeats or run.settings.repeats
    warnings = (f"warning: {each}" for each in outcome.warnings)
    measured["message"] = storable("; ".join([outcome.message, *warnings]))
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
        method=run.solver.name,
        problem_params=storable(format_params(run.problem.params | changes)),
        solver_params=storable(format_params(run.solver.params)),
        definition=identity.definition(run),
        machine=outcome.environment,
        **identity.code(run)._asdict(),
        **measured,
    )


def rows_of(finished: Finished) -> list[Row]:
    return [make_row(run, outcome) for run, outcome in finished]


def as_outcome(row: Row) -> Outcome:
    """Without what only a record holds, such as the final point."""
    measured = {name: getattr(row, name) for name in _MEASURED - {"environment"}}
    return Outcome(**measured, environment=row.machine)


def current_rows(rows: Iterable[Row]) -> list[Row]:
    """The current rows. Of a run measured under several oracles, the latest."""
    latest = {(row.experiment, row.instance, row.solver): row for row in rows if row.current}
    return list(latest.values())


def grouped(
    items: Iterable[Item], key: str | Callable[[Item], Any], *more: str
) -> dict[Any, list[Item]]:
    """By a function, an attribute, or a tuple of several attributes, in order of appearance."""
    key_of = attrgetter(key, *more) if isinstance(key, str) else key
    groups: dict[Any, list[Item]] = {}
    for item in items:
        groups.setdefault(key_of(item), []).append(item)
    return groups


def varies(rows: list[Row], *columns: str) -> bool:
    """Whether any of these columns does."""
    return len(grouped(rows, *columns)) > 1

"""A checked experiment, and the runs that it stands for."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ...problems import FAMILIES
from ...problems.base import DEFAULT_SEED
from ..files import digest
from ..user_code import data_files
from ..user_code.component import Component
from . import sweeps
from .components import libraries_of, problem_name
from .schema import DERIVATIVES, FORMAT, Config, Named, ProblemSection, RandomStarts, Settings


def describe_case(case: Any, problem: str) -> str:
    """Names the instance and start of a run or a row."""
    seed = None if case.seed == DEFAULT_SEED else str(case.seed)
    numbers = {"n": case.n, "seed": seed, "start": case.start, "perturbation": case.perturbation}
    words = [problem, case.variant, *(f"{k}={v}" for k, v in numbers.items() if v)]
    return " ".join(filter(None, words))


class RepeatBudget(NamedTuple):
    """Further solves are timed while their total stays within `seconds`, and at least `least`."""

    seconds: float
    least: int = 1
    longest: float = math.inf
    """A solve of more seconds than this is exempt from `least`."""

    @property
    def repeats_every_run(self) -> bool:
        return self.least > 1 and self.longest == math.inf


@dataclass(frozen=True)
class Run:
    """One solver on one instance. Plain data, so that it can be sent to another process."""

    experiment: str
    label: str
    problem: Component
    n: int | None
    """None if only the user's own problem knows it."""
    seed: int
    x0: float | list[float] | None
    perturbation: int
    """0 is the start itself. Each other number changes its last bits in another way."""
    solver: Component
    settings: Settings
    variant: str = ""
    start: int = 0
    random_starts: RandomStarts | None = None
    """If set, `start` numbers a random point around x0."""
    occurrence: int = 0
    """How many earlier entries of the config have the same instance and start."""
    f_star: float | None = None
    """The config's, which comes before the problem's own."""
    oracle: str = "fast"
    threads: int = 1
    history: bool = False
    repeat_budget: RepeatBudget | None = None
    """For more repeats than the config asks for. They only make the time more precise."""
    is_timed: bool = True
    """If not, it is solved only once, whatever its config asks for."""
    solves: int = 1
    is_first_turn: bool = True
    """Repeats are made in turns of several solves. The checks follow only the first turn."""
    key: str = ""
    """Names its record. It is set as the run is about to be looked up or solved."""

    @property
    def problem_name(self) -> str:
        return problem_name(self.problem)

    @property
    def folder(self) -> Path | None:
        """The config's, if the run has code of the user's."""
        return self.problem.folder or self.solver.folder

    @property
    def libraries(self) -> tuple[str, ...]:
        return libraries_of(self.problem, self.solver, self.oracle)

    def __str__(self) -> str:
        return f"{self.experiment}: {describe_case(self, self.problem_name)} {self.label}"


@dataclass(frozen=True)
class SizedProblem:
    """One problem of a config, at one size and one point of its sweep."""

    problem: Component
    n: int | None
    variant: str
    section: ProblemSection

    def may_offer(self, name: str) -> bool:
        """Whether it may have this attribute. Of a user's class, only a run can tell."""
        if self.problem.folder and self.problem.derivatives is None:
            return True
        own = None if self.problem.folder else FAMILIES[self.problem.name].f_star
        return name == "f_star" and (own is not None or self.section.f_star is not None)

    @property
    def starts(self) -> list[dict[str, Any]]:
        """Each as the fields of a `Run`."""
        starts, x0 = self.section.starts, self.section.x0
        if isinstance(starts, RandomStarts):
            numbers = range(1, starts.count + 1)
            return [{"x0": x0, "start": number, "random_starts": starts} for number in numbers]
        return [{"x0": x, "start": i + 1} for i, x in enumerate(starts or ())] or [{"x0": x0}]


@dataclass(frozen=True)
class Experiment:
    name: str
    path: Path | None
    config: Config
    problems: list[SizedProblem]
    solvers: dict[str, Component]
    """By label."""

    @cached_property
    def runs(self) -> list[Run]:
        """Runs on one instance stand together, so that a worker builds it once."""
        config, settings = self.config, self.config.settings
        return [
            Run(
                experiment=self.name,
                label=label,
                problem=sized.problem,
                n=sized.n,
                variant=sized.variant,
                seed=seed,
                perturbation=perturbation,
                solver=solver,
                settings=settings,
                f_star=sized.section.f_star,
                oracle=config.oracle,
                **start,
            )
            for sized, starts in self._starts()
            for seed in config.seeds or [config.seed]
            for start in starts
            for perturbation in range(config.perturbations + 1)
            for label, solver in self.solvers.items()
        ]

    @property
    def effort(self) -> int:
        """A rough guide to which of two experiments takes longer."""
        return self.config.repeats * max(sized.n or 0 for sized in self.problems)

    def _starts(self) -> Iterator[tuple[SizedProblem, list[dict[str, Any]]]]:
        seen: Counter[str] = Counter()
        for sized in self.problems:
            starts = sized.starts
            for start in starts:
                random = start.get("random_starts")
                drawn = random and [start["start"], random.spread, random.relative]
                point = digest([sized.problem.content, sized.n, start["x0"], drawn])
                start["occurrence"] = seen[point]
                seen[point] += 1
            yield sized, starts

    @property
    def resolved(self) -> dict[str, Any]:
        """The config with its defaults filled in, sweeps apart. It is itself a valid config."""
        config = self.config
        unused = {"seed" if config.seeds else "seeds", "problems", "name"}
        resolved = config.model_dump(exclude=unused)
        problems = []
        for _, entry in config.sections:
            components = [each.problem for each in self.problems if each.section is entry]
            problems.append(_filled(entry, components, config.problems is None))
        resolved["problem"] = problems.pop(0) if config.problem else None
        resolved |= {"problems": problems} if problems else {}
        labelled = iter(self.solvers.items())
        resolved["solvers"] = []
        for section in config.solvers:
            own = dict(itertools.islice(labelled, sweeps.size(section.sweep)))
            base = (section.label or section.math_label) if section.sweep else next(iter(own))
            label = {"label": str(base)} if base else {}
            resolved["solvers"].append(_filled(section, list(own.values()), True) | label)
        return data_files.with_tags_as_text({"format": FORMAT, "name": self.name} | resolved)


def _filled(section: Named, components: list[Component], with_defaults: bool) -> dict[str, Any]:
    """Among several problems, defaults would change the variants that tell them apart."""
    optional = ["sweep", "label", "math_label", "restart", "starts", "objective", "autodiff"]
    optional += ["stateless", *DERIVATIVES]
    unused = {key for key in optional if not getattr(section, key, None)}
    if getattr(section, "f_star", None) is None:
        unused.add("f_star")
    # Not through pydantic, which would turn a data file into plain text.
    filled = section.model_dump(exclude=unused) | {"params": section.params}
    if filled.pop("name"):
        filled = {"name": components[0].name} | filled
    if section.sweep:
        return filled | {"sweep": section.sweep}
    is_one = with_defaults and all(component == components[0] for component in components)
    return filled | {"params": components[0].params} if is_one else filled

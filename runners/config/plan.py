"""A checked experiment, and the runs that it stands for."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from . import data_files
from .components import Component
from .schema import FORMAT, Config


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=repr).encode()).hexdigest()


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
    tolerance: float
    max_iterations: int
    time_limit: float | None
    repeats: int
    oracle: str = "fast"
    threads: int = 1
    history: bool = False

    @property
    def problem_name(self) -> str:
        name = self.problem.name
        return f"{name}:{self.problem.params['name']}" if name == "s2mpj" else name

    @property
    def folder(self) -> Path | None:
        """The config's, if the run has code of the user's."""
        return self.problem.folder or self.solver.folder

    @property
    def libraries(self) -> tuple[str, ...]:
        """Those beyond NumPy and SciPy on which the result depends."""
        return ("optiprofiler",) if self.problem.name == "s2mpj" else ()

    @cached_property
    def definition(self) -> str:
        """Identifies what the config asks for, however and wherever it is evaluated."""
        instance = [self.problem.content, self.n, self.seed, self.x0, self.perturbation]
        limits = [self.tolerance, self.max_iterations, self.time_limit, self.repeats]
        return digest([instance, self.solver.content, limits])[:16]

    def __str__(self) -> str:
        size = f" n={self.n}" if self.n else ""
        return f"{self.experiment}: {self.problem_name}{size} {self.label}"


@dataclass(frozen=True)
class Experiment:
    name: str
    path: Path | None
    config: Config
    instances: list[tuple[Component, int | None]]
    solvers: dict[str, Component]
    """By label."""

    @property
    def seeds(self) -> list[int]:
        return self.config.seeds or [self.config.seed]

    @property
    def run_count(self) -> int:
        starts = len(self.seeds) * (self.config.perturbations + 1)
        return len(self.instances) * starts * len(self.solvers)

    @cached_property
    def runs(self) -> list[Run]:
        """Runs on one instance stand together, so that a worker builds it once."""
        config = self.config
        return [
            Run(
                experiment=self.name,
                label=label,
                problem=problem,
                n=n,
                seed=seed,
                x0=config.problem.x0,
                perturbation=perturbation,
                solver=solver,
                tolerance=config.tolerance,
                max_iterations=config.max_iterations,
                time_limit=config.time_limit,
                repeats=config.repeats,
            )
            for problem, n in self.instances
            for seed in self.seeds
            for perturbation in range(config.perturbations + 1)
            for label, solver in self.solvers.items()
        ]

    @property
    def resolved(self) -> dict[str, Any]:
        """The config with every default filled in. It is itself a valid config."""
        resolved = self.config.model_dump(exclude={"seed" if self.config.seeds else "seeds"})
        problems = [problem for problem, _ in self.instances]
        resolved["problem"]["name"] = problems[0].name
        if all(problem == problems[0] for problem in problems):
            resolved["problem"]["params"] = problems[0].params
        resolved["solvers"] = [
            {"name": solver.name, "label": label, "params": solver.params}
            for label, solver in self.solvers.items()
        ]
        return data_files.spelled(resolved | {"format": FORMAT, "name": self.name})

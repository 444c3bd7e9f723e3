"""Every key by which a run is identified.

- A run's *definition* is what its config asks for, including a user's own code and declared data.
- Its *code* is the files of this package that it uses: for its solver, problem and measuring.
- Its *record* is both, with the oracle, threads, kernels and libraries. It names a stored result.

Ids begin with letters, since a spreadsheet might otherwise read them as numbers.
"""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ...problems import FAMILIES
from ..config import SOLVERS, Experiment, Run
from ..files import digest, relative_path
from ..user_code.component import Component
from . import environment, package_code

MEASURING = (
    *(f"runners/execution/{name}.py" for name in ("measure", "prepared", "saddles", "solving")),
    *(f"runners/execution/{name}.py" for name in ("call_order", "kernels", "stopwatch", "turns")),
    "problems/transformations.py",
)
"""The files that set up, count and time every run."""
USERS_CODE = ("runners/user_code/*.py", "problems/from_functions.py", "solvers/peers/function.py")
"""Those that also stand between us and a user's solver or problem."""
EVERY_BUILT_IN = ("solvers/**/*.py", "problems/**/*.py")
HISTORY = "-history"


def definition(run: Run) -> str:
    """Stored rows hold it, so a new setting may enter it only when it is not at its default."""
    instance: list[Any] = [run.problem.content, run.n, run.seed, run.x0, run.perturbation]
    if run.random_starts:
        instance += [run.start, run.random_starts.spread, run.random_starts.relative]
    if run.occurrence:  # each entry of a config has a row of its own
        instance.append({"occurrence": run.occurrence})
    if run.f_star is not None:
        instance.append({"f_star": run.f_star})
    first = ("tolerance", "max_iterations", "time_limit", "repeats")
    second = ("max_evaluations", "max_work", "check_saddles")
    changed = run.settings.affecting_results()
    limits = [getattr(run.settings, name) for name in first]
    if changed.keys() & second:
        limits += [*(getattr(run.settings, name) for name in second), None]
    if others := {name: value for name, value in changed.items() if name not in first + second}:
        instance.append(others)
    return "run" + digest([instance, run.solver.content, limits])[:16]


class Identity(NamedTuple):
    """Rows that share it are measurements of one run. Only one of them is current."""

    experiment: str
    solver: str
    oracle: str
    definition: str


def rules(experiment: Experiment) -> str:
    """Changes with any problem, start or limit, and not with the solvers."""
    runs = replace(experiment, solvers={"": Component("")}).runs
    return digest([definition(run).removeprefix("run") for run in runs])[:16]


def instance(run: Run) -> str:
    """Runs that share it can share one built problem."""
    return digest([run.problem.content, run.problem.folder, run.n, run.seed])


class Code(NamedTuple):
    """As the columns of `runs.csv`."""

    solver_code: str
    problem_code: str
    measuring_code: str


def code(run: Run) -> Code:
    solver, problem = run.solver, run.problem
    return Code(
        _around_users_code(solver) if solver.folder else solver_code(solver.name),
        _around_users_code(problem) if problem.folder else problem_code(problem.name),
        measuring_code(),
    )


def solver_code(name: str) -> str:
    return package_code.code_id(package_code.file_of(SOLVERS[name].__module__))


def problem_code(family: str) -> str:
    return package_code.code_id(package_code.file_of(FAMILIES[family].__module__))


def measuring_code() -> str:
    return package_code.code_id(*MEASURING)


def _around_users_code(component: Component) -> str:
    """Code that imports us may use any built-in."""
    if any(part.imports_us for part in component.parts):
        return package_code.code_id(*USERS_CODE, *EVERY_BUILT_IN)
    return package_code.code_id(*USERS_CODE)


def libraries(versions: dict[str, str]) -> dict[str, str]:
    """Those of an environment's versions that can change a result."""
    kept = {name: own for name, own in versions.items() if name not in ("extranewton", "source")}
    return kept | {"python": ".".join(versions.get("python", "").split(".")[:2])}


def record(run: Run, results: Path) -> str:
    """Two folders may hold the same code and other data, so a user's folder is part of it."""
    folders = [_route(each.folder, results) for each in (run.problem, run.solver) if each.folder]
    versions = libraries(environment.versions(run.libraries))
    content = [definition(run), run.oracle, run.threads, code(run), versions, folders]
    own = "rec" + digest([*content, *environment.chosen_kernels()])[:16]
    return own + HISTORY if run.history else own


_route = lru_cache(maxsize=64)(relative_path)


def installation(further_libraries: tuple[str, ...]) -> dict[str, str]:
    """What must agree between the machines of a cluster."""
    source = package_code.code_id(*MEASURING, *USERS_CODE, *EVERY_BUILT_IN)
    return {"source": source} | libraries(environment.versions(further_libraries))


def environment_id(described: dict[str, Any]) -> str:
    return "env" + digest(described)[:8] if described else ""


def forget() -> None:
    """A Python session outlives edits and installs."""
    package_code.code_id.cache_clear()
    environment.versions.cache_clear()

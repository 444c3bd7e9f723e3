"""Checks everything that a config names, before any run starts."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ...problems import FAMILIES, s2mpj
from ...solvers.contract.parameters import ParameterError, checked, flag, whole
from ..errors import InputError
from ..files import file_name
from .components import SOLVERS, Component, UserFamily, family_of, identify, solver_of
from .document import Document, Location
from .plan import Experiment
from .schema import MAX_RUNS, RESERVED_NAMES, ProblemSection, SolverSection, match_keys, validate


def load_all(paths: Iterable[Path]) -> list[Experiment]:
    experiments: dict[str, tuple[Path, Experiment]] = {}
    for path in paths:
        experiment = load(path)
        earlier, _ = experiments.setdefault(experiment.name.casefold(), (path, experiment))
        if not earlier.samefile(path):
            raise InputError(f"{earlier} and {path} have the same name, {experiment.name!r}")
    return [experiment for _, experiment in experiments.values()]


def load(path: Path) -> Experiment:
    document = Document(path)
    config = validate(document)
    name = config.name or file_name(path.stem)
    if RESERVED_NAMES.fullmatch(name):
        raise document.error(("name",), f"{name}.csv is one of our own files; set another name")
    instances = _instances(document, config.problem)
    experiment = Experiment(name, path, config, instances, _solvers(document, config.solvers))
    if experiment.run_count > MAX_RUNS:
        message = f"{experiment.run_count:,} runs are more than the limit of {MAX_RUNS:,}"
        raise document.error(("seeds",), message)
    return experiment


@contextmanager
def _faults_at(document: Document, *location: str | int) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        inner: Location = (error.name,) if isinstance(error, ParameterError) else ()
        raise document.error((*location, *inner), str(error)) from None


def _solvers(document: Document, sections: list[SolverSection]) -> dict[str, Component]:
    by_label: dict[str, Component] = {}
    for i, section in enumerate(sections):
        with _faults_at(document, "solvers", i, "name"):
            solver = identify("solver", section.name, SOLVERS, document.path.resolve().parent)
        with _faults_at(document, "solvers", i, "params"):
            solver = solver.with_params(section.params)
            parameters = solver_of(solver).parameters
        if solver.folder is None:
            solver = replace(solver, params=parameters)
        label = section.label or (solver.name.rpartition(":")[2] if solver.folder else solver.name)
        if label in by_label:
            message = f"duplicate label {label!r}; give each solver a label of its own"
            raise document.error(("solvers", i, "label"), message)
        by_label[label] = solver
    return by_label


def _instances(document: Document, section: ProblemSection) -> list[tuple[Component, int | None]]:
    with _faults_at(document, "problem", "name"):
        named = identify("problem", section.name, FAMILIES, document.path.resolve().parent)
    with _faults_at(document, "problem", "params"):
        named = named.with_params(section.params)
        problems = _s2mpj_selection(named) if named.name == "s2mpj" else [named]
        families = [family_of(problem) for problem in problems]
        default_sizes = [family.default_size for family in families]

    start_size = len(section.x0) if isinstance(section.x0, list) else None
    instances: list[tuple[Component, int | None]] = []
    for problem, family, default_size in zip(problems, families, default_sizes, strict=True):
        if problem.folder is None:
            problem = replace(problem, params=family.parameters)
        for i, n in enumerate(section.sizes or [start_size or default_size]):
            if start_size not in (None, n):
                message = f"x0 has {start_size} entries, but the size is {n}"
                raise document.error(("problem", "x0"), message)
            with _faults_at(document, "problem", *(("sizes", i) if section.sizes else ("x0",))):
                if n is not None:
                    family.check_size(n)
                elif isinstance(family, UserFamily) and family.needs_size:
                    raise ValueError("this problem takes n, so the config needs sizes")
            instances.append((problem, n))
    return sorted(instances, key=lambda instance: instance[1] or 0)


def _s2mpj_selection(problem: Component) -> list[Component]:
    """One component for each problem that `name`, or `min_n` and `max_n`, select."""
    valid = [*FAMILIES["s2mpj"].parameters, "min_n", "max_n"]
    params = match_keys(problem.params, valid, "parameter")
    if "min_n" in params or "max_n" in params:
        for key in {"name", "args"} & params.keys():
            raise ParameterError(key, f"select by min_n and max_n, or give {key}, not both")
        low = checked("min_n", params.pop("min_n", 1), whole(1))
        high = checked("max_n", params.pop("max_n", 10**9), whole(low))
        bounded_too = checked("ignore_bounds", params.get("ignore_bounds", False), flag)
        names = s2mpj.select(low, high, bounded_too=bounded_too)
    else:
        given = params.get("name", "")
        names = given if isinstance(given, list) else [given]
    if not names:
        raise ValueError("no S2MPJ problem is selected")
    if len({str(name).upper() for name in names}) < len(names):
        raise ParameterError("name", "duplicate S2MPJ problem in the list")
    return [replace(problem, params=params | {"name": name}) for name in names]

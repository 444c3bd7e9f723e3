"""Checks everything that a config names, before any run starts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...solvers.contract.names import canonical, unknown_name
from ...solvers.contract.result import NEEDS_F_STAR
from .. import terminal
from ..errors import InputError
from ..files import file_name, read_text
from ..user_code.component import Component
from ..user_code.objects import PREFIX
from ..user_code.solvers import NEEDS_DATA, check_solver
from . import bundled, sweeps
from .components import SOLVERS, identify, solver_of
from .document import Document
from .plan import Experiment, SizedProblem
from .presentation import COLUMNS, COSTS, with_math
from .problem_entries import sized_problems
from .python_document import PythonDocument
from .schema import RESERVED_NAMES, Config, SolverSection, validate
from .values import MAX_RUNS
from .yaml_document import YamlDocument

UNNAMED = "study"


def load_all(paths: Iterable[Path]) -> list[Experiment]:
    experiments: dict[str, tuple[Path, Experiment]] = {}
    for path in paths:
        experiment = load(path)
        earlier, _ = experiments.setdefault(experiment.name.casefold(), (path, experiment))
        if not earlier.samefile(path):
            raise InputError(f"{earlier} and {path} have the same name, {experiment.name!r}")
    return [experiment for _, experiment in experiments.values()]


def load_bundled(paths: list[Path]) -> list[Experiment]:
    """After `init`, people edit ./configs and expect these commands to follow."""
    for path in paths:
        copy = Path("configs") / path.relative_to(bundled.FOLDER)
        if copy.is_file() and read_text(copy) != read_text(path):
            terminal.warn(
                f"{copy} is edited or older, and is ignored: this runs the bundled {path}; "
                f"for yours, use `extranewton run {copy}`"
            )
    return load_all(paths)


def load(source: Path | Mapping[str, Any]) -> Experiment:
    document = YamlDocument(source) if isinstance(source, Path) else PythonDocument(source)
    experiment = without_solvers(document)
    solvers = labelled_solvers(document, experiment.config.solvers, experiment.problems)
    if (reference := experiment.config.reference) is not None and reference not in solvers:
        raise document.error(("reference",), unknown_name("label", reference, solvers))
    if not any(solver.folder for solver in solvers.values()):  # so there are no other numbers
        for key, valid in (("columns", COLUMNS), ("cost", COSTS)):
            if unknown := [k for k in getattr(experiment.config, key) or () if k not in valid]:
                raise document.error((key,), f"{key}: {unknown_name('value', unknown[0], valid)}")
    return replace(experiment, solvers=solvers)


def without_solvers(document: Document) -> Experiment:
    """Its solvers are not looked up, so they need not be installed."""
    path = document.path if isinstance(document, YamlDocument) else None
    config = validate(document, Config)
    name = config.name or (file_name(path.stem) or UNNAMED if path else UNNAMED)
    if RESERVED_NAMES.fullmatch(name):
        raise document.error(("name",), f"{name}.csv is one of our own files; set another name")

    sections = [section for _, section in config.sections]
    cases = sum(sweeps.size(s.sweep) * len(s.sizes or [1]) * s.start_count for s in sections)
    _limit_runs(document, config, cases)
    problems = sized_problems(document, config)
    # Only now is it known how many problems a selection from a collection holds.
    _limit_runs(document, config, sum(problem.section.start_count for problem in problems))
    for sized in problems if config.gap_tolerance else ():
        if not sized.may_offer("f_star"):
            message = f"{NEEDS_F_STAR}; {sized.problem.name} has none, so add that key to its entry"
            raise document.error(("gap_tolerance",), message)
    return Experiment(name, path, config, problems, {})


def _limit_runs(document: Document, config: Config, cases: int) -> None:
    solvers = sum(sweeps.size(section.sweep) for section in config.solvers)
    runs = cases * len(config.seeds or [1]) * (config.perturbations + 1) * solvers
    if runs > MAX_RUNS:
        factors = {"seeds": len(config.seeds or [1]), "solvers": solvers}
        factors["problems" if config.problems else "problem"] = cases
        largest = (max(factors, key=factors.__getitem__),)
        count = f"{runs:,}" if runs < 10**18 else "over 10¹⁸"
        raise document.error(largest, f"{count} runs are more than the limit of {MAX_RUNS:,}")


def labelled_solvers(
    document: Document, sections: list[SolverSection], problems: Sequence[SizedProblem] = ()
) -> dict[str, Component]:
    by_label: dict[str, Component] = {}
    users = (each for each in sections if canonical(each.name) not in map(canonical, SOLVERS))
    unlabelled = [each for each in users if not (each.label or each.math_label)]
    for i, section in enumerate(sections):
        with document.errors_at("solvers", i, "name"):
            named = identify("solver", section.name, SOLVERS, document)
        if named.folder:
            named = replace(named, stateless=section.stateless)
        with document.errors_at("solvers", i, "sweep"):
            combinations = sweeps.combinations(section.sweep)
        default = _default_label(section, unlabelled) if named.folder else named.name
        base = section.label or section.math_label or default
        for swept in combinations:
            with document.errors_at("solvers", i, "params", swept=swept):
                solver = replace(named.with_params(section.params | swept), restart=section.restart)
                solver = _checked_solver(solver, problems)
            if (label := sweeps.label(base, swept)) in by_label:
                message = f"duplicate label {label!r}; give each solver a label of its own"
                raise document.error(("solvers", i, "label"), message)
            label = with_math(label, base, section.math_label)
            by_label[label] = solver
    return by_label


def _checked_solver(solver: Component, problems: Sequence[SizedProblem]) -> Component:
    """A built-in one gets its defaults filled in."""
    if not solver.folder:
        return replace(solver, params=solver_of(solver).parameters)
    for name in check_solver(solver):
        if not (problems and all(problem.may_offer(name) for problem in problems)):
            raise ValueError(NEEDS_DATA.format(name))
    return solver


def _default_label(section: SolverSection, unlabelled: list[SolverSection]) -> str:
    """A user's function goes by its name, and by its file too if the name alone would clash."""
    short = section.name.rpartition(":")[2]
    others = (each for each in unlabelled if each.name != section.name)
    clashes = any(own.name.endswith(f":{short}") and own.sweep == section.sweep for own in others)
    return section.name.removeprefix(PREFIX) if clashes else short

"""Expands a config's problems by sweep, by selection from a collection, and by size."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import yaml

from ...problems import FAMILIES
from ...solvers.contract.names import canonical
from .. import migration
from ..files import digest
from ..user_code.component import Component
from ..user_code.problems import UserFamily
from . import sweeps
from .components import family_of, identify, pickled, problem_name
from .document import Document, Location
from .plan import SizedProblem
from .schema import DERIVATIVES, Config, ProblemSection


def sized_problems(document: Document, config: Config) -> list[SizedProblem]:
    entries = [(at, list(_expand(document, at, section))) for at, section in config.sections]
    settings: dict[str, list[dict[str, Any]]] = {}  # by problem, of each unlabelled entry
    for _, own in entries:
        for name, each in {problem_name(each.problem): each for each in own}.items():
            if each.section.label is None:
                settings.setdefault(name, []).append(_settings(each))

    found: list[SizedProblem] = []
    seen: set[object] = set()
    for at, own in entries:
        for each in own:
            name, section = problem_name(each.problem), each.section
            if section.label is None:
                each = replace(each, variant=_distinct_variant(each, settings[name]))
            if (key := (name, each.variant, each.n, section.starts is None)) in seen:
                raise document.error(at, f"{name} is listed twice; give each entry its own label")
            content = digest([each.problem.content, each.n, section.x0, section.starts])
            if content in seen:
                raise document.error(at, f"{name} is listed twice with the same settings")
            seen |= {key, content}
            found.append(each)
    return found


def _settings(sized: SizedProblem) -> dict[str, Any]:
    """Its entry's `params` and `x0`, without those that only select it from a collection."""
    section, problem = sized.section, sized.problem
    selecting = () if problem.folder else FAMILIES[problem.name].selection_parameters
    params = {name: value for name, value in section.params.items() if name not in selecting}
    return params if section.x0 is None else params | {"x0": section.x0}


def _distinct_variant(sized: SizedProblem, entries: list[dict[str, Any]]) -> str:
    """Unlabelled entries of one problem are named by the settings in which they differ."""
    own = _settings(sized)
    differing = {k: own[k] for k in own if len({repr(entry.get(k)) for entry in entries}) > 1}
    return f"{sweeps.label(None, differing)[:100]} {sized.variant}".strip()


def _expand(document: Document, at: Location, section: ProblemSection) -> Iterator[SizedProblem]:
    named = (_functions if section.objective else _named)(document, at, section)
    with document.errors_at(*at, "sweep"):
        combinations = sweeps.combinations(section.sweep)
    for swept in combinations:
        variant = sweeps.label(section.label, swept)
        with document.errors_at(*at, "params", swept=swept):
            params = migration.problem_params(named.name, section.params | swept)
            problem = named.with_params(params)
            chosen = None if problem.folder else FAMILIES[problem.name].select(problem.params)
        problems = [replace(problem, params=own) for own in chosen or [problem.params]]
        sized = [pair for each in problems for pair in _sized(document, at, section, each, swept)]
        for problem, n in sorted(sized, key=lambda pair: pair[1] or 0):
            yield SizedProblem(problem, n, variant, section)


def _named(document: Document, at: Location, section: ProblemSection) -> Component:
    with document.errors_at(*at, "name"):
        if canonical(section.name) not in map(canonical, FAMILIES):
            for name, family in FAMILIES.items():
                if params := family.params_of_member(section.name.removeprefix(f"{name}:")):
                    wanted = {"name": name, "params": params}
                    entry = yaml.safe_dump(wanted, default_flow_style=True)
                    raise ValueError(f"{section.name} is in a collection: write {entry.strip()}")
        problem = identify("problem", section.name, FAMILIES, document)
    return replace(problem, stateless=section.stateless) if problem.folder else problem


def _functions(document: Document, at: Location, section: ProblemSection) -> Component:
    given = {key: name for key in ("objective", *DERIVATIVES) if (name := getattr(section, key))}
    with document.errors_at(*at):
        roles = (("problem" if key == "objective" else key, name) for key, name in given.items())
        among = pickled(roles, document)
    parts: dict[str, Any] = dict.fromkeys(given)
    for key, name in given.items():
        if name is not True:
            with document.errors_at(*at, key):
                part = Component.of_users(name, document.folder, among)
            parts[key] = replace(part, stateless=section.stateless)
    objective: Component = parts.pop("objective")
    return replace(objective, derivatives=parts, autodiff=section.autodiff)


def _sized(
    document: Document,
    at: Location,
    section: ProblemSection,
    problem: Component,
    swept: dict[str, Any],
) -> Iterator[tuple[Component, int | None]]:
    with document.errors_at(*at, "params", swept=swept):
        family = family_of(problem)
        default_size = family.default_size
    if problem.folder is None:
        problem = replace(problem, params=family.parameters)
    key = "starts" if isinstance(section.starts, list) else "x0"
    points = section.starts if isinstance(section.starts, list) else [section.x0]
    lengths = [len(point) for point in points if isinstance(point, list)]
    for i, n in enumerate(section.sizes or lengths[:1] or [default_size]):
        if wrong := [length for length in lengths if length != n]:
            what = "x0" if key == "x0" else "a start"
            raise document.error((*at, key), f"{what} has {wrong[0]} entries, but the size is {n}")
        with document.errors_at(*at, *(("sizes", i) if section.sizes else (key,))):
            if n is not None:
                family.check_size(n)
            elif isinstance(family, UserFamily) and family.needs_size:
                raise ValueError("this problem takes n, so the config needs sizes")
        yield problem, n

"""The keys of a config, with their defaults and ranges."""

import math
import re
from typing import Annotated, Any, Self, TypeVar

import pydantic
from pydantic import BeforeValidator, ValidationError, ValidationInfo, model_validator

from ...problems.base import DEFAULT_SEED
from ...solvers.contract.names import ParameterError, canonical, match_keys
from ...solvers.contract.parameters import (
    POSITIVE,
    as_number,
    boolean,
    checked,
    integer,
    number,
    one_of,
)
from ...solvers.contract.result import MAX_ITERATIONS, TOLERANCE
from ...solvers.evaluation.evaluator import ORACLES
from ...solvers.evaluation.user_functions import OTHER_NAMES
from . import sweeps, values
from .document import Document, Location
from .presentation import COLUMNS, COSTS, check_math
from .values import MAX_RUNS, measures, numeric, short_text, start, start_spread, text_line

FORMAT = 1
MAX_SIZE = 10**12
RESERVED_NAMES = re.compile(r"runs|comparison|iterates|.*\.summary", re.I)  # our own CSV files
DERIVATIVES = ("gradient", "hessian", "hessian_vector")


def _known_format(value: Any) -> int:
    if value != FORMAT:
        raise ValueError(f"must be {FORMAT} for this version of extranewton")
    return FORMAT


Seed = Annotated[int, numeric(integer(0, 2**32 - 1), "a seed")]
Size = Annotated[int, numeric(integer(1, MAX_SIZE), "a size")]
Reference = Annotated[str | None, BeforeValidator(text_line)]
ShortText = Annotated[str | None, BeforeValidator(short_text)]
Start = float | list[float]
Listed = BeforeValidator(values.distinct_list)


class Section(pydantic.BaseModel, frozen=True):
    @classmethod
    def _explain(cls, unknown_key: ParameterError) -> str:
        return str(unknown_key)

    @classmethod
    def _expand_shorthand(cls, data: Any) -> Any:
        return data

    @model_validator(mode="before")
    @classmethod
    def _normalise_keys(cls, data: Any) -> Any:
        if not isinstance(data := cls._expand_shorthand(data), dict):
            keys = ", ".join(cls.model_fields)
            raise ValueError(f"expected `key: value` pairs ({keys}), not {data!r:.60}")
        try:
            matched = match_keys(data, cls.model_fields)
        except ParameterError as error:
            raise ParameterError(error.name, cls._explain(error)) from None
        return {key: value for key, value in matched.items() if value is not None}


Schema = TypeVar("Schema", bound=Section)


class Named(Section, frozen=True):
    name: Annotated[str, BeforeValidator(text_line)]
    params: dict[str, Any] = {}
    sweep: dict[str, Any] = {}
    label: ShortText = None
    stateless: Annotated[bool, numeric(boolean)] = False

    @pydantic.field_validator("sweep")
    @classmethod
    def _check_sweep(cls, sweep: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        sweeps.size(sweep)
        for name in sweep:
            if canonical(name) in map(canonical, info.data.get("params", ())):
                raise ParameterError(name, f"{name} is in both params and sweep")
        return sweep

    @classmethod
    def _explain(cls, unknown_key: ParameterError) -> str:
        return f"{unknown_key}; parameters go under `params`"

    @classmethod
    def _expand_shorthand(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data


class RandomStarts(Section, frozen=True):
    """Random starts around x0."""

    count: Annotated[int, numeric(integer(1, 10**18))]
    spread: Annotated[float | list[float], numeric(start_spread)]
    relative: Annotated[bool, numeric(boolean)] = False


def _starts(value: Any) -> Any:
    if isinstance(value, dict):
        try:
            return RandomStarts.model_validate(value)
        except ValidationError as invalid:
            raise ValueError(f"starts: {_first_error(invalid)[1]}") from None
    try:
        if isinstance(value, list) and value:
            return [start(as_number(point)) for point in value]
    except (ValueError, OverflowError) as error:
        raise ValueError(f"each entry of a start {error}") from None
    raise ValueError("starts must be a list of points, or as in {count: 50, spread: 0.1}")


def _gradient(value: Any, info: ValidationInfo) -> Any:
    return value if isinstance(value, bool) else text_line(value, info)


def _named_one_of(*valid: str) -> BeforeValidator:
    return BeforeValidator(lambda value, info: checked(info.field_name, value, one_of(*valid)))


class ProblemSection(Named, frozen=True):
    name: Annotated[str, BeforeValidator(text_line)] = ""
    objective: Reference = None
    gradient: Annotated[str | bool | None, BeforeValidator(_gradient)] = None
    hessian: Reference = None
    hessian_vector: Reference = None
    autodiff: Annotated[str | None, _named_one_of("jax")] = None
    sizes: Annotated[list[Size] | None, Listed] = None
    x0: Annotated[Start | None, numeric(start)] = None
    f_star: Annotated[float | None, numeric(number(-math.inf))] = None
    starts: Annotated[RandomStarts | list[Start] | None, BeforeValidator(_starts)] = None

    @classmethod
    def _explain(cls, unknown_key: ParameterError) -> str:
        for ours, others in OTHER_NAMES.items():
            if unknown_key.name in (ours, *others):
                key = "objective" if ours == "value" else ours
                return f"unknown key {unknown_key.name!r}; here it is called {key!r}"
        if unknown_key.name in ("hessians", "rescale", "gap_tolerance"):
            return f"{unknown_key.name} applies to every problem, so it goes at the top level"
        return super()._explain(unknown_key)

    @model_validator(mode="after")
    def _check_functions(self) -> Self:
        given = [key for key in (*DERIVATIVES, "autodiff") if getattr(self, key)]
        if self.name and self.objective:
            message = "give name or objective, not both; a title is a label"
            raise ParameterError("objective", message)
        if self.name and given:
            message = f"{given[0]} goes with a plain function, which is written under `objective`"
            raise ParameterError(given[0], f"{message} in place of `name`")
        if not (self.name or self.objective):
            raise ParameterError("name", "the key 'name' is missing or empty, as is 'objective'")
        if self.objective and self.x0 is None and not isinstance(self.starts, list):
            raise ParameterError("objective", "an objective needs a start, as in x0: [1, 2]")
        if self.autodiff and self.gradient is True:
            raise ParameterError("autodiff", "with autodiff the objective returns its value alone")
        return self

    @model_validator(mode="after")
    def _check_starts(self) -> Self:
        if isinstance(self.starts, list) and self.x0 is not None:
            raise ParameterError("starts", "give either x0 or a list of starts, not both")
        if isinstance(self.starts, list) and len(set(map(repr, self.starts))) < len(self.starts):
            raise ParameterError("starts", "duplicate point in starts")
        return self

    @property
    def start_count(self) -> int:
        starts = self.starts
        return starts.count if isinstance(starts, RandomStarts) else len(starts or [1])


class SolverSection(Named, frozen=True):
    math_label: Annotated[ShortText, pydantic.AfterValidator(check_math)] = None
    restart: Annotated[bool, numeric(boolean)] = False


class SolverList(Section, frozen=True):
    """The part of a config that may be run on another's problems."""

    solvers: Annotated[list[SolverSection], Listed]


NO_EFFECT_ON_RESULTS = object()


class Settings(Section, frozen=True):
    """The keys that every run of a config shares. Unless marked, a change redoes stored runs."""

    tolerance: Annotated[float, numeric(POSITIVE)] = TOLERANCE
    gap_tolerance: Annotated[float | None, numeric(POSITIVE)] = None
    repeats: Annotated[int, numeric(integer(1, 1_000_000))] = 1
    max_iterations: Annotated[int, numeric(integer(1))] = MAX_ITERATIONS
    max_evaluations: Annotated[int | None, numeric(integer(1))] = None
    max_work: Annotated[int | None, numeric(integer(1))] = None
    check_saddles: Annotated[bool, numeric(boolean)] = False
    time_limit: Annotated[float | None, numeric(POSITIVE)] = None
    # It only kills runs, and those are not stored.
    stall_limit: Annotated[float | None, numeric(POSITIVE), NO_EFFECT_ON_RESULTS] = None
    hessians: Annotated[bool, numeric(boolean)] = True
    rescale: Annotated[float | None, numeric(number(1, 1e30))] = None
    fixed_kernels: Annotated[bool, numeric(boolean)] = False

    def affecting_results(self) -> dict[str, Any]:
        """Those that are not at their defaults."""
        return {
            name: getattr(self, name)
            for name, field in Settings.model_fields.items()
            if NO_EFFECT_ON_RESULTS not in field.metadata and getattr(self, name) != field.default
        }


class Config(Settings, frozen=True):
    format: Annotated[int, numeric(_known_format)] = FORMAT
    name: Annotated[str | None, BeforeValidator(values.file_stem)] = None
    seed: Seed = DEFAULT_SEED
    seeds: Annotated[list[Seed] | None, Listed, BeforeValidator(values.seed_range)] = None
    perturbations: Annotated[int, numeric(integer(0, MAX_RUNS))] = 0
    columns: Annotated[list[str] | None, measures(COLUMNS)] = None
    oracle: Annotated[str, _named_one_of(*ORACLES)] = "fast"
    reference: ShortText = None
    cost: Annotated[list[str] | None, measures(COSTS)] = None
    problem: ProblemSection | None = None
    problems: Annotated[list[ProblemSection] | None, Listed] = None
    solvers: Annotated[list[SolverSection], Listed]

    @classmethod
    def _explain(cls, unknown_key: ParameterError) -> str:
        if unknown_key.name in ProblemSection.model_fields.keys() - cls.model_fields.keys():
            return f"{unknown_key.name} goes under `problem`"
        return str(unknown_key)

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        if {"seed", "seeds"} <= self.model_fields_set:
            raise ParameterError("seeds", "give either seed or seeds, not both")
        if self.problem is None and self.problems is None:
            raise ParameterError("problem", "the key 'problem' is missing or empty")
        return self

    @property
    def settings(self) -> Settings:
        return Settings(**{name: getattr(self, name) for name in Settings.model_fields})

    @property
    def sections(self) -> list[tuple[Location, ProblemSection]]:
        """Every problem entry, with where it stands."""
        single = [(("problem",), self.problem)] if self.problem else []
        return [*single, *((("problems", i), own) for i, own in enumerate(self.problems or ()))]


def validate(document: Document, schema: type[Schema]) -> Schema:
    """The document's content, or an error that points at the first mistake in it."""
    try:
        return schema.model_validate(document.data)
    except ValidationError as invalid:
        raise document.error(*_first_error(invalid)) from None


def _first_error(invalid: ValidationError) -> tuple[Location, str]:
    first = invalid.errors()[0]
    location, cause = first["loc"], first.get("ctx", {}).get("error")
    if isinstance(cause, ParameterError):
        location = (*location, cause.name)
    if first["type"] == "missing":
        return location, f"the key {location[-1]!r} is missing or empty"
    return location, str(cause or f"{location[-1]}: {first['msg'].lower()}")

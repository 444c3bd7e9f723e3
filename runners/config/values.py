"""Checks on the single values of a config, as people write them."""

import math
import re
from collections.abc import Sequence
from typing import Any

from pydantic import BeforeValidator, ValidationInfo

from ...solvers.contract.names import canonical, match_keys
from ...solvers.contract.parameters import POSITIVE, Check, as_number, checked, number, one_of
from ..files import UNSAFE_IN_FILE_NAME
from .presentation import COLUMNS

MAX_RUNS = 20_000
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def numeric(check: Check, what: str | None = None) -> BeforeValidator:
    def validate(value: Any, info: ValidationInfo) -> Any:
        try:
            return check(as_number(value))
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{what or info.field_name} {error}, not {value!r:.60}") from None

    return BeforeValidator(validate)


def distinct_list(value: Any, info: ValidationInfo) -> list[Any]:
    """One value needs no brackets, and neither does `2, 4, 8`."""
    values = value.split(", ") if isinstance(value, str) else value
    values = values if isinstance(values, list) else [values]
    if not values:
        raise ValueError(f"{info.field_name} is empty")
    seen = set()
    for item in map(as_number, values):
        if isinstance(item, int | float):
            if item in seen:
                raise ValueError(f"duplicate entry {item} in {info.field_name}")
            seen.add(item)
    return values


def measures(valid: tuple[str, ...]) -> BeforeValidator:
    return BeforeValidator(lambda value, info: measure_names(str(info.field_name), value, valid))


def measure_names(option: str, given: Any, valid: tuple[str, ...]) -> list[str]:
    """Ours in their proper spelling. Any other may be a number that a solver passes to callback."""
    ours = {canonical(name): name for name in COLUMNS}
    names = [ours.get(canonical(item), item) for item in _items(option, given)]
    if wrong := [name for name in names if name in COLUMNS and name not in valid]:
        raise ValueError(f"{option} cannot be {wrong[0]}; choose from {', '.join(valid)}")
    return list(dict.fromkeys(names))


def chosen(name: str, given: Any, valid: Sequence[str]) -> list[str]:
    """Some of `valid`."""
    return list(dict.fromkeys(checked(name, item, one_of(*valid)) for item in _items(name, given)))


def _items(name: str, given: Any) -> list[str]:
    """From a list, or from text with commas."""
    items = given.split(",") if isinstance(given, str) else given
    items = items if isinstance(items, list | tuple) else [items]
    if not items:
        raise ValueError(f"{name} is empty")
    return [str(item).strip() for item in items]


def seed_range(value: Any) -> Any:
    """`1..30`, `1-30` and `{from: 1, to: 30}` include both ends."""
    if isinstance(value, dict):
        ends = match_keys(value, ("from", "to"))
        value = f"{ends.get('from')}..{ends.get('to')}"
    if not isinstance(value, str) or ", " in value or as_number(value) is not value:
        return value
    match = re.fullmatch(r"(\d{1,10}) *(?:\.\.|-|–|:) *(\d{1,10})", value)
    if not match or int(match[1]) > int(match[2]):
        raise ValueError(f"seeds must be a list, or a rising range such as 1..30, not {value!r}")
    if int(match[2]) - int(match[1]) >= MAX_RUNS:
        raise ValueError(f"these seeds make more than the limit of {MAX_RUNS:,} runs")
    return list(range(int(match[1]), int(match[2]) + 1))


def start(value: Any) -> Any:
    finite = number(-math.inf)
    if isinstance(value, list) and value:
        return [finite(as_number(entry)) for entry in value]
    return finite(value)


def start_spread(value: Any) -> Any:
    if isinstance(value, list) and value:
        return [number(0, low_allowed=True)(as_number(entry)) for entry in value]
    return POSITIVE(value)


def text_line(value: Any, info: ValidationInfo) -> str:
    if not (isinstance(value, str) and value.strip()) or _CONTROL.search(value.strip()):
        is_latex = info.field_name == "math_label"
        advice = "; in YAML, put text with a backslash in single quotes" * is_latex
        raise ValueError(f"{info.field_name} must be one line of text, not {value!r:.60}{advice}")
    return value.strip()


def short_text(value: Any, info: ValidationInfo) -> str:
    if len((text := text_line(value, info)).encode()) > 120:
        raise ValueError(f"{info.field_name} is longer than the limit of 120 bytes")
    return text


def file_stem(value: Any, info: ValidationInfo) -> str:
    name = short_text(value, info)
    if UNSAFE_IN_FILE_NAME.search(name):
        rule = 'cannot begin with a dot or hold any of / \\ : * ? " < > |'
        raise ValueError(f"name {name!r} becomes a file name, so it {rule}")
    return name

"""`sweep`: lists and ranges of parameter values, which can be counted before they are expanded."""

import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ...solvers.contract.names import ParameterError, match_keys
from ...solvers.contract.parameters import as_number, checked, integer, number, one_of
from ..files import storable

DIGITS = 12  # so that the third of 0.1 … 0.9 is 0.3, as if it had been typed


@dataclass(frozen=True)
class Range:
    first: float
    last: float
    count: int
    is_logarithmic: bool

    def __iter__(self) -> Iterator[float]:
        for i in range(self.count):
            share = Decimal(i) / max(self.count - 1, 1)
            first, last = Decimal(repr(self.first)), Decimal(repr(self.last))
            exact = (
                first * (last / first) ** share
                if self.is_logarithmic
                else (first * (self.count - 1 - i) + last * i) / max(self.count - 1, 1)
            )
            value = float(f"{exact:.{DIGITS}g}") if self.count > 1 else self.first
            yield int(value) if value % 1 == 0 and abs(value) < 1e15 else value


def values_of(name: str, given: Any) -> list[Any] | Range:
    if isinstance(given, dict):
        try:
            return _range(match_keys(given, ("from", "to", "count", "step", "scale")))
        except ValueError as error:
            raise ParameterError(name, f"the range of {name}: {error}") from None
    values = given if isinstance(given, list) else [given]
    if not values:
        raise ParameterError(name, f"the sweep of {name} is empty")
    return values


def _range(given: dict[str, Any]) -> Range:
    if not ({"from", "to"} <= given.keys() and ("count" in given) != ("step" in given)):
        raise ValueError("write it as {from: 0.1, to: 0.9, count: 9}, or with step for count")
    is_log = checked("scale", given.get("scale", "linear"), one_of("linear", "log")) == "log"
    in_range = number(0 if is_log else -math.inf)
    first, last = (checked(end, as_number(given[end]), in_range) for end in ("from", "to"))
    if "count" in given:
        return Range(first, last, checked("count", as_number(given["count"]), integer(1)), is_log)
    if is_log or last < first:
        raise ValueError("step goes with a rising linear range; give count")
    start, end = Decimal(repr(first)), Decimal(repr(last))
    step = Decimal(repr(checked("step", as_number(given["step"]), number(0))))
    steps = int((end - start) / step)
    return Range(first, float(start + steps * step), steps + 1, False)


def size(sweep: dict[str, Any]) -> int:
    lists = (values_of(name, given) for name, given in sweep.items())
    return math.prod(each.count if isinstance(each, Range) else len(each) for each in lists)


def combinations(sweep: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The last parameter varies fastest. An empty sweep has one combination."""
    lists = {name: list(values_of(name, given)) for name, given in sweep.items()}
    for name, values in lists.items():
        if len({format_value(value) for value in values}) < len(values):
            raise ParameterError(name, f"the sweep of {name} holds a value twice")
    return (dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values()))


def format_value(value: Any) -> str:
    if isinstance(value, float) and value % 1 == 0 and abs(value) < 1e15:
        value = int(value)
    is_plain = isinstance(value, str) and value == storable(value) and "\n" not in value
    return value if is_plain else json.dumps(value, ensure_ascii=False)


def label(base: str | None, swept: dict[str, Any]) -> str:
    """It depends on this run's values alone, so adding another value renames nothing."""
    values = (f"{name}={format_value(value)}" for name, value in swept.items())
    return storable(" ".join([*filter(None, [base]), *values]))

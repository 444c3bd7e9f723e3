"""Frozen dataclasses whose fields are checked on construction."""

import dataclasses
import inspect
import math
import re
from collections.abc import Callable
from numbers import Real
from typing import Any, ClassVar, Self, TypeVar

from .names import ParameterError, canonical, match_keys, unknown_name

Check = Callable[[Any], Any]
"""Returns the value in its canonical type, or raises ValueError("must be ...")."""


_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def as_number(value: Any) -> Any:
    """The number that a string stands for, `1e-4` included; anything else unchanged."""
    if not (isinstance(value, str) and len(value) < 100):
        return value
    text = value.strip().replace("−", "-")
    if not _NUMBER.fullmatch(text):
        return value
    return float(text) if re.search("[.eE]", text) else int(text)


def number(low: float, high: float = math.inf, *, low_allowed: bool = False) -> Check:
    """A real number above `low` and below `high`."""

    def check(value: Any) -> float:
        is_real = isinstance(value, Real) and not isinstance(value, bool)
        if is_real and (low < value < high or (low_allowed and value == low)):
            return float(value)
        raise ValueError(f"must be a number in {'[' if low_allowed else '('}{low:g}, {high:g})")

    return check


def integer(low: int, high: float = math.inf) -> Check:
    """A whole number from `low` to `high`; `1e5` counts as one."""

    def check(value: Any) -> int:
        is_real = isinstance(value, Real) and not isinstance(value, bool)
        if is_real and low <= value <= high and value % 1 == 0:
            return int(value)
        bounds = f"from {low} to {high}" if high < math.inf else f"of at least {low}"
        raise ValueError(f"must be a whole number {bounds}")

    return check


def one_of(*choices: str) -> Check:
    def check(value: Any) -> str:
        for choice in choices:
            if canonical(str(value)) == canonical(choice):
                return choice
        raise LookupError(unknown_name("value", value, choices))

    return check


def boolean(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("must be true or false")
    return value


def optional(check: Check) -> Check:
    return lambda value: None if value is None else check(value)


def checked(name: str, value: Any, check: Check) -> Any:
    try:
        return check(value)
    except LookupError as error:
        raise ParameterError(name, f"{name}: {error}") from None
    except (ValueError, OverflowError) as error:
        raise ParameterError(name, f"{name} {error}, not {value!r}") from None


def parameter(default: Any, check: Check) -> Any:
    """Declare a field of a `Parameters` dataclass."""
    return dataclasses.field(default=default, metadata={"check": check}, kw_only=True)


def fixed(default: Any = dataclasses.MISSING) -> Any:
    """Declare a field that is not a parameter, so that configs cannot set it."""
    return dataclasses.field(default=default, metadata={"fixed": True})


POSITIVE = number(0)
FRACTION = number(0, 1)
PAPER = 'Phat and Tran, "New Globalized Newton-Type Methods for Nonconvex Optimization Problems"'


@dataclasses.dataclass(frozen=True)
class Parameters:
    """Base of solvers and problem families."""

    _returns: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        """Fills in the parts that the built-in ones' docstrings share."""
        super().__init_subclass__(**options)
        if cls.__doc__ and "{returns}" in cls.__doc__:
            text = inspect.cleandoc(cls.__doc__).replace("{paper}", PAPER)
            cls.__doc__ = text.replace("{returns}", f"Returns\n-------\n{cls._returns}")

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if check := field.metadata.get("check"):
                value = checked(field.name, getattr(self, field.name), check)
                object.__setattr__(self, field.name, value)

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter that can be set, with its value."""
        fields = (field for field in dataclasses.fields(self) if "fixed" not in field.metadata)
        return {field.name: getattr(self, field.name) for field in fields}

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        for name in changes:
            if name not in self.parameters:
                raise ParameterError(name, unknown_name("parameter", name, self.parameters))
        return dataclasses.replace(self, **changes)


Configurable = TypeVar("Configurable", bound=Parameters)


def configured(default: Configurable, params: dict[str, Any]) -> Configurable:
    """`default` with these parameters, whose names and numbers are as people type them."""
    matched = match_keys(params, default.parameters, "parameter")
    return default.replace(**{name: as_number(value) for name, value in matched.items()})

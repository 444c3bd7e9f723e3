"""Selects and groups rows."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any, TypeVar

from .rows import Row

Item = TypeVar("Item")


def current_rows(rows: Iterable[Row]) -> list[Row]:
    """The current rows. Of a run measured under several oracles, the latest."""
    latest = {row.place: row for row in rows if row.current}
    return list(latest.values())


def grouped(
    items: Iterable[Item], key: str | Callable[[Item], Any], *more: str
) -> dict[Any, list[Item]]:
    """By a function, an attribute, or a tuple of several attributes, in order of appearance."""
    key_of = attrgetter(key, *more) if isinstance(key, str) else key
    groups: dict[Any, list[Item]] = {}
    for item in items:
        groups.setdefault(key_of(item), []).append(item)
    return groups


def varies(rows: list[Row], *columns: str) -> bool:
    """Whether any of these columns does."""
    return len(grouped(rows, *columns)) > 1

"""What solvers and problems are called in tables and figures."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from ...problems import FAMILIES
from ..config import SOLVERS, Label
from ..records import Row

LEAST_DIGITS = 4
_LONG_VALUE = re.compile(r"(?<==)-?\d+\.\d{7,}(e[-+]?\d+)?(?= |$)")


def solver_title(label: str) -> str:
    """A built-in solver's title, followed by any swept values. Other labels stay as they are."""
    if isinstance(label, Label):
        return label if label.segments else f"{solver_title(str(label))} {label.remark}".strip()
    name, space, swept = label.partition(" ")
    is_built_in = name in SOLVERS and (not swept or "=" in swept)
    return (SOLVERS[name].title or name) + space + swept if is_built_in else Label.of(label)


def solver_titles(labels: Iterable[str]) -> dict[str, str]:
    """For solvers that are shown together."""
    labels = list(labels)
    return dict(zip(labels, with_short_values(list(map(solver_title, labels))), strict=True))


def with_short_values(titles: Sequence[str]) -> list[str]:
    """With their swept values rounded to the fewest digits that still tell them apart."""
    for digits in range(LEAST_DIGITS, 17):
        short = [_rounded(title, digits) for title in titles]
        if len(set(short)) == len(set(titles)):
            return short
    return list(titles)


def _rounded(title: str, digits: int) -> str:
    def shorten(number: re.Match[str]) -> str:
        fraction = number[0].removeprefix("0.")
        nines = len(fraction) - len(fraction.lstrip("9"))  # so that 0.99996… does not become 1
        return f"{float(number[0]):.{digits + nines}g}"

    text = _LONG_VALUE.sub(shorten, title)
    if not isinstance(title, Label):
        return text
    parts = [(k if is_math else _rounded(k, digits), is_math) for k, is_math in title.segments]
    return Label.of(text, tuple(parts), title.remark)


def formulas_in(texts: Iterable[object]) -> set[str]:
    segments = (each for text in texts if isinstance(text, Label) for each in text.segments)
    return {part for part, is_math in segments if is_math}


def with_dollars(text: str) -> str:
    """A label that has mathematics, as its `math_label` was written."""
    segments = getattr(text, "segments", ()) or [(text, False)]
    return "".join(f"${part}$" if is_math else part for part, is_math in segments)


def split_at_formulas(text: str, formulas: Iterable[str]) -> list[str]:
    """Text and mathematics in turn. Dollars around anything but these formulas stay text."""
    known = "|".join(map(re.escape, formulas))
    return re.split(rf"\$({known})\$", text) if known else [text]


def short_names(names: Iterable[str]) -> dict[str, str]:
    """`a.py:Problem` goes by `Problem`, unless another of these names would look the same."""
    short = {name: name.rpartition(":")[2] for name in names}
    uses = Counter(own.casefold() for own in short.values())
    return {name: own if uses[own.casefold()] == 1 else name for name, own in short.items()}


def case_titles(rows: list[Row]) -> dict[str, str]:
    """By `case`, for the rows of one experiment. No two are the same."""
    titles = {
        name: FAMILIES[name].title or name if name in FAMILIES else short
        for name, short in short_names(row.problem for row in rows).items()
    }
    uses, cases = Counter(titles.values()), {}
    for row in rows:
        title = titles[row.problem] if uses[titles[row.problem]] == 1 else row.problem
        cases[row.case] = f"{title}, {row.variant}" if row.variant else title
    return dict(zip(cases, with_short_values(list(cases.values())), strict=True))


def case_title(row: Row) -> str:
    return case_titles([row])[row.case]


def joined(words: Iterable[object]) -> str:
    """As in "a, b and c"."""
    *most, last = [*map(str, words)] or [""]
    return f"{', '.join(most)} and {last}" if most else last

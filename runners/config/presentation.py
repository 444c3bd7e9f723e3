"""How an experiment is shown: its columns, its reference solver, its costs, and its labels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

COSTS = ("values", "gradients", "hessians", "evaluations", "iterations", "time")
TALLIES = ("solved", "lowest", "saddles")
SUMMARY_COLUMNS = (*TALLIES, *COSTS)
FINAL_VALUES = ("f", "gap", "grad_norm")
COLUMNS = (*SUMMARY_COLUMNS, *FINAL_VALUES)

_MATH = re.compile(r"(?<!\\)\$(.+?)(?<!\\)\$")

Segments = tuple[tuple[str, bool], ...]
"""Pieces of a title, each with whether it is mathematics."""


class Label(str):
    """A solver's label, with a title for typesetting. Wherever it is taken as text, it is text."""

    segments: Segments = ()
    remark = ""
    """Follows its title everywhere."""

    @classmethod
    def of(cls, text: str, segments: Segments = (), remark: str = "") -> Self:
        label = cls(text)
        label.segments, label.remark = segments, remark
        return label


def math_segments(math_label: str) -> Segments:
    pieces = _MATH.split(math_label)
    return tuple(
        (piece, True) if i % 2 else (piece.replace("\\$", "$"), False)
        for i, piece in enumerate(pieces)
        if piece
    )


def check_math(math_label: str) -> str:
    """Matplotlib must be able to draw it. It knows no command that does more than typeset."""
    from matplotlib.mathtext import MathTextParser

    formulas = _MATH.findall(math_label)
    if not formulas or re.search(r"(?<!\\)\$", _MATH.sub("", math_label)):
        raise ValueError(r"math_label needs its mathematics between dollars, as in '$\alpha_k$-BB'")
    for formula in formulas:
        if re.search(r"(?<!\\)[&#%]|\^\^|[^ -~]", formula):
            raise ValueError(f"math_label: write ${formula}$ in ASCII, and with no bare &, # or %")
        try:
            MathTextParser("path").parse(f"${formula}$")
        except ValueError as error:
            cause = str(error).strip().splitlines()[-1].partition(": ")[2]
            raise ValueError(f"math_label: ${formula}$ cannot be typeset: {cause}") from None
    return math_label


def with_math(label: str, base: str, math_label: str | None) -> str:
    """`label` is `base`, followed by any swept values."""
    if math_label is None:
        return label
    return Label.of(label, (*math_segments(math_label), (label.removeprefix(base), False)))


@dataclass(frozen=True)
class Presentation:
    columns: tuple[str, ...] = ()
    reference: str | None = None
    cost: tuple[str, ...] = ()
    math_labels: tuple[tuple[str, str | None], ...] = ()
    """Each entry's label, longest first, with its `math_label`."""
    featured: tuple[str, ...] = ()
    """Solvers that a plot shows even if it has no room for all."""
    compared: tuple[str, ...] = ()
    """Costs whose ratios a comparison of two solvers has, besides those among the columns."""
    budget: int | None = None
    problems: str = "problems"
    """What follows their number in a sentence."""

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> Self:
        """From a resolved config, as `provenance.json` has it."""
        entries = [entry for entry in config.get("solvers", ()) if entry.get("label")]
        entries = entries if any(entry.get("math_label") for entry in entries) else []
        entries.sort(key=lambda entry: -len(entry["label"]))
        return cls(
            tuple(config.get("columns") or ()),
            config.get("reference"),
            tuple(config.get("cost") or ()),
            tuple((entry["label"], entry.get("math_label")) for entry in entries),
            compared=tuple(config.get("cost") or ()),
            budget=config.get("max_evaluations"),
        )

    def label(self, text: str) -> str:
        for base, math_label in self.math_labels:
            if text == base or (text.startswith(f"{base} ") and "=" in text[len(base) :]):
                return with_math(text, base, math_label)
        return text

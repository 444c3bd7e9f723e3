"""A table as CSV, Markdown, LaTeX and terminal text. In each, a label stays plain text."""

import re
import textwrap
from pathlib import Path

from ..files import write_atomically
from ..records import to_csv
from .latex import as_latex
from .layout import Table, format_cell
from .titles import split_at_formulas, with_dollars

_IN_MATH = {r"\|": r"\Vert{}", "|": r"\vert{}", "<": r"\lt{}", ">": r"\gt{}"}
_MARKUP = re.compile("|".join(map(re.escape, _IN_MATH)))


def as_csv(table: Table) -> str:
    table = table.data or table
    columns = [f"{solver}_{measure}" for solver in table.solvers for measure in table.measures]
    return to_csv([[*table.keys, *(columns or table.solvers)], *table.lines])


def markdown_text(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|$~])", r"\\\1", text)


def as_markdown(table: Table) -> str:
    def typeset(text: str) -> str:
        parts = split_at_formulas(with_dollars(text), table.formulas)
        parts[::2] = map(markdown_text, parts[::2])
        parts[1::2] = (f"${_MARKUP.sub(lambda m: _IN_MATH[m[0]], own)}$" for own in parts[1::2])
        return "".join(parts)

    titles = list(map(with_dollars, table.titles))
    columns = [f"{title}: {format_cell(measure)}" for title in titles for measure in table.measures]
    header = [*map(format_cell, table.keys), *(columns or titles)]
    lines = ["| " + " | ".join(map(typeset, line)) + " |" for line in [header, *table.cells]]
    lines.insert(1, "|" + " ---: |" * len(header))
    return "\n".join([*lines, "", typeset(table.note), ""])


def as_text(table: Table) -> str:
    """For the terminal, with each solver's measures in one column."""
    keys, span, lines = len(table.keys), len(table.measures), []
    for cells in map(list, table.cells):
        if span > 1:
            groups = (cells[i : i + span] for i in range(keys, len(cells), span))
            cells[keys:] = [f"{first} {_in_brackets(rest):>10}" for first, *rest in groups]
        lines.append(cells)
    header = [*map(format_cell, table.keys), *table.titles]
    names = [measure.removesuffix("_s") for measure in table.measures]
    title = f"{table.name}: {names[0]} {_in_brackets(names[1:])}".strip() if names else table.name
    return "\n".join([title, aligned([header, *lines]), textwrap.fill(table.note, 100), ""])


def _in_brackets(cells: list[str]) -> str:
    return f"({', '.join(cells)})" if any(cells) else ""


def aligned(lines: list[list[str]]) -> str:
    """Right-aligned columns, with a rule under the first line."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    ruled = [lines[0], ["-" * width for width in widths], *lines[1:]]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in ruled)


def write_table(folder: Path, table: Table) -> None:
    texts = {"csv": as_csv(table), "md": as_markdown(table), "tex": as_latex(table)}
    for suffix, text in texts.items():
        write_atomically(folder / f"{table.name}.{suffix}", text)

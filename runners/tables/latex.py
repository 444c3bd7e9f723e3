"""A table as LaTeX that fits the page of a plain `article`, and needs only booktabs.

A table that is too wide first gets its headings and long texts wrapped, then a smaller font, and
is then split into several, one under another. So is one that is too long.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..records import grouped
from .latex_text import latex_text, math_width, text_width
from .layout import Table, format_cell
from .titles import split_at_formulas

PAGE_WIDTH, PAGE_HEIGHT = 345.0, 470.0
"""In points. The height leaves room for a caption."""
BOLD_WIDTH = 1.16
SHORT_NAMES = {"iterations": "iter."}


class Style(NamedTuple):
    command: str
    em: float
    """The width of an em, in points. The small fonts are wider for their size."""
    line_height: float
    padding: float
    widest_text: float
    """In ems. Longer text is wrapped."""


STYLES = (
    Style("", 10, 12, 6, 20),
    Style(r"\small", 9.3, 11, 4, 20),
    Style(r"\footnotesize", 8.5, 9.5, 3, 20),
    Style(r"\footnotesize", 8.5, 9.5, 3, 13),
)
CRAMPED_STYLES = (Style(r"\scriptsize", 8, 8.5, 2, 13), Style(r"\scriptsize", 8, 8.5, 1.5, 6))
"""Only for a table that then needs no splitting."""


class Piece(NamedTuple):
    """LaTeX that is never broken over lines."""

    source: str
    width: float


@dataclass(frozen=True)
class Cell:
    lines: list[Piece]

    @property
    def width(self) -> float:
        return max(line.width for line in self.lines)

    def source(self, position: str, alignment: str) -> str:
        if len(self.lines) == 1:
            return self.lines[0].source
        stacked = r"\\".join(line.source for line in self.lines)
        return rf"\begin{{tabular}}[{position}]{{@{{}}{alignment}@{{}}}}{stacked}\end{{tabular}}"


@dataclass(frozen=True)
class Column:
    heading: Cell
    cells: list[Cell]
    alignment: str

    @property
    def width(self) -> float:
        return max(cell.width for cell in (self.heading, *self.cells))


@dataclass(frozen=True)
class Group:
    """Columns that stay together: one solver's under its title, or a single one."""

    title: Cell | None
    columns: list[Column]

    def width(self, style: Style) -> float:
        """In points, with the padding on both sides."""
        own = sum(style.em * column.width + 2 * style.padding for column in self.columns)
        return max(own, style.em * self.title.width + 2 * style.padding if self.title else 0)


def as_latex(table: Table) -> str:
    """One `tabular` or several, to `\\input`."""
    style, parts = _fitted(table, may_cramp=bool(table.measures or table.data))
    pieces = [(part, lines) for part in parts for lines in _pages(part, style)]
    foot = _footnote(table, parts[-1], style)
    tabulars = [_tabular(*own, foot * (own is pieces[-1])) for own in pieces]
    body = "\\par\\vspace{2ex}\n".join(rf"\noindent{tabular}" for tabular in tabulars)
    remark = " If its parts need more than a page, leave it outside a float." * (len(tabulars) > 1)
    return _file(table, style, "the booktabs package", remark, body)


def as_longtable(table: Table, headings: list[str]) -> str:
    """With its note as the caption. Each line has a heading, under which equals stay together."""
    style, parts = _fitted(table, may_cramp=True)
    groups = grouped(range(len(headings)), headings.__getitem__)
    body = ""
    for part in parts:
        columns = [column for group in part for column in group.columns]
        head = [r"\toprule", *_header(part), r"\midrule"]
        label = rf"\label{{tab:{table.name}}}" * (part is parts[0])
        lines = [rf"\begin{{longtable}}{_alignments(columns)}"]
        lines += [rf"\caption{{{latex_text(table.note)}}}{label}\\", *head, r"\endfirsthead"]
        lines += [*head, r"\endhead", r"\bottomrule", r"\endfoot"]
        for heading, own in groups.items():
            title = rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{\textit{{{latex_text(heading)}}}}}"
            cells = ([each.cells[k].source("t", each.alignment) for each in columns] for k in own)
            lines += ["*\n".join(map(_line, [[title], *cells])), r"\addlinespace"]
        body += "\n".join([*lines, "\\end{longtable}%\n"])
    return _file(table, style, "the booktabs and longtable packages", "", body)


def _fitted(table: Table, may_cramp: bool) -> tuple[Style, list[list[Group]]]:
    styles = (*STYLES, *(CRAMPED_STYLES if may_cramp else ()))
    fitting = (own for own in styles if _width(_groups(table, own), own) <= PAGE_WIDTH)
    groups = _groups(table, style := next(fitting, STYLES[-1]))
    return style, list(_side_by_side(table, groups, style))


def _file(table: Table, style: Style, packages: str, remark: str, body: str) -> str:
    setup = rf"{style.command}\setlength{{\tabcolsep}}{{{style.padding}pt}}"
    note = " ".join(table.note.split())
    math = " Its mathematics may need amsmath and amssymb." * bool(table.formulas)
    return f"% {note} Needs {packages}.{math}{remark}\n{{{setup}%\n{body}}}\n"


def _footnote(table: Table, groups: list[Group], style: Style) -> list[str]:
    """In a box of no width, so that it stretches no column."""
    width, span = 0.95 * _width(groups, style), sum(len(group.columns) for group in groups)
    parts = split_at_formulas(table.footnote, table.formulas)
    words = "".join(f"${own}$" if k % 2 else latex_text(own) for k, own in enumerate(parts))
    text = rf"\parbox[t]{{{width:.0f}pt}}{{\footnotesize\raggedright {words}}}"
    line = rf"\addlinespace\multicolumn{{{span}}}{{@{{}}l}}{{\makebox[0pt][l]{{{text}}}}}"
    return [line] * bool(table.footnote)


def _width(groups: list[Group], style: Style) -> float:
    return sum(group.width(style) for group in groups) - 2 * style.padding


def _groups(table: Table, style: Style) -> list[Group]:
    def column(i: int, heading: str) -> Column:
        texts = [line[i] for line in table.cells]
        cells = [_cell(own, style.widest_text, (k, i) in table.best) for k, own in enumerate(texts)]
        is_text = i < len(table.keys) and any(re.match(r"[^\W\d]|\$", text) for text in texts)
        room = max((cell.width for cell in cells), default=0)
        return Column(_heading(heading, room, style), cells, "l" if is_text else "r")

    first, span = len(table.keys), len(table.measures)
    single = [*map(format_cell, table.keys), *([] if span else table.titles)]
    groups = [Group(None, [column(i, heading)]) for i, heading in enumerate(single)]
    names = [format_cell(SHORT_NAMES.get(name, name)) for name in table.measures]
    for k, title in enumerate(table.titles if span else ()):
        own = [column(first + k * span + j, name) for j, name in enumerate(names)]
        for some in (own[j : j + 4] for j in range(0, span, 4)):  # more might fill a page alone
            room = sum(each.width for each in some)
            groups.append(Group(_heading(title, room, style), some))
    return groups


def _heading(text: str, room: float, style: Style) -> Cell:
    longest = max(word.width for word in _words(text, style.widest_text))
    return _cell(text, min(max(room, longest), style.widest_text))


def _cell(text: str, room: float, is_bold: bool = False) -> Cell:
    lines: list[Piece] = []
    for word in _words(text, room):
        if lines and (joined := lines[-1].width + text_width(" ") + word.width) <= room:
            lines[-1] = Piece(f"{lines[-1].source} {word.source}", joined)
        else:
            lines.append(word)
    if is_bold:
        lines = [Piece(rf"\textbf{{{source}}}", BOLD_WIDTH * width) for source, width in lines]
    return Cell(lines)


def _words(text: str, room: float) -> list[Piece]:
    """A word that is wider than `room` is cut."""
    words = [Piece("", 0)]
    for part, is_math in getattr(text, "segments", ()) or [(text, False)]:
        for piece in [Piece(f"${part}$", math_width(part))] if is_math else _pieces(part, room):
            last = words[-1]
            if piece is None or (last.source and last.width + piece.width > room):
                words.append(piece or Piece("", 0))
            else:
                words[-1] = Piece(last.source + piece.source, last.width + piece.width)
    return [word for word in words if word.source] or words[:1]


def _pieces(text: str, room: float) -> Iterator[Piece | None]:
    """None stands for a space."""
    for token in re.findall(r"[ \t\n]+|[^ \t\n]+", unicodedata.normalize("NFC", text)):
        if not token.strip(" \t\n"):
            yield None
            continue
        while token:
            end = len(token)
            while end > 1 and text_width(token[:end]) > room:
                end -= 1
            if end < len(token):  # if it can, a label is cut after one of its parts
                end = max(map(token[:end].rfind, "_-:")) + 1 or end
            yield Piece(latex_text(token[:end]), text_width(token[:end]))
            token = token[end:]


def _side_by_side(table: Table, groups: list[Group], style: Style) -> Iterator[list[Group]]:
    """Each part begins with the columns that tell the lines apart."""

    def can_repeat(count: int) -> bool:
        widest = max(groups[count:], key=lambda group: group.width(style))
        is_name = groups[count - 1].columns[0].alignment == "l"
        has_room = _width([*groups[:count], widest], style) <= PAGE_WIDTH
        return has_room and (is_name or _width(groups[:count], style) < PAGE_WIDTH / 2)

    repeated = 1
    while (
        repeated < len(table.keys) - (not table.solvers)
        and len({tuple(line[:repeated]) for line in table.lines}) < len(table.lines)
        and can_repeat(repeated + 1)
    ):
        repeated += 1
    part = groups[:repeated]
    for group in groups[repeated:]:
        if len(part) > repeated and _width([*part, group], style) > PAGE_WIDTH:
            yield part
            part = groups[:repeated]
        part.append(group)
    yield part


def _pages(groups: list[Group], style: Style) -> Iterator[range]:
    """The table's lines, in runs that fit a page."""
    columns = [column for group in groups for column in group.columns]
    heading = max(len(column.heading.lines) for column in columns)
    heading += max(len(group.title.lines) if group.title else 0 for group in groups)
    first = used = 0
    for k in range(count := len(columns[0].cells)):
        height = max(len(column.cells[k].lines) for column in columns)
        if used and (heading + used + height) * style.line_height > PAGE_HEIGHT:
            yield range(first, k)
            first, used = k, 0
        used += height
    yield range(first, count)


def _tabular(groups: list[Group], lines: range, foot: list[str]) -> str:
    columns = [column for group in groups for column in group.columns]
    body = [_line([own.cells[k].source("t", own.alignment) for own in columns]) for k in lines]
    opening = rf"\begin{{tabular}}{_alignments(columns)}"
    rest = [r"\toprule", *_header(groups), r"\midrule", *body, r"\bottomrule", *foot]
    return "\n".join([opening, *rest, "\\end{tabular}%\n"])


def _alignments(columns: list[Column]) -> str:
    return rf"{{@{{}}{''.join(column.alignment for column in columns)}@{{}}}}"


def _header(groups: list[Group]) -> list[str]:
    columns = [column for group in groups for column in group.columns]
    header = [_line([column.heading.source("b", column.alignment) for column in columns])]
    if any(group.title for group in groups):
        titles, rules, first = [], [], 1
        for group in groups:
            span, title = len(group.columns), group.title and group.title.source("b", "c")
            kind = "c@{}" if group is groups[-1] else "c"
            titles.append(rf"\multicolumn{{{span}}}{{{kind}}}{{{title}}}" if title else "")
            rules += [rf"\cmidrule(lr){{{first}-{first + span - 1}}}"] * bool(title)
            first += span
        header[:0] = [_line(titles), " ".join(rules)]
    return header


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"

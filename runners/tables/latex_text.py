"""Text as ASCII that pdfLaTeX typesets with no extra package, and about how wide it comes out."""

import re
import unicodedata
from functools import lru_cache

from pylatexenc import latexencode

_PLAIN_ARTICLE = re.compile(
    "[#$%&\\\\^_{}~\xa0-\u017fΑ-ω‐–—―‖‘’“”†…′⁰-₉−≤≥≠≈∓∞→∇∂∈∑ℓ∘√](?<![«»ĄąĘęĮįŲųŉ])"
)
"""The characters for which the library's LaTeX needs no package."""
_LATEX = {
    chr(code): latex
    for code, latex in latexencode.get_builtin_uni2latex_dict().items()
    if _PLAIN_ARTICLE.match(chr(code))
}
_LATEX |= {letter: rf"{{\fontencoding{{T1}}\selectfont{_LATEX[letter]}}}" for letter in "đĐðÐþÞŋŊ"}
_LATEX |= {"<": r"\textless", ">": r"\textgreater", "|": r"\textbar", "`": "{`}"}
# At the start of a line these would be read as arguments of the `\\` before them.
_LATEX |= {"[": "{[}", "]": "{]}", "*": "{*}"}

_MARKS = {
    "\u0300": r"\llap{\raise.5ex\hbox{\`{}}}",
    "\u0301": r"\llap{\raise.5ex\hbox{\'{}}}",
    "\u0303": r"\llap{\raise.5ex\hbox{\~{}}}",
    "\u0309": r"\llap{\raise1.1ex\hbox{\tiny ?}\kern.1em}",
    "\u031b": r"\kern-.1em{'}",
    "\u0323": r"\llap{\d{\phantom{o}}}",
    "\u0326": r"\llap{\c{}\kern.1em}",
    "\u0328": r"\llap{\c{}}",
}
"""Accents that the library lacks, as in Vietnamese. Each is drawn on the letter before it."""


@lru_cache(maxsize=4096)  # fitting a table to the page asks for each word many times
def latex_text(text: str) -> str:
    """Other scripts show as code points."""
    # Two hyphens that the user typed are not a dash.
    return re.sub("-(?=-)", "-{}", _ENCODER.unicode_to_latex(text))


def _unknown(character: str) -> str:
    parts = unicodedata.normalize("NFD", character)
    if not (marks := [_MARKS[part] for part in parts if part in _MARKS]):
        return f"(U+{ord(character):04X})"
    return latex_text("".join(part for part in parts if part not in _MARKS)) + "".join(marks)


_RULE = latexencode.UnicodeToLatexConversionRule(
    latexencode.RULE_DICT, {ord(character): latex for character, latex in _LATEX.items()}
)
_ENCODER = latexencode.UnicodeToLatexEncoder(
    conversion_rules=[_RULE], unknown_char_policy=_unknown, unknown_char_warning=False
)

_WIDTHS = {
    **dict.fromkeys("il.,:;!'`|[]", 0.28),
    **dict.fromkeys("fj- ", 0.34),
    **dict.fromkeys("rst()I_", 0.4),
    **dict.fromkeys("acegoz0123456789/*$–", 0.5),
    **dict.fromkeys("bdhknpquvxySJ", 0.56),
    **dict.fromkeys("m%", 0.84),
    **dict.fromkeys("MW", 1.03),
}


def text_width(text: str) -> float:
    """In ems of Computer Modern, and if anything too wide."""

    def width(character: str) -> float:
        if character in _WIDTHS or character.isascii():
            return _WIDTHS.get(character, 0.79)
        return 5.5 if latex_text(character).startswith("(U+") else 1.25

    return sum(map(width, text))


def math_width(formula: str) -> float:
    symbols = re.findall(r"\\[a-zA-Z]+|[^\s{}_^]", formula)
    return sum(1.4 if len(symbol) > 1 or symbol in "+-=<>" else 0.8 for symbol in symbols)

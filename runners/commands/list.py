"""`list`."""

from collections.abc import Mapping

from ...problems import FAMILIES
from ...solvers.contract.parameters import Parameters
from ..config import SOLVERS, bundled
from ..files import read_text
from ..records import format_params


def everything() -> str:
    names = {path: path.relative_to(bundled.FOLDER).as_posix() for path in bundled.everything()}
    configs = {name: _opening_comment(read_text(path)) for path, name in names.items()}
    sections = {
        "Problems, with their default params": _defaults(FAMILIES),
        "Solvers, with their default params": _defaults(SOLVERS),
        "Configs, which `extranewton init` copies out": configs,
    }
    return "\n\n".join(f"{title}\n{_two_columns(entries)}" for title, entries in sections.items())


def _defaults(named: Mapping[str, Parameters]) -> dict[str, str]:
    """The first line of each docstring, with the parameters under it."""
    return {
        name: f"{str(entry.__doc__).splitlines()[0]}\n{format_params(entry.parameters)}".strip()
        for name, entry in named.items()
    }


def _opening_comment(text: str) -> str:
    return text.partition("\n")[0].lstrip("# ") if text.startswith("#") else ""


def _two_columns(entries: dict[str, str]) -> str:
    width = max(map(len, entries))
    indent = "\n" + " " * (width + 4)
    indented = {name: text.replace("\n", indent) for name, text in entries.items()}
    return "\n".join(f"  {name:{width}}  {text}".rstrip() for name, text in indented.items())

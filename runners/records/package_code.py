"""Hashes the part of our own source that some functions and classes can reach.

The unit is a top-level definition, so two solvers may share a file and not a hash. Comments,
docstrings, type annotations and messages are left out, and so is where a definition lies.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from ..files import digest
from ..source_hash import tree_hash

ROOT = Path(__file__).parents[2]
ALWAYS = ""
"""In place of a name: the statements of a module that define nothing, but run when it is used."""

Definition = tuple[str, str]
"""A module, without the package's name, and a name in it."""


def is_message(node: ast.AST) -> bool:
    """Text of several words, unless a backslash marks it as a regular expression."""
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    texts = (part.value if isinstance(part, ast.Constant) else "{}" for part in parts)
    text = "".join(each for each in texts if isinstance(each, str))
    return bool(re.search(r"\S +\S", text)) and "\\" not in text


class _Module:
    def __init__(self, name: str) -> None:
        path = _path(name)
        package = name.split(".") if path.name == "__init__.py" else name.split(".")[:-1]
        self.statements: dict[str, list[ast.stmt]] = defaultdict(list)
        self.imports: dict[str, Definition] = {}
        """What it imports from our other modules, in any function too."""
        for node in ast.walk(tree := ast.parse(path.read_bytes())):
            if isinstance(node, ast.arg | ast.AnnAssign | ast.FunctionDef):
                field = "returns" if isinstance(node, ast.FunctionDef) else "annotation"
                setattr(node, field, None)
            elif isinstance(node, ast.ImportFrom) and node.level:
                source = [*package[: len(package) + 1 - node.level], *filter(None, [node.module])]
                self.imports |= {a.asname or a.name: (".".join(source), a.name) for a in node.names}
        for statement in tree.body:
            for bound, own in _bindings(statement):
                self.statements[bound].append(own)


def _path(module: str) -> Path:
    path = ROOT.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


_module = cache(_Module)


def _bindings(statement: ast.stmt) -> Iterator[tuple[str, ast.stmt]]:
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            yield name, statement
        case ast.Import() | ast.ImportFrom(level=0):
            for alias in statement.names:  # one at a time, so that a further name changes no other
                fields: dict[str, Any] = vars(statement) | {"names": [alias]}
                yield (alias.asname or alias.name).partition(".")[0], type(statement)(**fields)
        case ast.ImportFrom() | ast.Expr(value=ast.Constant()):
            pass
        case ast.Assign() | ast.AnnAssign() | ast.AugAssign():
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            for node in (node for target in targets for node in ast.walk(target)):
                if isinstance(node, ast.Name):
                    yield node.id if isinstance(node.ctx, ast.Store) else ALWAYS, statement
        case _:
            yield ALWAYS, statement


def _resolved(module: str, name: str, attribute: str | None = None) -> list[Definition]:
    """What `name`, or `name.attribute`, stands for in this module."""
    if name in (own := _module(module)).statements:
        return [(module, name)]
    if name not in own.imports:  # a local variable or a builtin
        return []
    source, name = own.imports[name]
    submodule = f"{source}.{name}".lstrip(".")
    if not (name.islower() and _path(submodule).is_file()):  # some file systems ignore case
        return _resolved(source, name)
    return _resolved(submodule, attribute) if attribute else everything_in(submodule)


def everything_in(module: str) -> list[Definition]:
    return [(module, name) for name in _module(module).statements]


@cache
def _analysed(module: str, name: str) -> tuple[str, dict[str, list[Definition]]]:
    """A definition's own hash, and the definitions that it uses, by the name that it calls them."""
    statements, used = _module(module).statements.get(name, []), {ALWAYS: [(module, ALWAYS)]}
    nodes = [node for statement in statements for node in ast.walk(statement)]
    attributes = {id(node.value): node.attr for node in nodes if isinstance(node, ast.Attribute)}
    for node in nodes:
        if isinstance(node, ast.Name):
            found = _resolved(module, node.id, attributes.get(id(node)))
            used.setdefault(node.id, []).extend(found)
    return digest([tree_hash(each, is_ignored=is_message) for each in statements]), used


def reached(roots: Iterable[Definition], skipped: Collection[str] = ()) -> set[Definition]:
    """`skipped` holds modules, packages and definitions that are not entered, as dotted names."""
    found: set[Definition] = set()
    pending, prefixes = list(roots), tuple(f"{each}." for each in skipped)
    while pending:
        module, name = definition = pending.pop()
        if definition not in found and not f"{module}.{name}.".startswith(prefixes):
            found.add(definition)
            pending += (each for own in _analysed(module, name)[1].values() for each in own)
    return found


def code_hash(definitions: set[Definition]) -> str:
    """It covers which name stands for which definition, since two may have the same name."""
    entries = set()
    for definition in definitions:
        own, used = _analysed(*definition)
        pairs = ((name, each) for name in used if name != ALWAYS for each in used[name])
        links = {(name, _analysed(*each)[0]) for name, each in pairs if each in definitions}
        entries.add(digest([own, sorted(links)]))
    return digest(sorted(entries))


def forget() -> None:
    _module.cache_clear()
    _analysed.cache_clear()

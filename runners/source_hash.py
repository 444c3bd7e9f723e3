"""Hashes of Python source that change with its code, and not with its comments or layout."""

import ast
import contextlib
import hashlib
from collections.abc import Iterator
from functools import lru_cache


@lru_cache(maxsize=256)
def source_hash(source: bytes, with_docstrings: bool = False) -> str:
    """Of the syntax tree, or of the bytes if they do not parse."""
    with contextlib.suppress(SyntaxError, ValueError, RecursionError):
        source = " ".join(_tokens(ast.parse(source), with_docstrings)).encode()
    return hashlib.sha256(source).hexdigest()


@lru_cache(maxsize=256)
def imports_in(source: bytes) -> list[tuple[int, str]]:
    """Each name that may be a module which it imports, with its number of leading dots."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = node.module or ""
            names = [module, *(f"{module}.{alias.name}" for alias in node.names)]
            found += [(node.level, name) for name in names]
    return found


def reads_docstrings(source: bytes) -> bool:
    """Then its docstrings may be data, such as a grammar or a formula."""
    return b"__doc__" in source or b"getdoc" in source


def _tokens(tree: ast.AST, with_docstrings: bool) -> Iterator[str]:
    """Unlike `ast.dump`, this leaves out empty fields, which newer Pythons keep adding."""
    pending: list[object] = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Constant):
            yield repr(node.value)
        elif isinstance(node, ast.AST):
            kept = {}
            for name, value in ast.iter_fields(node):
                if isinstance(value, list) and not with_docstrings:
                    value = [item for item in value if not _is_inert(item)]
                if value not in (None, []):
                    kept[name] = value
            yield f"{type(node).__name__}({','.join(kept)})"
            pending += kept.values()
        elif isinstance(node, list):
            yield f"[{len(node)}]"
            pending += node
        else:
            yield repr(node)


def _is_inert(node: object) -> bool:
    """A docstring, or the `pass` or `...` that one may replace."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_docstring or isinstance(node, ast.Pass)

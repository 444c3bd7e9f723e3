"""Tells a user's own files from ours and from installed ones."""

import os
import sys
import traceback
from functools import cache
from pathlib import Path
from types import ModuleType

_PACKAGE_FOLDERS = [
    Path(__file__).parents[2] / part for part in ("package", "problems", "runners", "solvers")
]
_PYTHON_FOLDERS = {
    form
    for path in (Path(sys.prefix), Path(sys.base_prefix), Path(os.__file__).parent)
    for form in (path, path.resolve())  # Homebrew's are reached through links
}
MAX_FRAMES = 10


def is_users(path: Path, folder: Path) -> bool:
    """`folder` is the config's. Helpers may lie outside it too."""
    is_installed = {"site-packages", "dist-packages"} & set(path.parts)
    if is_installed or any(map(path.is_relative_to, _PACKAGE_FOLDERS)):
        return False
    return not any(path.is_relative_to(p) and not folder.is_relative_to(p) for p in _PYTHON_FOLDERS)


def modules(folder: Path) -> list[ModuleType]:
    """The user's own among those that are imported."""
    return [
        module
        for name, module in list(sys.modules.items())
        if (namespace := getattr(module, "__dict__", {})).get("__name__") == name != "__main__"
        and is_users_source(str(namespace.get("__file__")), folder)
    ]


@cache
def is_users_source(file: str, folder: Path) -> bool:
    return file.endswith(".py") and is_users(Path(file).absolute(), folder)


def describe(error: BaseException, folder: Path | None) -> tuple[str, str]:
    """One line that names no folder, and so may be stored; and the user's frames in full."""
    cause = "; ".join([f"{type(error).__name__}: {error}", *getattr(error, "__notes__", ())[:1]])
    stack = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in stack if folder and _is_users_code(Path(frame.filename), folder)]
    if not frames:
        return cause, ""
    where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}"
    return f"{cause} ({where})", "".join(traceback.format_list(frames[-MAX_FRAMES:])).rstrip()


def _is_users_code(file: Path, folder: Path) -> bool:
    is_notebook_cell = file.parent.name.startswith("ipykernel_")
    return is_notebook_cell or (file.is_file() and is_users(file.resolve(), folder))

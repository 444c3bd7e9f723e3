"""The configs that ship with the package."""

from pathlib import Path

from ... import configs
from ..errors import InputError
from ..files import write_atomically

FOLDER = Path(configs.__file__).parent


def matching(pattern: str) -> list[Path]:
    return sorted(FOLDER.glob(f"{pattern}.yaml"))


def named(name: str) -> Path:
    return next((path for path in everything() if path.stem == name), FOLDER / f"{name}.yaml")


def holds(path: Path) -> bool:
    return path.resolve().is_relative_to(FOLDER.resolve())


def everything() -> list[Path]:
    return [*matching("*"), *matching("*/*")]


def copy_to(destination: Path) -> tuple[int, int]:
    """How many were copied, and how many existing files were left alone."""
    if destination.exists() and not destination.is_dir():
        raise InputError(f"{destination} is not a folder")
    targets = {source: destination / source.relative_to(FOLDER) for source in everything()}
    new = [source for source, target in targets.items() if not target.exists()]
    for source in new:
        write_atomically(targets[source], source.read_bytes())
    return len(new), len(targets) - len(new)

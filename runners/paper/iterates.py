"""`iterates.csv`: the iterates drawn in Figure 2, about which the paper makes claims."""

from pathlib import Path

from ..errors import InputError
from ..files import write_atomically
from ..records import read_csv, to_csv

FORMAT = 1
Iterates = dict[str, list[float]]


def write(results: Path, iterates: Iterates) -> None:
    lines = [[name, k, x, FORMAT] for name, path in iterates.items() for k, x in enumerate(path)]
    write_atomically(results / "iterates.csv", to_csv([["solver", "k", "x", "format"], *lines]))


def read(results: Path) -> Iterates:
    path = results / "iterates.csv"
    iterates: Iterates = {}
    for line, cells in read_csv(path)[1:]:
        try:
            iterates.setdefault(cells[0], []).append(float(cells[2].replace(",", ".")))
        except (IndexError, ValueError):
            raise InputError(f"{path}, line {line}: damaged; `figures` writes it anew") from None
    return iterates

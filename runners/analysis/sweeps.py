"""Which parameters vary among an experiment's rows, and each row's place along them."""

import math
from dataclasses import dataclass
from typing import Any

from ...problems import FAMILIES
from ...solvers.contract.parameters import canonical
from ..records.params import parse_params
from ..records.rows import Row, grouped


@dataclass(frozen=True)
class Axis:
    owner: str
    """`solver` or `problem`."""
    name: str

    def of(self, row: Row) -> Any:
        """None if the row has no such parameter, and text if it has no place on a number line."""
        value = parse_params(getattr(row, f"{self.owner}_params")).get(self.name)
        is_finite = isinstance(value, float) and math.isfinite(value)
        return value if is_finite or isinstance(value, int | str | None) else repr(value)

    def without(self, label: str) -> str:
        """A solver's label or a problem's variant, less this axis."""
        prefix, words = canonical(self.name) + "=", label.split(" ")
        return " ".join(word for word in words if not canonical(word).startswith(prefix))


def axes_of(rows: list[Row]) -> dict[Axis, list[Row]]:
    """Each parameter that varies within one method or one problem, with the rows where it does."""
    found: dict[Axis, list[Row]] = {}
    for owner, column in (("solver", "method"), ("problem", "problem")):
        for own in grouped(rows, column).values():
            distinct = [same[0] for same in grouped(own, f"{owner}_params").values()]
            params = (parse_params(getattr(row, f"{owner}_params")) for row in distinct)
            names = dict.fromkeys(name for each in params for name in each)
            swept = (name for name in names if owner == "solver" or _is_swept(name, own[0].problem))
            for axis in (Axis(owner, name) for name in swept):
                if len({axis.of(row) for row in distinct} - {None}) > 1:
                    found.setdefault(axis, []).extend(r for r in own if axis.of(r) is not None)
    return found


def _is_swept(parameter: str, problem: str) -> bool:
    """A start is no parameter, and the parameters of a collection only say which problem it is."""
    collection = FAMILIES.get(problem.partition(":")[0])
    return parameter != "x0" and not (collection and collection.selection_parameters)

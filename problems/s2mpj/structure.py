"""A loaded S2MPJ problem's ragged, partly missing attributes, as plain arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse


@dataclass(frozen=True, eq=False)
class SifType:
    """All the elements, or all the groups, that share one function."""

    name: str | None
    """None for a group that is just its argument."""
    members: np.ndarray
    inputs: np.ndarray
    """Row j holds the indices of member j's arguments."""
    parameters: np.ndarray


class Structure:
    """φ = ½xᵀ·quadratic·x + Σ groupᵢ(aᵢ)/scalesᵢ, with a = linear·x − constants + weights·e(x)."""

    def __init__(self, native: Any) -> None:
        self.n = int(native.n)
        groups = [int(group) for group in getattr(native, "objgrps", ())]

        def entry(attribute: str, index: int, default: Any = None) -> Any:
            values = getattr(native, attribute, ())
            return default if index >= len(values) or values[index] is None else values[index]

        constants = [np.ravel(entry("gconst", g, 0.0))[0] for g in groups]
        self.constants = np.array(constants, dtype=float)
        scales = np.array([np.ravel(entry("gscale", g, 1.0))[0] for g in groups], dtype=float)
        self.scales = np.where(abs(scales) > 1e-15, scales, 1.0)  # as S2MPJ reads them
        self.quadratic = _padded(getattr(native, "H", None), self.n, self.n)
        linear = _padded(getattr(native, "A", None), max(groups, default=0) + 1, self.n)
        self.linear = linear[groups]

        uses = [
            (i, int(element), 1.0 if (weights := entry("grelw", group)) is None else weights[k])
            for i, group in enumerate(groups)
            for k, element in enumerate(entry("grelt", group, ()))
        ]
        users, used, factors = np.array(uses, dtype=float).reshape(-1, 3).T
        shape = (len(groups), len(getattr(native, "elftype", ())))
        self.weights = sparse.csr_array((factors, (users.astype(int), used.astype(int))), shape)

        self.elements = _by_type(
            (native.elftype[e], e, native.elvar[e], entry("elpar", e, ()))
            for e in np.unique(used).astype(int)
        )
        names = (None if (name := entry("grftype", g)) == "TRIVIAL" else name for g in groups)
        self.groups = _by_type(
            (name, i, [i], entry("grpar", groups[i], ())) for i, name in enumerate(names)
        )
        self.terms = len(groups) + len(uses) + self.linear.nnz + self.quadratic.nnz
        """About what one value costs."""


def _padded(matrix: Any, rows: int, columns: int) -> Any:
    matrix = sparse.csr_array((1, 1) if matrix is None else matrix, dtype=np.float64, copy=True)
    matrix.resize(max(rows, matrix.shape[0]), columns)
    return matrix


def _by_type(members: Any) -> list[SifType]:
    by_name: dict[tuple[str | None, int, int], list[Any]] = {}
    for name, index, inputs, parameters in members:
        kind = name, len(inputs), len(parameters)
        by_name.setdefault(kind, []).append((index, inputs, parameters))
    types = []
    for (name, _, _), own in by_name.items():
        indices, inputs, parameters = zip(*own, strict=True)
        arrays = np.array(indices), np.array(inputs, dtype=int), np.array(parameters, dtype=float)
        types.append(SifType(name, *arrays))
    return types

"""All that is slow to obtain about a problem, and its form as plain arrays for the cache."""

from dataclasses import dataclass
from typing import Any, Self

import casadi
import numpy as np
from scipy import sparse

from ...solvers.contract.result import Vector
from . import library
from .structure import SifType, Structure
from .tracing import trace_all

_VECTORS, _MATRICES = ("constants", "scales"), ("quadratic", "linear", "weights")
_CSR_PARTS = ("data", "indices", "indptr", "shape")
_TYPE_PARTS = ("members", "inputs", "parameters")


@dataclass(frozen=True)
class Traced:
    structure: Structure
    functions: dict[SifType, Any]
    points: Vector
    """The start, and a point near it, since many terms vanish at a round start."""
    answers: Vector
    """S2MPJ's value and gradient at each."""

    @classmethod
    def of(cls, reference: library.Interpreted) -> Self:
        x0, structure = reference.x0, Structure(reference.native)
        functions = trace_all(reference.native, structure)
        points = np.array([x0, x0 + 0.01 * np.where(x0 == 0, 0.1, x0) * np.cos(np.arange(x0.size))])
        with np.errstate(all="ignore"):
            answers = np.array([reference.value_and_gradient(x) for x in points])
        return cls(structure, functions, points, answers)

    def to_arrays(self) -> dict[str, Any]:
        own = vars(self.structure)
        arrays = {"points": self.points, "answers": self.answers, "terms": own["terms"]}
        arrays |= {name: own[name] for name in _VECTORS}
        arrays |= {f"{m}.{part}": getattr(own[m], part) for m in _MATRICES for part in _CSR_PARTS}
        for role in ("elements", "groups"):
            arrays[role] = np.array([self.functions[kind].serialize() for kind in own[role]], "S")
            for i, kind in enumerate(own[role]):
                arrays |= {f"{role}.{i}.{part}": getattr(kind, part) for part in _TYPE_PARTS}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any]) -> Self:
        structure, functions = object.__new__(Structure), {}
        own = vars(structure)
        own |= {"n": arrays["points"].shape[1], "terms": int(arrays["terms"])}
        own |= {name: arrays[name] for name in _VECTORS}
        for name in _MATRICES:
            *parts, shape = (arrays[f"{name}.{part}"] for part in _CSR_PARTS)
            own[name] = sparse.csr_array(tuple(parts), shape=tuple(shape))
        for role in ("elements", "groups"):
            own[role] = []
            for i, text in enumerate(arrays[role]):
                # Only tracing needs a type's name.
                kind = SifType(None, *(arrays[f"{role}.{i}.{part}"] for part in _TYPE_PARTS))
                own[role].append(kind)
                functions[kind] = casadi.Function.deserialize(text.decode())
        return cls(structure, functions, arrays["points"], arrays["answers"])

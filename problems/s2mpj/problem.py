"""One S2MPJ instance: compiled for the `fast` oracle, and as S2MPJ evaluates it for the others."""

import copy
import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...solvers.contract.curvature import densify
from ...solvers.contract.result import Vector
from ..base import Problem
from . import library


class S2MPJProblem(Problem):
    """Each form is made on first use, since loading alone takes a minute for the largest."""

    def __init__(self, name: str, args: tuple[float, ...]) -> None:
        self._name, self._args = name, args

    def __reduce__(self) -> tuple[Any, ...]:
        """Its loaded forms cannot be pickled, and another process can make its own."""
        return S2MPJProblem, (self._name, self._args)

    @cached_property
    def _interpreted(self) -> library.Interpreted:
        return library.Interpreted(library.load(self._name, self._args))

    @cached_property
    def _fastest(self) -> Any:
        try:
            from .compiled import compiled

            return compiled(self._name, self._args, lambda: self._interpreted)
        except Exception as error:
            lacks_casadi = isinstance(error, ImportError) and error.name == "casadi"
            why = "that needs the `cutest` extra" if lacks_casadi else f"{error!r:.200}"
        fallback = copy.copy(self._interpreted)
        fallback.remark = f"{self._name} is not compiled ({why}), so S2MPJ evaluates it, slowly"
        warnings.warn(fallback.remark, stacklevel=2)
        return fallback

    def for_oracle(self, oracle: str) -> Any:
        return self._fastest if oracle == "fast" else self._interpreted

    @cached_property
    def x0(self) -> Vector:  # type: ignore[override]
        at_hand = self._interpreted if "_interpreted" in vars(self) else self._fastest
        return np.array(at_hand.x0)

    @cached_property
    def _at(self) -> Any:  # type: ignore[override]
        return self._fastest.at

    def hessian(self, x: ArrayLike) -> Vector:
        """Dense at any size. The solvers use the sparse one."""
        return densify(self.at(x).hessian())

    def sparse_hessian(self, x: ArrayLike) -> Any:
        return sparse.csc_array(self.at(x).hessian())

    def hessian_vector(self, x: ArrayLike, vector: Vector) -> Vector:
        return self.at(x).hessian_vector(vector)

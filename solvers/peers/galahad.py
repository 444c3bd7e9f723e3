"""GALAHAD's TRU (trust region) and ARC (cubic regularisation), by Gould, Orban and Toint."""

import importlib
import itertools
import math
import os
import threading
import warnings
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..contract.curvature import MAX_DENSE_SIZE
from ..contract.parameters import POSITIVE, boolean, integer, optional, parameter
from ..contract.result import Vector
from . import galahad_state
from .base import NO_LIMIT, Attempt, Peer, PeerFailure
from .native import DeferredException, HessianPattern, solve_on_fixed_pattern

OWN_TESTS_OFF = {"maxit": NO_LIMIT, "stop_g_absolute": 0.0, "stop_g_relative": 0.0}
QUIET = {"error": 0, "out": 0, "alive_unit": -1}  # with an alive file, runs stop each other
OPENMP = {"OMP_CANCELLATION": "TRUE", "OMP_PROC_BIND": "TRUE"}
"""It prints warnings unless these are set."""
HUGE_VALUE = 1e150
MAX_HESSIAN_ENTRY = 1e60
"""On Hessians well beyond this, as on MGH10LS, its subproblem solver never returns."""

KEEPS_STATE = "; on this system GALAHAD's counts may depend on the solves before this one"

_one_at_a_time = threading.Lock()  # its Python interface keeps its state in globals


@contextmanager
def _loaded(name: str) -> Iterator[Any]:
    """Binding pins the process to the first core, and would put every job there, so undo it."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    with _one_at_a_time, warnings.catch_warnings(action="ignore"):  # its statuses come as warnings
        added = {key: value for key, value in OPENMP.items() if key not in os.environ}
        os.environ.update(added)
        try:
            package = importlib.import_module(f"galahad.{name}")
            if cores:
                os.sched_setaffinity(0, cores)
            yield package
        finally:
            for key in added:
                del os.environ[key]


@dataclass(frozen=True)
class Galahad(Peer):
    library, distribution, module = "GALAHAD", "galahad-optrove", "galahad"
    can_shorten_first_step = True
    package: ClassVar[str]
    subproblem: ClassVar[str]
    direct_norm: ClassVar[int]
    subproblem_direct: bool | None = parameter(None, optional(boolean))
    """By default LAPACK's factors for a small or dense Hessian, and else Lanczos iterations."""
    norm: int | None = parameter(None, optional(integer(-1, 10)))
    """Of the region or the penalty: −1 is Euclidean, and 1 is scaled by the Hessian's diagonal."""

    def dense_matrices(self, oracle: str) -> int:
        return 0 if oracle == "fast" and not self.subproblem_direct else 8

    @abstractmethod
    def first_step(self, defaults: dict[str, Any], attempt: Attempt) -> dict[str, float]:
        """The option that sets the length of the first step."""

    def attempt(self, attempt: Attempt) -> str:
        with _loaded(self.package) as package:
            return solve_on_fixed_pattern(attempt, partial(self._solve, package, attempt))

    def _options(self, n: int, entries: int) -> dict[str, Any]:
        is_dense = n <= MAX_DENSE_SIZE or entries > n * n / 8
        direct = is_dense if self.subproblem_direct is None else self.subproblem_direct
        norm = (self.direct_norm if direct else -1) if self.norm is None else self.norm
        options: dict[str, Any] = OWN_TESTS_OFF | QUIET | self.parameters
        options |= {"subproblem_direct": direct, "norm": norm}
        if direct:  # LAPACK's, since the wheel's one sparse factorisation is slow at these sizes
            lapack = {"definite_linear_solver": "potr ", "symmetric_linear_solver": "sytr "}
            options[f"{self.subproblem}_options"] = lapack
        return options

    def _solve(
        self, package: Any, attempt: Attempt, pattern: HessianPattern, deferred: DeferredException
    ) -> str:
        start = attempt.iterate
        n, entries = start.x.size, pattern.rows.size

        calls = itertools.count()

        def usable_hessian(x: Vector) -> Vector:
            found = pattern.entries(attempt.at(x))
            if not abs(found).max() < MAX_HESSIAN_ENTRY:
                raise PeerFailure("the Hessian is too large or not finite")
            return found

        def tested_gradient(x: Vector) -> Vector:
            if next(calls):  # it asks at accepted points alone, and first at the start
                attempt.test(x)
            return attempt.at(x).gradient.copy()

        # It has no way to be stopped, but ends at once on a very low value or a zero gradient.
        def value(x: Vector) -> Any:
            found = deferred.call(attempt.value, x)
            return -HUGE_VALUE if found is None else HUGE_VALUE if found == math.inf else found

        def gradient(x: Vector) -> Any:
            found = deferred.call(tested_gradient, x)
            return np.zeros(n) if found is None else found

        def hessian(x: Vector) -> Any:
            found = deferred.call(usable_hessian, x)
            return np.zeros(entries) if found is None else found

        options = self._options(n, entries) | self.first_step(package.initialize(), attempt)
        if not galahad_state.reset() and "trs_options" in options:
            attempt.driver.remark = KEEPS_STATE
        try:
            lower = pattern.columns.astype(np.long), pattern.rows.astype(np.long)
            package.load(n, "coordinate", entries, *lower, None, options)
            package.solve(n, entries, start.x.copy(), value, gradient, hessian)
            return f"status {package.information()['status']}"
        except RuntimeError as error:  # how the interface reports some of its statuses
            return str(error).strip()
        finally:
            package.terminate()


@dataclass(frozen=True)
class Tru(Galahad):
    """GALAHAD's trust-region method."""

    title = "GALAHAD TRU"
    package, subproblem, direct_norm = "tru", "trs", -1
    maximum_radius: float = parameter(1e20, POSITIVE)  # GALAHAD's 1e8 is too short for some

    def first_step(self, defaults: dict[str, Any], attempt: Attempt) -> dict[str, float]:
        return {"initial_radius": defaults["initial_radius"] * attempt.first_step}


@dataclass(frozen=True)
class Arc(Galahad):
    """GALAHAD's adaptive cubic regularisation."""

    title = "GALAHAD ARC"
    package, subproblem, direct_norm = "arc", "rqs", 1
    minimum_weight: float = parameter(1e-20, POSITIVE)  # GALAHAD's 1e-8 keeps some steps too short

    def first_step(self, defaults: dict[str, Any], attempt: Attempt) -> dict[str, float]:
        return {"initial_weight": defaults["initial_weight"] / attempt.first_step**2}

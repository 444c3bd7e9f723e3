"""S2MPJ's own files, which ship inside `optiprofiler`.

They are read where they lie. Importing `optiprofiler` would take seconds, and would load
Matplotlib, which fails under a notebook's MPLBACKEND.
"""

import contextlib
import csv
import importlib.util
import io
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ...solvers.contract.result import Vector


@cache
def _folder() -> Path:
    spec = importlib.util.find_spec("optiprofiler")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'optiprofiler'", name="optiprofiler")
    return Path(spec.origin).parent / "problem_libs" / "s2mpj"


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """By name in capitals."""
    lines = (_folder() / "probinfo_python.csv").read_text(encoding="utf-8").splitlines()
    return {row["problem_name"].upper(): row for row in csv.DictReader(lines)}


def files(name: str) -> tuple[Path, Path]:
    """S2MPJ's evaluator, and the problem."""
    return _folder() / "src" / "s2mpjlib.py", _folder() / "src" / "python_problems" / f"{name}.py"


@cache
def _evaluator(path: Path) -> dict[str, Any]:
    namespace: dict[str, Any] = {"__name__": "s2mpjlib"}
    exec(compile(path.read_bytes(), path, "exec"), namespace)
    return namespace


def load(name: str, args: tuple[float, ...]) -> Any:
    evaluator, path = files(name)
    namespace = dict(_evaluator(evaluator))
    source = path.read_bytes().replace(b"from s2mpjlib import *", b"")
    exec(compile(source, path, "exec"), namespace)
    with contextlib.redirect_stdout(io.StringIO()):
        return namespace[name](*args)


class Interpreted:
    """A problem as S2MPJ evaluates it. A failure, which is routine at a trial point, is NaN."""

    def __init__(self, native: Any) -> None:
        self._native = native
        self.x0 = np.array(native.x0, dtype=np.float64).ravel()

    def value(self, x: Vector) -> float:
        return float(self._ask(self._native.fx, x, ()))

    def gradient(self, x: Vector) -> Vector:
        return self._ask(lambda y: self._native.fgx(y)[1], x, self.x0.shape)

    def hessian(self, x: Vector) -> Vector:
        matrix = self._ask(lambda y: self._native.fgHx(y)[2], x, self.x0.shape * 2)
        return np.tril(matrix) + np.tril(matrix, -1).T  # a few fill the upper triangle wrongly

    def _ask(self, function: Callable[[Vector], Any], x: Vector, shape: tuple[int, ...]) -> Vector:
        point = np.array(x, dtype=np.float64).reshape(self.x0.shape)
        try:
            answer = function(point)
            dense = answer.toarray() if sparse.issparse(answer) else answer
            return np.array(dense, dtype=np.float64).reshape(shape)
        except Exception:
            return np.full(shape, math.nan)

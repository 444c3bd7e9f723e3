"""The paper's five problem families, any S2MPJ problem, and examples for its theorems.

`make_problem` builds any of them: see ``help(make_problem)``.
"""

from typing import Any

from ..solvers.contract.names import unknown_name
from ..solvers.contract.parameters import checked, integer
from .base import DEFAULT_SEED, Family
from .box2 import Box2
from .broyden_banded import BroydenBanded
from .energy_norm import EnergyNorm
from .matlab_stream import MatlabStream
from .quasiconvex_1d import Quasiconvex1D
from .rate_example import RateExample
from .s2mpj import S2MPJ
from .student_t import StudentT

FAMILIES: dict[str, Family] = {
    "quasiconvex_1d": Quasiconvex1D(),
    "energy_norm": EnergyNorm(),
    "broyden_banded": BroydenBanded(),
    "box2": Box2(),
    "student_t": StudentT(),
    "s2mpj": S2MPJ(),
    "rate_example": RateExample(),
}


def make_problem(
    family: str, /, n: int | None = None, *, seed: int = DEFAULT_SEED, **params: Any
) -> Any:
    """Build a test problem, exactly as a config with the same settings would.

    ``help(problem)`` then gives its formula and its parameters.

    Parameters
    ----------
    family : str
        "quasiconvex_1d", "energy_norm", "broyden_banded", "box2" or "student_t" for the paper's
        Tables 1 to 5, "s2mpj" for a CUTEst problem, or "rate_example".
    n : int, optional
        The number of variables. Each family has a default.
    seed : int, default 47
        The seed of a random problem's data.
    **params
        The family's own parameters.

    Returns
    -------
    Problem
        With a start ``x0``, and the methods ``value(x)``, ``gradient(x)`` and ``hessian(x)``.
        ``f_star`` is the minimum value, or None if that is not known.

    References
    ----------
    Phat and Tran, "New Globalized Newton-Type Methods for Nonconvex Optimization
    Problems", Section 6.

    Examples
    --------
    >>> problem = make_problem("box2", form="printed")
    >>> problem.x0, problem.gradient(problem.x0).round(3)
    (array([ 0., 10.]), array([-0.092,  0.017]))
    """
    if family not in FAMILIES:
        raise ValueError(unknown_name("problem", family, FAMILIES))
    chosen = FAMILIES[family].replace(**params)
    size = checked("n", chosen.default_size if n is None else n, integer(1))
    chosen.check_size(size)
    problem = chosen.build(size, checked("seed", seed, integer(0, 2**32 - 1)))
    problem.__doc__ = chosen.__doc__
    return problem


__all__ = ["MatlabStream", "make_problem"]

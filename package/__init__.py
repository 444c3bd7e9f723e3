"""Globalized Newton-type methods, their test problems, and a benchmark engine.

`solvers` holds the methods, and `make_problem` builds a test problem from `problems`. `run` runs a
config of solvers and problems, and `load` reads the stored results. `race` sets your own solver
against IPOPT, GALAHAD, SciPy and ours on the CUTEst problems. `profile` and `convergence` plot
these runs.

Examples
--------
>>> import extranewton
>>> problem = extranewton.make_problem("box2")
>>> extranewton.solvers.trust_newton.solve(problem).converged
True
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # at run time each is imported on first use, so that `--help` answers at once
    from . import problems, solvers
    from .problems import make_problem
    from .runners import load, run
    from .runners.commands.plotting import convergence, profile
    from .runners.race.python import race

    __version__: str

__all__ = ["__version__", "convergence", "load", "make_problem", "problems", "profile", "race"]
__all__ += ["run", "solvers"]

_DEFINED_IN = {
    "make_problem": ".problems",
    "load": ".runners",
    "run": ".runners",
    "convergence": ".runners.commands.plotting",
    "profile": ".runners.commands.plotting",
    "race": ".runners.race.python",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _DEFINED_IN:
        return getattr(import_module(_DEFINED_IN[name], __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

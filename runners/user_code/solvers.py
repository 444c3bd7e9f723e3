"""Makes a `Solver` of a user's class, object, function or approximate step."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ...problems.base import DEFAULT_SEED
from ...solvers import NewtonWith, Solver
from ...solvers.contract.names import ParameterError, canonical, match_keys, signature
from ...solvers.contract.parameters import configured
from ...solvers.evaluation.user_functions import OTHER_NAMES
from ...solvers.peers.function import SUPPLIED, FunctionSolver
from . import signatures
from .component import Component

SIGNATURE = "def mine(fun, x0, jac=None, hess=None, callback=None, **options)"
_SCIPY_NAMES = {"jac": "gradient", "hess": "hessian", "hessp": "hessian_vector"}
NEEDS_DATA = "this solver needs {!r} in its params, or as an attribute of every problem"


def as_solver(
    solver: Component, target: Any, seed: int = DEFAULT_SEED, data: Mapping[str, Any] = {}
) -> Solver:
    """One that has a `seed` parameter gets `seed`, unless the user has set it.

    `data` has a value for each of its `unset_parameters`.
    """
    made: Solver = _made(solver, target, seed, dict(data)) if solver.folder else target
    if not solver.restart:
        return made
    if not isinstance(made, FunctionSolver):
        raise ValueError(f"restart is for a solver that is a function, as in `{SIGNATURE}`")
    return dataclasses.replace(made, restart=True)


def check_solver(solver: Component) -> list[str]:
    """Raises if a user's solver or its params are wrong. Returns its `unset_parameters`."""
    target = solver.user_object()
    unset = unset_parameters(solver, target)
    if unset and isinstance(target, type):  # it may check the data as it is made
        match_keys(solver.params, signatures.named(target), "parameter")
    else:
        as_solver(solver, target, data=dict.fromkeys(unset))
    return unset


def unset_parameters(solver: Component, target: Any) -> list[str]:
    """Those that have no default and no value, so that the problem must supply them."""
    if _is_solver_class(target):
        supplied = []
    elif not callable(target) or isinstance(target, type | Solver):
        return []
    elif _is_approximate_step(target, solver.params):
        supplied = signatures.named(target)[:1]
    else:
        supplied = [*signatures.named(target)[:2], *SUPPLIED, "tol", "sparse_hess"]
    given = set(map(canonical, solver.params))
    required = (name for name in signatures.required(target) if canonical(name) not in given)
    return [name for name in required if name not in (*supplied, "seed")]


def _is_solver_class(target: Any) -> bool:
    return isinstance(target, type) and issubclass(target, Solver)


def _made(solver: Component, target: Any, seed: int, data: dict[str, Any]) -> Solver:
    params = solver.arguments
    is_seeded = "seed" in map(canonical, params) or "seed" in getattr(target, "keywords", ())
    if _is_solver_class(target):
        known = {"seed": seed} | data | match_keys(params, signatures.named(target), "parameter")
        target = target(**{name: known[name] for name in signatures.required(target)})
    if isinstance(target, Solver):
        if not is_seeded and _has_default_seed(target):
            params = params | {"seed": seed}
        return configured(target, params)
    if not callable(target) or isinstance(target, type):
        raise ValueError(f"{solver.name} must be a function, as in `{SIGNATURE}`, or a Solver")
    if not is_seeded and "seed" in signatures.named(target)[1:]:
        params = params | {"seed": seed}
    if _is_approximate_step(target, params):
        return _newton_with(target, params | data)
    return _function_solver(target, params, data)


def _has_default_seed(solver: Solver) -> bool:
    defaults = {field.name: field.default for field in dataclasses.fields(solver)}
    return "seed" in solver.parameters and solver.parameters["seed"] == defaults["seed"]


def _is_approximate_step(function: Callable[..., Any], params: dict[str, Any]) -> bool:
    """It takes a point, where a whole solver takes an objective and a start."""
    required = signatures.required(function)
    first, second, *_ = [*signatures.named(function), "", ""]
    if not required:
        return False
    is_set = canonical(second) in map(canonical, params)
    takes_start = (second == "x0" or second in required) and not is_set
    return not takes_start or first in ("x", "xk", "point")


def _newton_with(step: Callable[..., Any], given: dict[str, Any]) -> Solver:
    own_names = list(signature(step).parameters)[1:]
    params = match_keys(given, [*own_names, *NewtonWith(step).parameters], "parameter")
    own = {name: params.pop(name) for name in own_names if name in params}
    signatures.check_params(step, own, signatures.named(step)[:1], "approximate step")
    return configured(NewtonWith(partial(step, **own)), params)


def _function_solver(
    function: Callable[..., Any], params: dict[str, Any], data: dict[str, Any]
) -> Solver:
    names = signatures.named(function)
    try:
        signature(function).bind_partial("fun", "x0")
    except TypeError:
        raise ValueError(f"a solver takes an objective and a start: `{SIGNATURE}`") from None
    for scipys, ours in _SCIPY_NAMES.items():
        for name in {ours, *OTHER_NAMES[ours]} & set(names[2:]):
            if scipys not in names and name not in params:
                raise ValueError(f"name its parameter {name!r} as SciPy does, {scipys!r}")
    supplied = [*names[:2], *SUPPLIED]
    if "x0" in names[2:] and "x0" in signatures.required(function) and "x0" not in params:
        raise ValueError(f"a solver's second parameter is the start: `{SIGNATURE}`")
    if name := next((name for name in params if name in supplied), ""):
        raise ParameterError(name, f"{name} is passed to the solver for each problem")
    params = params | data
    signatures.check_params(
        function, params, [*supplied, *{"tol", "sparse_hess"} - params.keys()], "solver"
    )
    return FunctionSolver(function, params)

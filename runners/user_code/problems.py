"""Makes a family of problems of a user's object, class or plain functions."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any

from ...problems.base import Family
from ...problems.from_functions import jax_derivatives, split_pair
from ...solvers.contract.names import match_keys
from ...solvers.contract.parameters import fixed
from ...solvers.evaluation.user_functions import misnamed_methods
from ..errors import how_to_install
from . import signatures
from .component import Component

AS_OBJECTIVE = "a plain function goes under `objective`, as in {objective: %s, x0: [1, 2]}"


@dataclass(frozen=True)
class UserFamily(Family):
    """A user's problem object, or a callable that makes one from `n`, `seed` and params."""

    problem: Component = fixed()

    default_size = None

    def __post_init__(self) -> None:
        target, params = self.problem.user_object(), self.problem.params
        if self._factory is None:
            match_keys(params, (), "parameter")
            _require_value(target)
            return
        try:
            signatures.check_params(target, params, ("n", "seed"), "problem")
        except ValueError as error:
            first = signatures.required(target)[:1]
            if isinstance(target, type) or not set(first) - {*params, "n", "seed"}:
                raise
            name = "f" if self.problem.pickled else self.problem.name
            error.args = (f"{error}; or if it is the objective itself, {AS_OBJECTIVE % name}",)
            raise

    @property
    def _factory(self) -> Callable[..., Any] | None:
        target = self.problem.user_object()
        is_instance = hasattr(target, "value") and not isinstance(target, type)
        return target if callable(target) and not is_instance else None

    @property
    def needs_size(self) -> bool:
        return self._factory is not None and "n" in signatures.required(self._factory)

    def check_size(self, n: int) -> None:
        """Known only once the instance is built."""

    def build(self, n: int | None, seed: int) -> Any:
        if (factory := self._factory) is None:
            return self.problem.user_object()
        offered, accepted = {"n": n, "seed": seed}, signatures.named(factory)
        taken = {k: v for k, v in offered.items() if k in accepted and v is not None}
        return _require_value(factory(**self.problem.arguments, **taken))


def _require_value(problem: Any) -> Any:
    if not callable(getattr(problem, "value", None)):
        message = f"a problem needs a method value(x); {problem!r:.60} has none"
        raise ValueError("; ".join(filter(None, [message, misnamed_methods(problem)])))
    return problem


@dataclass(frozen=True)
class FunctionFamily(Family):
    """A user's objective function, and any of its derivatives. Each gets the params it accepts."""

    problem: Component = fixed()

    default_size = None

    def __post_init__(self) -> None:
        if self.problem.autodiff and importlib.util.find_spec("jax") is None:
            advice = how_to_install("jax", "jax", "give a `gradient` instead")
            raise ValueError(f"`autodiff: jax` needs {advice}")
        for role, part in self._parts.items():
            function = part.user_object()
            if not callable(function) or hasattr(function, "value"):
                advice = "a problem with methods goes under `name`"
                raise ValueError(f"{part.name} must be a function of x; {advice}")
            vectors = signatures.named(function)[: 2 if role == "hessian_vector" else 1]
            params = self.problem.params if role == "value" else self._params_for(function)
            signatures.check_params(function, params, vectors, "function")

    @property
    def _parts(self) -> dict[str, Component]:
        derivatives = self.problem.derivatives or {}
        return {"value": self.problem} | {role: part for role, part in derivatives.items() if part}

    def _params_for(self, function: Callable[..., Any]) -> dict[str, Any]:
        takes_all, names = signatures.takes_any_keyword(function), signatures.named(function)
        return {k: v for k, v in self.problem.arguments.items() if takes_all or k in names}

    def check_size(self, n: int) -> None:
        """The start decides it."""

    def build(self, n: int | None, seed: int) -> Any:
        given = {role: part.user_object() for role, part in self._parts.items()}
        functions: dict[str, Any] = {k: partial(f, **self._params_for(f)) for k, f in given.items()}
        if "gradient" in (self.problem.derivatives or {}) and "gradient" not in functions:
            functions |= split_pair(functions["value"])
        if self.problem.autodiff:
            objective = functions.pop("value")
            functions = jax_derivatives(objective, n or 1) | functions
        return SimpleNamespace(**functions)

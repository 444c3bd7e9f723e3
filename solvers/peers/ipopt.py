"""IPOPT (Wächter and Biegler, 2006) with MUMPS, as it ships in CasADi."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from ..contract.parameters import integer, one_of, parameter
from .base import NO_LIMIT, Attempt, NotFinite, Peer
from .native import DeferredException, HessianPattern, solve_on_fixed_pattern

OWN_TESTS_OFF = {"tol": 1e-300, "acceptable_iter": 0, "max_iter": NO_LIMIT}
LIFTED_CAPS = {  # on the iterates, on the Hessian's shift, and on the scale of the L-BFGS matrix
    "diverging_iterates_tol": 1e300,
    "max_hessian_perturbation": 1e100,
    "limited_memory_init_val_max": 1e20,
    "limited_memory_init_val_min": 1e-20,
}
QUIET = {"print_level": 0, "sb": "yes", "option_file_name": ""}  # nor may a stray ipopt.opt count
LIMITED_MEMORY = {
    "hessian_approximation": "limited-memory",
    "limited_memory_aug_solver": "extended",  # a third of the default's time
}
NO_EXTRAS = {
    "print_time": False,
    "show_eval_warnings": False,
    "no_nlp_grad": True,
    "calc_lam_p": False,
}


@dataclass(frozen=True)
class _Ipopt(Peer):
    library, distribution, module = "IPOPT", "casadi", "casadi"
    nlp_scaling_method: str = parameter("none", one_of("gradient-based", "none"))

    def _solve(
        self, attempt: Attempt, pattern: HessianPattern | None, deferred: DeferredException
    ) -> str:
        """Without a `pattern` it is given no Hessian."""
        import casadi

        n, dense = attempt.start.x.size, casadi.Sparsity.dense
        vector, scalar, nothing = dense(n), dense(1), dense(0)

        def gradient(x: Any, _: Any) -> list[Any]:
            answers: list[Any] = [attempt.value(x), attempt.at(x).gradient]
            if not np.isfinite(answers[1]).all():  # it would end here anyway
                raise NotFinite("it moved to a point that is not finite")
            return answers

        def after_iteration(x: Any, *_: Any) -> list[Any]:
            if next(calls):  # the first is for the start, which has been tested
                attempt.test(x)
            return [0.0]

        calls = itertools.count()
        callback = partial(_callback_class(), deferred)
        reports = [vector, scalar, nothing, vector, nothing, nothing]  # as `nlpsol_out` lists them
        value = callback(lambda x: [attempt.value(x)], [vector], [scalar])
        functions = {
            "grad_f": callback(gradient, [vector, nothing], [scalar, vector]),
            "iteration_callback": callback(after_iteration, reports, [scalar], failure=1.0),
        }
        own = OWN_TESTS_OFF | LIFTED_CAPS | QUIET | self.parameters
        if pattern is None:
            own |= LIMITED_MEMORY
            own["limited_memory_init_val"] = 1 / attempt.first_step
        else:
            starts = np.searchsorted(pattern.columns, np.arange(n + 1))
            functions["hess_lag"] = callback(
                lambda x, _, scale, __: [scale * pattern.entries(attempt.at(x))],
                [vector, nothing, scalar, nothing],
                [casadi.Sparsity(n, n, starts.tolist(), pattern.rows.tolist())],
            )
        x = casadi.MX.sym("x", n)
        options = NO_EXTRAS | functions | {"ipopt": own}
        solver = casadi.nlpsol("ipopt", "ipopt", {"x": x, "f": value(x)}, options)
        solver(x0=attempt.iterate.x)
        return str(solver.stats()["return_status"])


@dataclass(frozen=True)
class Ipopt(_Ipopt):
    """IPOPT's Newton method with a line search."""

    title = "IPOPT"

    def dense_matrices(self, oracle: str) -> int:
        return 0 if oracle == "fast" else 8

    def attempt(self, attempt: Attempt) -> str:
        return solve_on_fixed_pattern(attempt, partial(self._solve, attempt))


@dataclass(frozen=True)
class IpoptLbfgs(_Ipopt):
    """IPOPT's limited-memory BFGS mode, which needs no Hessian."""

    title = "IPOPT L-BFGS"
    can_shorten_first_step = True
    limited_memory_max_history: int = parameter(6, integer(1, 10_000))

    def attempt(self, attempt: Attempt) -> str:
        with DeferredException() as deferred:
            return self._solve(attempt, None, deferred)


@cache
def _callback_class() -> Any:
    import casadi

    class Callback(casadi.Callback):  # type: ignore[misc]
        """A Python function on CasADi's own buffers, which saves converting each argument."""

        def __init__(
            self,
            deferred: DeferredException,
            function: Callable[..., list[Any]],
            inputs: list[Any],
            outputs: list[Any],
            failure: float = np.nan,
        ) -> None:
            super().__init__()
            self._answer = partial(deferred.call, function)
            self._failure = [failure] * len(outputs)
            self._inputs, self._outputs = inputs, outputs
            self.construct("callback", {})

        def get_n_in(self) -> int:
            return len(self._inputs)

        def get_n_out(self) -> int:
            return len(self._outputs)

        def get_sparsity_in(self, i: int) -> Any:
            return self._inputs[i]

        def get_sparsity_out(self, i: int) -> Any:
            return self._outputs[i]

        def has_eval_buffer(self) -> bool:
            return True

        def eval_buffer(self, arguments: Any, results: Any) -> int:
            answers = self._answer(*(np.frombuffer(each) if each else None for each in arguments))
            for result, answer in zip(results, answers or self._failure, strict=True):
                if result:
                    np.frombuffer(result)[:] = answer
            return 0

    return Callback

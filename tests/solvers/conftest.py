import casadi
import numpy as np
import pytest


@pytest.fixture(scope="session")
def differentiated():
    """`minimize`'s arguments for a CasADi expression, with so many exact derivatives."""

    def arguments(objective, x0, derivatives):
        x = casadi.SX.sym("x", len(x0))
        value = objective(x)
        hessian, gradient = casadi.hessian(value, x)
        f, g, h = (casadi.Function("f", [x], [each]) for each in (value, gradient, hessian))
        given = [("jac", lambda p: g(p).full().ravel()), ("hess", lambda p: h(p).full())]
        return {
            "fun": lambda p: float(f(p)),
            "x0": np.array(x0, float),
            **dict(given[:derivatives]),
        }

    return arguments

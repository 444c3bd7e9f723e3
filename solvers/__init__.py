"""The methods. Each has `solve(problem)`, and works as `scipy.optimize.minimize`'s `method`.

For everyday use, take `trust_newton`. The paper's new method is `extragradient_newton`. The command
`extranewton list` shows them all, and ``help(solvers.trust_newton)`` explains one.
"""

from .contract.result import Result, Status
from .evaluation.evaluator import Point
from .first_order import Gradient, HeavyBall, Nesterov
from .loop.driver import Driver
from .loop.line_search import armijo
from .loop.solver import Solver
from .newton import ExtragradientNewton, HybridNewton, NewtonWith
from .secant import SecantNewton
from .trust.solver import TrustNewton

# The registry: configs, tables and figures know every `Solver` here. The order sets the colours.
extragradient_newton = ExtragradientNewton()
hybrid_newton = HybridNewton()
gradient = Gradient()
heavy_ball = HeavyBall()
nesterov = Nesterov()
trust_newton = TrustNewton()
secant_newton = SecantNewton()

__all__ = ["Driver", "NewtonWith", "Point", "Result", "Solver", "Status", "armijo"]
__all__ += ["extragradient_newton", "gradient", "heavy_ball", "hybrid_newton", "nesterov"]
__all__ += ["secant_newton", "trust_newton"]

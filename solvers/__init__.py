"""The methods. Each has `solve(problem)`, and works as `scipy.optimize.minimize`'s `method`."""

from .driver import Driver
from .evaluator import Point
from .first_order import Gradient, HeavyBall, Nesterov
from .line_search import armijo
from .newton import ExtragradientNewton, HybridNewton, NewtonWith
from .result import Result, Status
from .secant import SecantNewton
from .solver import Solver

gradient = Gradient()
heavy_ball = HeavyBall()
nesterov = Nesterov()
extragradient_newton = ExtragradientNewton()
hybrid_newton = HybridNewton()
secant_newton = SecantNewton()

__all__ = [
    "Driver",
    "NewtonWith",
    "Point",
    "Result",
    "Solver",
    "Status",
    "armijo",
    "extragradient_newton",
    "gradient",
    "heavy_ball",
    "hybrid_newton",
    "nesterov",
    "secant_newton",
]

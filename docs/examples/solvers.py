from extranewton.solvers import Point, armijo


def several_gradient_steps(x: Point, count: int = 2) -> Point:
    for _ in range(count):
        x = armijo(x, -x.gradient).point
    return x

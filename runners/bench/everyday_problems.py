"""34 problems of the kinds that people minimise without derivatives. All data are simulated.

They come in pairs. We tuned `trust_newton` on the first of each pair, and held the second out.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats
from scipy.integrate import odeint, solve_ivp
from scipy.spatial.distance import pdist

Function = Callable[..., Any]


class Everyday(NamedTuple):
    name: str
    objective: Function
    start: Any
    truth: Any = None
    """The parameters that made the data. The minimum is near them."""
    minimum: float | None = None
    """For an energy, its known least value."""


def everyday_problems(seed: int = 0) -> list[Everyday]:
    rng = np.random.default_rng(seed)
    families = _distributions, _regressions, _fits, _energies, _narrow_features
    return [problem for family in families for problem in family(rng)]


def _likelihood(log_density: Function) -> Function:
    """SciPy's densities are NaN outside their parameters' range."""
    return lambda p: np.nan_to_num(-np.sum(log_density(*p)), nan=np.inf, posinf=np.inf)


def _distributions(rng: np.random.Generator) -> Iterator[Everyday]:
    def sample(name: str, law: Any, truth: Any, start: Any, **fixed: float) -> Everyday:
        def named(*p: float) -> dict[str, float]:
            free = [key for key in (law.shapes, "loc", "scale") if key and key not in fixed]
            return dict(zip(free, p, strict=True)) | fixed

        data = law.rvs(**named(*truth), size=400, random_state=rng)
        return Everyday(name, _likelihood(lambda *p: law.logpdf(data, **named(*p))), start, truth)

    yield sample("gamma waiting times", stats.gamma, [2.5, 40], [1, 100], loc=0)
    yield sample("Weibull lifetimes", stats.weibull_min, [1.7, 12000], [1, 5000], loc=0)
    yield sample("Student's t returns", stats.t, [4, 3e-4, 0.01], [10, 0, 0.02])
    yield sample("Gumbel flood levels", stats.gumbel_r, [310, 45], [250, 100])

    heights = np.where(rng.random(500) < 0.4, rng.normal(162, 6, 500), rng.normal(180, 7, 500))

    def mixture(odds: float, *p: float) -> Any:
        first, second = stats.norm.logpdf(heights, *p[:2]), stats.norm.logpdf(heights, *p[2:])
        return np.logaddexp(odds + first, second) - np.logaddexp(odds, 0)

    truth = [-0.4, 162, 6, 180, 7]
    yield Everyday("normal mixture", _likelihood(mixture), [0, 155, 10, 190, 10], truth)

    single = rng.normal(3, 2, 5000).astype(np.float32)

    def in_float32(mean: float, deviation: float) -> Any:
        return stats.norm.logpdf(single, mean, deviation).astype(np.float32)

    yield Everyday("normal, summed in float32", _likelihood(in_float32), [1, 1], [3, 2])


def _regressions(rng: np.random.Generator) -> Iterator[Everyday]:
    def logistic(name: str, design: Any, truth: Any) -> Everyday:
        signs = np.where(rng.random(len(design)) < special.expit(design @ truth), 1, -1)
        objective = _likelihood(lambda *w: special.log_expit(signs * (design @ w)))
        return Everyday(name, objective, np.zeros(len(truth)), truth)

    ones, normal = np.ones((400, 1)), rng.normal(size=(400, 14))
    age, income = rng.uniform(20, 70, 400), rng.lognormal(10.5, 0.4, 400)
    people = np.column_stack([ones, age, income])
    yield logistic("logistic, 5 variables", np.c_[ones, normal[:, :4]], [0.5, 1, -1, 0.3, 0])
    yield logistic("logistic, 15 variables", np.c_[ones, normal], rng.normal(size=15) / 2)

    visits = rng.poisson(np.exp(people @ [-0.5, 0.02, 1e-5]))
    poisson = _likelihood(lambda *w: visits * (people @ w) - np.exp(people @ w))
    yield Everyday("Poisson, in raw units", poisson, np.zeros(3), [-0.5, 0.02, 1e-5])
    dummies = np.eye(3)[rng.integers(3, size=400)]
    yield logistic("logistic, a redundant dummy", np.c_[ones, dummies, age], [-2, 1, 0, -1, 0.04])

    scores = normal[:, :2] @ [[1, 0, -1], [0.5, -1, 0.5]]
    chosen = (scores + rng.gumbel(size=scores.shape)).argmax(axis=1)

    def softmax(*w: float) -> Any:
        logs = special.log_softmax(np.c_[ones, normal[:, :2]] @ np.reshape(w, (3, 3)), axis=1)
        return logs[np.arange(400), chosen]

    truth = [0, 0, 0, 1, 0, -1, 0.5, -1, 0.5]
    yield Everyday("softmax, no base class", _likelihood(softmax), np.zeros(9), truth)

    truth = [-900, 12, 0.02, 400]
    spent = np.maximum(people @ truth[:3] + rng.normal(0, truth[3], 400), 0)

    def tobit(*p: float) -> Any:
        law = spent, people @ p[:3], p[3]
        return np.where(spent > 0, stats.norm.logpdf(*law), stats.norm.logcdf(*law))

    yield Everyday("censored regression", _likelihood(tobit), [0, 0, 0, 1000], truth)


def _fit(
    rng: np.random.Generator, name: str, model: Function, truth: Any, start: Any, noise: float
) -> Everyday:
    data = rng.normal(model(*truth), noise)
    return Everyday(name, lambda p: np.sum(((model(*p) - data) / noise) ** 2), start, truth)


def _fits(rng: np.random.Generator) -> Iterator[Everyday]:
    fit = partial(_fit, rng)
    u = np.linspace(0, 1, 60)

    def discharge(volts: float, seconds: float, offset: float) -> Any:
        return volts * np.exp(-2e-5 * u / seconds) + offset

    def enzyme(rate: float, molar: float) -> Any:
        return rate * 1e-3 * u / (molar + 1e-3 * u)

    def line(height: float, metres: float, width: float, background: float) -> Any:
        return height * np.exp(-(((6.5e-7 + 1.2e-8 * u - metres) / width) ** 2) / 2) + background

    def resonance(height: float, hertz: float, width: float) -> Any:
        return height / (1 + ((2.39e9 + 2e7 * u - hertz) / width) ** 2)

    def ringing(size: float, seconds: float, hertz: float, phase: float) -> Any:
        return size * np.exp(-0.01 * u / seconds) * np.cos(2 * np.pi * hertz * 0.01 * u + phase)

    def two_decays(a: float, fast: float, b: float, slow: float) -> Any:
        return a * np.exp(-fast * 3600 * u) + b * np.exp(-slow * 3600 * u)

    def epidemic(contact: float, recovery: float) -> Any:
        def change(_: float, y: Any) -> Any:
            return [-contact * y[0] * y[1], (contact * y[0] - recovery) * y[1]]

        return solve_ivp(change, (0, 60), [0.999, 0.001], t_eval=60 * u).y[1]

    def drug(uptake: float, clearance: float, litres: float) -> Any:
        def change(y: Any, _: float) -> Any:
            return [-uptake * y[0], uptake * y[0] / litres - clearance * y[1] / (2 + y[1])]

        return odeint(change, [300, 0], 24 * u, rtol=1e-6)[:, 1]

    yield fit("a capacitor's discharge", discharge, [3.3, 4.7e-6, 0.05], [1, 1e-5, 0], 0.02)
    yield fit("enzyme kinetics", enzyme, [4e-8, 1.5e-4], [1e-8, 1e-3], 1e-9)
    yield fit("a spectral line", line, [900, 6.563e-7, 8e-10, 40], [500, 6.56e-7, 2e-9, 0], 8)
    yield fit("a resonance", resonance, [2e-3, 2.401e9, 1.5e6], [1e-3, 2.4e9, 3e6], 4e-5)
    yield fit("a damped oscillation", ringing, [0.2, 6e-3, 440, 0.4], [0.1, 0.01, 430, 0], 5e-3)
    yield fit("two decays", two_decays, [800, 6e-3, 200, 5e-4], [500, 1e-2, 500, 1e-3], 4)
    yield fit("an epidemic, by an ODE", epidemic, [0.45, 0.15], [0.6, 0.1], 0.005)
    yield fit("a drug's level, by an ODE", drug, [1.2, 0.8, 30], [1, 1, 20], 0.15)


def _energies(rng: np.random.Generator) -> Iterator[Everyday]:
    """Each is unchanged by a rotation, so its Hessian is singular at the minimum."""

    def lennard_jones(x: Any) -> Any:
        inverse = pdist(x.reshape(-1, 3)) ** -6
        return 4 * np.sum(inverse**2 - inverse)

    def charges(x: Any) -> Any:
        points = x.reshape(-1, 3)
        return np.sum(1 / pdist(points / np.linalg.norm(points, axis=1, keepdims=True)))

    def trapped_ions(x: Any) -> Any:
        return x @ x / 2 + np.sum(1 / pdist(x.reshape(-1, 2)))

    def rayleigh(x: Any) -> Any:
        return np.sum(np.diff(x, prepend=0, append=0) ** 2) / (x @ x)

    def morse_in_si(x: Any) -> Any:
        return 7e-20 * np.sum((1 - np.exp(-1.4e10 * (pdist(x.reshape(-1, 3)) - 2.9e-10))) ** 2 - 1)

    def near(corners: Any) -> Any:
        return np.ravel(corners) + rng.normal(0, 0.1, np.size(corners))

    tetrahedron = np.vstack([np.zeros(3), np.eye(3)])
    five, square = near([*tetrahedron, np.ones(3)]), 3 * ((1 + 8**0.5) / 4) ** (2 / 3) * 2
    # The first three minima are those of the Cambridge Cluster Database; the rest are exact.
    yield Everyday("5 Lennard-Jones atoms", lennard_jones, five, minimum=-9.103852)
    yield Everyday("12 charges on a sphere", charges, rng.normal(size=36), minimum=49.165253)
    yield Everyday("8 charges on a sphere", charges, rng.normal(size=24), minimum=19.675288)
    yield Everyday("4 ions in a trap", trapped_ions, rng.normal(size=8), minimum=square)
    yield Everyday("4 Morse atoms, in SI", morse_in_si, 3e-10 * near(tetrahedron), minimum=-42e-20)
    lowest = 4 * np.sin(np.pi / 22) ** 2
    yield Everyday("a string's lowest mode", rayleigh, near(np.ones(10)), minimum=lowest)


def _narrow_features(rng: np.random.Generator) -> Iterator[Everyday]:
    """Each lies far from zero, so a step of a tenth of its position leaves the data."""
    fit = partial(_fit, rng)
    u = np.linspace(0, 1, 301)

    def near(position: float, width: float) -> float:
        return position + width * rng.uniform(-1, 1)

    def sodium(height: float, nanometres: float, width: float) -> Any:
        return height * np.exp(-(((400 + 300 * u - nanometres) / width) ** 2) / 2)

    def diffraction(area: float, degrees: float, width: float, background: float) -> Any:
        return area * special.voigt_profile(27 + 3 * u - degrees, abs(width), 0.02) + background

    def melting(rise: float, kelvin: float, width: float, base: float) -> Any:
        return base + rise * special.expit((300 + 100 * u - kelvin) / width)

    def absorption(rise: float, electronvolts: float, width: float) -> Any:
        return rise * special.ndtr((8900 + 150 * u - electronvolts) / width)

    def hum(size: float, hertz: float, phase: float) -> Any:
        return size * np.sin(2 * np.pi * hertz * u + phase)

    def fringes(mean: float, contrast: float, per_metre: float) -> Any:
        return mean * (1 + contrast * np.cos(per_metre * 1e-3 * u))

    def transit(depth: float, julian_day: float, days: float, flux: float) -> Any:
        return flux - depth * np.exp(-(((2459000 + u - julian_day) / days) ** 2) / 2)

    def surge(height: float, unix_time: float, seconds: float) -> Any:
        return height / np.cosh((1.7e9 + 86400 * u - unix_time) / seconds)

    yield fit("a sodium line", sodium, [5, 589, 4], [6, near(589, 10), 5], 0.1)
    start = [50, near(28.44, 0.1), 0.1, 0]
    yield fit("a diffraction peak", diffraction, [90, 28.44, 0.05, 30], start, 6)
    yield fit("a melting point", melting, [2, 351, 0.8, 1], [1.5, near(351, 3), 1.5, 0.5], 0.1)
    yield fit("an absorption edge", absorption, [1.3, 8979, 2], [1, near(8979, 6), 3], 0.03)
    yield fit("mains hum", hum, [2, 50, 0.3], [1, near(50, 0.3), 0], 0.1)
    yield fit("optical fringes", fringes, [800, 0.6, 2.1e5], [700, 0.5, near(2.1e5, 1500)], 20)
    start = [0.01, near(2459000.5, 0.05), 0.05, 1]
    yield fit("a planet's transit", transit, [0.02, 2459000.5, 0.03, 1], start, 1e-3)
    start = [100, near(1.70004e9, 2000), 2000]
    yield fit("a surge of traffic", surge, [140, 1.70004e9, 1200], start, 4)

"""Plain functions as problems and solvers, from files and as Python objects."""

import json
import subprocess
import sys
import textwrap
import threading
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pytest
from scipy.optimize import minimize, rosen, rosen_der, rosen_hess

from extranewton import make_problem, run
from extranewton.runners import InputError
from extranewton.runners.config import loading
from extranewton.runners.records import identity
from extranewton.runners.user_code import loading as user_code
from extranewton.solvers import Solver, armijo, hybrid_newton, trust_newton

ROSENBROCK = {"objective": rosen, "gradient": rosen_der, "x0": [-1.2, 1]}
FUNCTIONS = """
    from scipy.optimize import rosen, rosen_der, rosen_hess
    def both(x): return rosen(x), rosen_der(x)
    def bowl(x, shift=0): return float(((x - shift) ** 2).sum())
    class Misnamed:
        x0 = [-1.2, 1]
        value, grad, hess = map(staticmethod, (rosen, rosen_der, rosen_hess))
"""


@pytest.fixture(autouse=True)
def here(workspace, monkeypatch):
    monkeypatch.chdir(workspace.path)
    return workspace


def definition(config):
    with user_code.session():
        return [identity.definition(each) for each in loading.load(config).runs]


def test_functions_in_a_file_give_scipys_interfaces_counts(here):
    here.write("f.py", FUNCTIONS)
    config = """
        problems:
          - {objective: f.py:rosen, gradient: f.py:rosen_der, hessian: f.py:rosen_hess,
             x0: [-1.2, 1]}
          - {objective: f.py:both, gradient: true, x0: [-1.2, 1]}
          - {objective: f.py:bowl, x0: 0, sizes: [3], sweep: {shift: [2]}}
        solvers: [hybrid_newton]
    """
    frame = run(here.write("c.yaml", config))
    for i, second in enumerate(({"hess": rosen_hess}, {})):
        direct = minimize(rosen, [-1.2, 1], jac=rosen_der, method=hybrid_newton, **second)
        assert frame.loc[i, ["nfev", "njev", "nhev"]].tolist() == [
            direct.nfev,
            direct.njev,
            direct.nhev,
        ]
    assert frame.x[2] == pytest.approx([2, 2, 2], abs=1e-4)
    resolved = json.loads(here.read("results/provenance.json"))["configs"]["c"]
    assert definition(resolved) == definition(here.path / "c.yaml")


@pytest.mark.parametrize(
    ("problem", "hint"),
    [
        ("f.py:rosen", r"objective: f.py:rosen, x0"),
        ({"name": rosen, "x0": [1, 2]}, "goes under `objective`"),
        ({"name": "f.py:rosen", "gradient": "f.py:rosen_der"}, "under `objective` in place of"),
        ("rosenbr", r"write \{name: s2mpj, params: \{name: ROSENBR\}\}"),
        ("s2mpj:BEALE", r"params: \{name: BEALE\}"),
        ({"objective": "f.py:rosen"}, "needs a start"),
        ({"objective": "rosen", "x0": 1}, "my_file.py:name"),
        ({"objective": "f.py:Misnamed", "x0": 1}, "goes under `name`"),
        ({"objective": rosen, "jac": "f.py:rosen_der", "x0": 1}, "called 'gradient'"),
        ({"objective": "f.py:bowl", "x0": 1, "params": {"shfit": 1}}, "did you mean 'shift'"),
        ({"objective": rosen, "x0": 1, "autodiff": "torch"}, "did you mean 'jax'"),
        ({"objective": partial(rosen, lock=threading.Lock()), "x0": 1}, "cannot be sent"),
    ],
)
def test_a_near_miss_gets_its_hint(here, problem, hint):
    here.write("f.py", FUNCTIONS)
    with pytest.raises(InputError, match=hint):
        run({"problem": problem, "solvers": "gradient"})


def test_misnamed_methods_still_run_but_are_named(here):
    here.write("f.py", FUNCTIONS)
    output = here.run("run", here.write("c.yaml", "problem: f.py:Misnamed\nsolvers: trust_newton"))
    assert "grad is ignored: name it gradient" in output and "name it hessian" in output
    with user_code.session(), pytest.warns(UserWarning, match="name it gradient"):
        trust_newton.solve(user_code.load("f.py:Misnamed", here.path)())


@dataclass(frozen=True)
class Descent(Solver):
    sigma: float = 0.5
    seed: int = 0

    def iterate(self, x, driver):
        driver.remark = f"; seed {self.seed}"
        while True:
            driver.test(x)
            x = driver.take(armijo(x, -x.gradient, sigma=self.sigma))


def test_objects_as_problems_and_solvers():
    def cg(fun, x0, jac, callback, method="CG"):
        return minimize(fun, x0, jac=jac, callback=callback, method=method)

    loaded = make_problem("s2mpj", name="BEALE")
    loaded.value(loaded.x0)
    solvers = [trust_newton.replace(steps=3), cg, partial(cg, method="BFGS"), Descent(seed=3)]
    problems = [{"objective": lambda x: (x - 1) @ (x - 1), "x0": np.zeros(3)}, loaded]
    frame = run({"problems": problems, "solvers": solvers})
    assert frame.solver[:4].tolist() == [
        "trust_newton steps=3",
        "cg",
        "cg method=BFGS",
        "Descent seed=3",
    ]
    assert (frame.status == "converged").all() and frame.message[3].endswith("seed 3")
    assert frame.njev[4] == trust_newton.replace(steps=3).solve(loaded).njev


def test_a_changed_object_is_another_run_and_an_unchanged_one_is_not(here, monkeypatch):
    def cell(code, **variables):
        namespace = {"__name__": "__main__", **variables}
        exec(compile(code, f"<cell {len(code)}>", "exec"), namespace)
        return definition(
            {"problem": {"objective": namespace["f"], "x0": 1}, "solvers": "gradient"}
        )

    code = "class A:\n  def g(self, x): return 2 * c[0] * x\ndef f(x, k=1): return k * A().g(x)"
    first = cell(code, c=np.ones(2))
    assert cell(f"# a comment\n\n{code}", c=np.ones(2)) == first
    assert cell(code, c=np.array([1, 1.5])) != first
    for old, new in (("2 *", "3 *"), ("k=1", "k=2"), ("k *", "k +")):
        assert cell(code.replace(old, new), c=np.ones(2)) != first

    monkeypatch.syspath_prepend(here.path)
    results = []
    for centre in (1, 20):
        here.write("imported_bowl.py", f"def f(x): return (x[0] - {centre}) ** 2")
        f = __import__("imported_bowl").f
        del sys.modules["imported_bowl"]
        config = {"name": "a", "problem": {"objective": f, "x0": 0}, "solvers": "trust_newton"}
        results.append(run(config).x[0][0])
    assert results == pytest.approx([1, 20])


def test_a_seed_reaches_every_kind_of_solver_and_the_history_agrees():
    def noisy(fun, x0, jac, callback, seed=None):
        rng = np.random.default_rng(seed)
        while True:
            callback(x0 := x0 - rng.uniform(0, 0.5) * jac(x0))

    def step(x, seed):
        return x.x * 0 + seed

    problem = {"objective": lambda x: x @ x, "gradient": lambda x: 2 * x, "x0": [3, 4]}
    solvers = [noisy, Descent, step, {"name": noisy, "label": "fixed", "params": {"seed": 5}}]
    frame = run({"problem": problem, "solvers": solvers, "seeds": [0, 5]}, history=True)
    by = frame.set_index(["solver", "seed"])
    assert by.f["noisy", 0] != by.f["noisy", 5] == by.f["fixed", 0]
    assert by.message["Descent", 5].endswith("seed 5") and by.iterations["step", 0] == 1
    assert frame.history.map(len).tolist() == frame.iterations.tolist()


def test_a_history_that_is_another_run_is_left_out():
    def unseeded(fun, x0, jac, callback):
        for _ in range(np.random.default_rng().integers(1, 10**4)):
            callback(x0 := x0 * 0.9999)

    with pytest.warns(UserWarning, match="give it a `seed` parameter"):
        frame = run({"problem": ROSENBROCK, "solvers": unseeded, "seeds": "1..2"}, history=True)
    assert all(
        h is None or len(h) == k for h, k in zip(frame.history, frame.iterations, strict=True)
    )


@pytest.mark.slow
def test_jax_gives_float64_derivatives_and_products(here, needs):
    needs("jax")
    code = """
        import jax.numpy as jnp
        import numpy as np
        CENTRE = jnp.array(0.1)
        def rosen(x): return jnp.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)
        def bowl(x): return jnp.sum(jnp.cosh(x - CENTRE))
        def plain(x): return np.sum(np.exp(x))
    """
    here.write("f.py", code)
    problems = [
        {"objective": "f.py:rosen", "x0": [-1.2, 1], "autodiff": "jax"},
        {"objective": "f.py:bowl", "x0": 1, "sizes": 5000, "autodiff": "jax"},
        {"objective": "f.py:plain", "x0": 1, "autodiff": "jax"},
    ]
    frame = run({"problems": problems, "solvers": "hybrid_newton", "tolerance": 1e-10})
    exact = minimize(
        rosen, [-1.2, 1], jac=rosen_der, hess=rosen_hess, method=hybrid_newton, tol=1e-10
    )
    assert (frame.iterations[0], frame.nhev[0]) == (exact.nit + 1, exact.nhev)
    assert frame.nhvp[1] > 0 == frame.nhev[1] and abs(frame.x[1] - 0.1).max() < 1e-12
    assert "write it with jax.numpy" in frame.message[2] and "f.py, line 6" in frame.message[2]


@pytest.mark.slow
def test_a_notebooks_jax_setting_and_classes_survive(here, needs):
    needs("jax")
    script = """
        import jax, jax.numpy as jnp, extranewton
        jax.config.update("jax_enable_x64", True)
        centre = 0.1
        class Bowl:
            x0 = [1.0]
            def value(self, x): return jnp.sum((jnp.asarray(x) - centre) ** 2)
        for centre in (0.1, 0.3):
            f = jax.jit(Bowl().value)
            problem = {"objective": f, "gradient": jax.grad(f), "x0": [1.0]}
            config = {"name": "a", "problems": [problem, Bowl], "solvers": "hybrid_newton"}
            for x in extranewton.run(config | {"tolerance": 1e-9}).x:
                assert abs(x[0] - centre) < 1e-9, x
    """
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.slow
def test_a_solver_that_stops_evaluating_is_killed_and_a_busy_one_is_not():
    def hangs(fun, x0):
        threading.Event().wait()

    def slow(fun, x0):
        for k in range(1, 16):
            fun(x0 / k)
            threading.Event().wait(0.1)
        return x0 * 0 + 1

    frame = run({"problem": ROSENBROCK, "solvers": [hangs, slow], "stall_limit": 0.8})
    assert frame.status.tolist() == ["time_limit", "converged"]
    assert "no new point for 0.8 s" in frame.message[0]


def test_a_cached_function_travels_with_the_variables_that_it_uses():
    for centre in (1, 22):

        @cache
        def fibonacci(k):
            return centre if k < 2 else fibonacci(k - 1) + fibonacci(k - 2)  # noqa: B023

        problem = {"objective": lambda x: (x[0] - fibonacci(2)) ** 2, "x0": [0]}
        frame = run({"problem": problem, "solvers": "trust_newton"})
        assert frame.x[0] == pytest.approx([2 * centre], abs=1e-4)


def test_an_approximate_step_may_have_a_parameter_called_x0():
    def anchor(x, x0=None):
        return x

    frame = run({"problem": ROSENBROCK, "solvers": [anchor, hybrid_newton]})
    assert frame.iterations[0] == frame.iterations[1]


def test_a_function_that_never_calls_back_shows_no_iteration_count(here):
    def quiet(fun, x0, jac):
        return minimize(fun, x0, jac=jac)

    run({"name": "one", "problem": ROSENBROCK, "solvers": [quiet, "scipy:BFGS"]})
    assert "no callback" in here.read("results/one.md")
    problems = [ROSENBROCK, "box2"]
    many = {"name": "two", "problems": problems, "columns": ["solved", "iterations"]}
    run(many | {"solvers": ["scipy:BFGS", quiet]})
    ratios = {row["solver"]: row["iterations"] for row in here.rows("results/two.summary.csv")}
    assert ratios == {"scipy:BFGS": "1.0", "quiet": ""}
    assert [row["rival"] for row in here.rows("results/two_wins.summary.csv")] == ["scipy:BFGS"]


def test_an_objective_that_returns_a_pair_gets_a_hint():
    problem = {"objective": lambda x: (x @ x, 2 * x), "x0": [1, 2]}
    assert "`gradient: true`" in run({"problem": problem, "solvers": "gradient"}).message[0]

"""Nothing that ran before a solve can change its counts or shorten its time."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

import extranewton
from extranewton.solvers import gradient, hybrid_newton
from extranewton.solvers.peers.function import FunctionSolver

NOISY = """
import functools, itertools, os, random
import numpy as np
from extranewton.problems import MatlabStream
{top}

class Noisy:
    x0 = [1.0, 2.0]

    def __init__(self, n):
        {init}

    def value(self, x):
        return x @ x + x[0] ** 4

    def gradient(self, x):
        {step}
        return (2 * x + [4 * x[0] ** 3, 0]) * (1 + 0.3 * np.sin({noise}))
"""
STATES = {  # at the top of the file; in __init__; at each call; the noise
    "generator": ("", "self.rng = np.random.default_rng(0)", "", "self.rng.normal()"),
    "bound method": ("", "self.draw = random.Random(0).random", "", "self.draw()"),
    "closure": (
        "",
        "r = np.random.RandomState(0); self.draw = lambda: r.rand()",
        "",
        "self.draw()",
    ),
    "module": (
        "RNG = np.random.default_rng(0)",
        "self.c = RNG.normal()",
        "",
        "self.c + RNG.normal()",
    ),
    "seeded at import": (
        "np.random.seed(0)",
        "self.c = np.random.rand()",
        "",
        "self.c + np.random.rand()",
    ),
    "global": ("", "random.seed(1)", "", "random.random()"),
    "stream": ("", "self.stream = MatlabStream(1)", "", "self.stream.normals(1)[0]"),
    "library": (
        "import scipy.stats",
        "self.law = scipy.stats.norm(); self.law.random_state = 1",
        "",
        "self.law.rvs()",
    ),
    "counter": ("", "self.calls = 0", "self.calls += 1", "self.calls"),
    "array": ("K = np.zeros(1)", "pass", "K[0] += 1", "K[0]"),
    "class": ("", "Noisy.calls = 0", "Noisy.calls += 1", "Noisy.calls"),
    "spawned": ("", "self.rng = np.random.default_rng(0)", "", "self.rng.spawn(1)[0].normal()"),
    "iterator": ("", "self.k = itertools.count()", "", "next(self.k)"),
    "made at first use": (
        "",
        "self.rng = None",
        "self.rng = self.rng or np.random.default_rng(0)",
        "self.rng.normal()",
    ),
    "cached": (
        "rng = functools.cache(lambda: np.random.default_rng(0))",
        "pass",
        "",
        "rng().normal()",
    ),
    "environment": (
        "",
        "pass",
        "os.environ['K'] = os.getenv('K', '') + 'x'",
        "len(os.getenv('K'))",
    ),
    "never seeded": ("", "pass", "", "np.random.rand()"),
}


@pytest.mark.slow
def test_a_result_does_not_depend_on_the_solves_before_it(workspace, monkeypatch):
    sources = {
        f"p{i}.py": NOISY.format(top=top, init=init, step=step, noise=noise)
        for i, (top, init, step, noise) in enumerate(STATES.values())
    }
    for name, source in sources.items():
        workspace.write(name, source)
    problems = [{"name": f"{name}:Noisy", "sizes": 2} for name in sources]
    text = "seeds: [1, 2]\nrepeats: {}\nproblems: {}\nsolvers: {}"
    workspace.write("s.py", "import numpy\nnumpy.random.seed(5)\nstep = lambda x: x")
    first = workspace.write("a.yaml", text.format(1, problems, "[gradient]"))
    second = workspace.write(
        "b.yaml", text.format(3, problems, "[nesterov, 's.py:step', gradient]")
    )
    workspace.run("run", second, first)

    rows = [row for row in workspace.rows() if row["solver"] == "gradient"]
    monkeypatch.setenv("K", "")
    for kind, (name, source) in zip(STATES, sources.items(), strict=True):
        values = [float(row["f"]) for row in rows if row["problem"] == f"{name}:Noisy"]
        if kind == "never seeded":
            assert values[0] == values[2] != values[1] == values[3]
        else:
            exec(source, namespace := {})
            assert values == [gradient.solve(namespace["Noisy"](2)).f] * 4, kind


def test_state_in_the_hessian_alone_does_not_carry_over(workspace):
    code = """
        calls = 0
        def f(x): return x[0] ** 4
        def g(x): return 4 * x**3
        def h(x):
            global calls
            calls += 1
            return [[12 * x[0] ** 2 * (1 + calls / 10)]]
    """
    workspace.write("p.py", code)
    problem = "{objective: p.py:f, gradient: p.py:g, hessian: p.py:h, starts: [1, -1]}"
    workspace.run("run", workspace.write("c.yaml", f"problem: {problem}\nsolvers: hybrid_newton"))
    exec(workspace.read("p.py"), own := {})
    problem = SimpleNamespace(value=own["f"], gradient=own["g"], hessian=own["h"])
    direct = hybrid_newton.solve(problem, [1.0])
    assert [int(row["iterations"]) for row in workspace.rows()] == [direct.iterations] * 2


CACHED = """
    import functools, time
    {top}

    @functools.cache
    def slow(x):
        time.sleep(0.005)
        return x**4

    def f(x): return slow(float(x[0]))
    def g(x): return 4 * x**3
"""


@pytest.mark.parametrize(
    ("file", "top"),
    [
        ("p.py", ""),
        pytest.param("p.py", "import jax", marks=pytest.mark.slow),
        ("site-packages/p.py", ""),
    ],
)
def test_a_cache_does_not_shorten_a_later_solve(workspace, monkeypatch, needs, file, top):
    """A sleep is never shorter than asked, however fast the machine is."""
    needs(*top.split())
    on_the_path(workspace.write(file, CACHED.format(top=top)).parent, monkeypatch)
    solvers = "[{name: 'scipy:L-BFGS-B', sweep: {maxcor: [40, 50]}}]"
    text = f"repeats: 2\nproblem: {{objective: p:f, gradient: p:g, x0: 3}}\nsolvers: {solvers}"
    workspace.run("run", workspace.write("c.yaml", text))
    for row in workspace.rows():
        assert min(map(float, row["turn_times_s"].split())) >= 0.005 * int(row["nfev"]) > 0.05


@pytest.mark.slow
def test_a_solver_that_compiles_does_not_warm_up_the_problem_for_anyone(workspace, needs):
    needs("jax")
    code = """
        import functools, time
        set_up = functools.cache(lambda: time.sleep(0.1) or 1)
        def f(x): return set_up() * x @ x
    """
    workspace.write("p.py", code)
    workspace.write("s.py", "import jax\nstep = lambda x: x")
    text = "problem: {objective: p.py:f, x0: 1}\nsolvers: [s.py:step, gradient]"
    workspace.run("run", workspace.write("c.yaml", text))
    assert min(float(row["net_time_s"]) for row in workspace.rows()) >= 0.1


@pytest.mark.slow
def test_one_problems_jax_precision_does_not_reach_the_next(workspace, needs):
    needs("jax")
    code = "import jax\n{}\ndef f(x): return x @ x + jax.numpy.ones(1).itemsize"
    workspace.write("a.py", code.format("jax.config.update('jax_enable_x64', True)"))
    workspace.write("b.py", code.format(""))
    text = "problems: [{objective: a.py:f, x0: 0}, {objective: b.py:f, x0: 0}]\nsolvers: gradient"
    workspace.run("run", workspace.write("c.yaml", text))
    assert [float(row["f"]) for row in workspace.rows()] == [8, 4]


@pytest.mark.parametrize("stateless", ["false", "true"])
def test_log_handlers_and_folders_of_modules_are_as_after_one_import(workspace, stateless):
    code = """
        import logging
        import folder.constants
        log = logging.getLogger("mine")
        log.addHandler(logging.NullHandler())
        def f(x): return x @ x + folder.constants.HEIGHT * len(log.handlers)
    """
    workspace.write("p.py", code)
    workspace.write("folder/constants.py", "HEIGHT = 5")
    problem = f"{{objective: p.py:f, starts: [1, 2], stateless: {stateless}}}"
    workspace.run_process(
        "run", workspace.write("c.yaml", f"problem: {problem}\nsolvers: gradient")
    )
    assert [float(row["f"]) for row in workspace.rows()] == pytest.approx([5, 5])


def on_the_path(folder, monkeypatch):
    if folder.name == "site-packages":
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("PYTHONPATH", str(folder))


def test_a_variable_that_a_library_sets_as_it_loads_stays_set(workspace, monkeypatch):
    code = "import os\nos.environ['DEPTH'] = '3'\ndef depth(): return int(os.environ['DEPTH'])"
    on_the_path(workspace.write("site-packages/deep.py", code).parent, monkeypatch)
    workspace.write("p.py", "import deep\ndef f(x): return x @ x + deep.depth()")
    text = "problem: {objective: p.py:f, starts: [1, 2]}\nsolvers: gradient"
    workspace.run_process("run", workspace.write("c.yaml", text))
    assert [float(row["f"]) for row in workspace.rows()] == pytest.approx([3, 3])


LOGGED = """
    import numpy as np

    def log(event):
        with open("log.txt", "a") as file:
            file.write(event)

    class Bowl:
        def __init__(self):
            log("b")
            self.x0 = np.random.rand(2)

        def value(self, x):
            return np.sum((x - 2) ** 4)
"""


def test_stateless_code_is_loaded_once_and_gives_the_same_results(workspace):
    workspace.write("p.py", LOGGED)
    workspace.write("s.py", "open('log.txt', 'a').write('s')\nstep = lambda x: x")
    text = """
        repeats: 3
        problem: {name: p.py:Bowl, stateless: %s}
        solvers: [gradient, {name: s.py:step, stateless: %s}, nesterov]
    """
    results, logs = [], []
    for declared in ("false", "true"):
        workspace.write("log.txt", "")
        workspace.run("run", workspace.write("c.yaml", text % (declared, declared)))
        results.append([(row["nfev"], row["f"]) for row in workspace.current()])
        logs.append(workspace.read("log.txt"))
    assert results[0] == results[1]
    assert logs[0].count("b") >= 9 and logs[0].count("s") >= 3
    assert logs[1] == "sbs"  # the command imports the solver to check the config


def test_the_data_of_earlier_imports_are_freed(workspace):
    code = """
        import builtins, weakref
        import numpy as np
        DATA = np.zeros(1)
        alive = vars(builtins).setdefault("alive", weakref.WeakValueDictionary())
        alive[id(DATA)] = DATA
        def f(x): return x @ x + len(alive)
    """
    workspace.write("p.py", code)
    text = "problem: {objective: p.py:f, starts: [1, 2, 3]}\nsolvers: gradient"
    workspace.run("run", workspace.write("c.yaml", text))
    assert [float(row["f"]) for row in workspace.rows()] == pytest.approx([1] * 3)


def test_a_solvers_own_generator_is_reset_too(workspace):
    code = """
        import numpy as np
        RNG = np.random.default_rng(0)

        def step(x):
            return x.x - 0.01 * (RNG.random() + np.random.rand()) * x.gradient
    """
    workspace.write("s.py", code)
    text = "repeats: {}\nproblem: quasiconvex_1d\nsolvers: s.py:step"
    workspace.run("run", *(workspace.write(f"c{k}.yaml", text.format(k)) for k in (1, 3)))
    first, second = workspace.rows()
    assert first["f"] == second["f"]


SOLVER = """
import functools, itertools, threading
{top}

class Mine:
    def __init__(self):
        self.step, self.counter = 0.1, iter(range(10, 10**9))

    def __call__(self, fun, x0, jac, callback, memory=[]):
        while True:
            {change}
            callback(x0 := x0 - jac(x0) / {divisor})

mine = Mine()
"""
SOLVER_STATES = {  # at the top of the file; in each iteration; the reciprocal of the step
    "self": ("", "self.step *= 0.99", "(1 / self.step)"),
    "global": ("k = 10", "global k; k += 0.1", "k"),
    "class": ("", "Mine.k = getattr(Mine, 'k', 10) + 0.1", "Mine.k"),
    "default argument": ("", "memory.append(1)", "(10 + len(memory) / 10)"),
    "iterator": ("", "pass", "(9 + next(self.counter) / 10)"),
    "generator": ("ks = (k / 10 for k in itertools.count(100))", "pass", "next(ks)"),
    "cache": ("log = functools.cache(list)", "log().append(1)", "(10 + len(log()) / 10)"),
    "helper": ("import helper", "helper.k += 0.1", "helper.k"),
    "late helper": ("", "import helper; helper.k += 0.1", "helper.k"),
}
DIRECT = """
import sys, numpy as np
from s import mine
def callback(x, seen=[0]):
    seen[0] += 1
    if abs(2 * x[0]) <= 1e-4: sys.exit(print(seen[0] + 1))
mine(None, np.array([float(sys.argv[1])]), lambda x: 2 * x, callback)
"""


@pytest.mark.parametrize("kind", [*SOLVER_STATES, "installed", "installed and wrapped"])
@pytest.mark.slow
def test_a_solver_with_state_has_the_counts_of_a_direct_call(workspace, monkeypatch, kind):
    like = {"installed": "global", "installed and wrapped": "self"}.get(kind, kind)
    top, change, divisor = SOLVER_STATES[like]
    folder = "site-packages" if "installed" in kind else "."
    code = SOLVER.format(top=top, change=change, divisor=divisor)
    on_the_path(workspace.write(f"{folder}/s.py", code).parent, monkeypatch)
    workspace.write("helper.py", "k = 10")
    workspace.write("wrapper.py", "from s import mine")
    workspace.write("p.py", "def f(x): return x @ x\ndef g(x): return 2 * x")
    problem = "{objective: p.py:f, gradient: p.py:g, starts: [1, 2]}"
    solver = "wrapper.py:mine" if "wrapped" in kind else "s:mine"
    workspace.run("run", workspace.write("c.yaml", f"problem: {problem}\nsolvers: {solver}"))
    for x0, row in zip("12", workspace.rows(), strict=True):
        direct = subprocess.check_output([sys.executable, "-c", DIRECT, x0], cwd=workspace.path)
        assert int(row["iterations"]) == int(direct)


def test_a_stateless_problem_does_not_keep_a_solvers_helper_loaded(workspace):
    top, change, divisor = SOLVER_STATES["late helper"]
    workspace.write("s.py", SOLVER.format(top=top, change=change, divisor=divisor))
    workspace.write("helper.py", "k = 10")
    workspace.write("p.py", "import helper\ndef f(x): return x @ x\ndef g(x): return 2 * x")
    problem = "{objective: p.py:f, gradient: p.py:g, starts: [1, -1], stateless: true}"
    workspace.run("run", workspace.write("c.yaml", f"problem: {problem}\nsolvers: s.py:mine"))
    direct = subprocess.check_output([sys.executable, "-c", DIRECT, "1"], cwd=workspace.path)
    assert [int(row["iterations"]) for row in workspace.rows()] == [int(direct)] * 2


@pytest.mark.slow
def test_an_installed_object_that_cannot_be_copied_must_be_declared_stateless(
    workspace, monkeypatch
):
    code = SOLVER.format(top="", change="pass", divisor="10") + "mine.lock = threading.Lock()"
    on_the_path(workspace.write("site-packages/locked.py", code).parent, monkeypatch)
    workspace.write("m.py", "from locked import mine")
    text = "problem: quasiconvex_1d\nsolvers: [{name: m.py:mine, stateless: %s}]"
    assert "stateless" in workspace.run("run", workspace.write("c.yaml", text % "false"), expect=2)
    workspace.run("run", workspace.write("c.yaml", text % "true"))


SHARING = {
    "the solver writes": """
        S = {"mu": 1.0}
        def f(x): return x @ x / 2 + S["mu"] * x.sum()
        def g(x): return x + S["mu"]
        def mine(fun, x0, jac, callback):
            for k in range(200):
                S["mu"] = 0.5**k
                callback(x0 := x0 - jac(x0) / 2)
    """,
    "the problem writes": """
        calls = 0
        def f(x): return x @ x
        def g(x):
            global calls
            calls += 1
            return 2 * x
        def mine(fun, x0, jac, callback):
            while True:
                callback(x0 := x0 - jac(x0) / (3 + calls / 10))
    """,
}


@pytest.mark.parametrize("kind", SHARING)
@pytest.mark.slow
def test_a_solver_and_a_problem_in_one_file_still_share_its_variables(workspace, kind):
    file = workspace.write("m.py", SHARING[kind])
    problem = "{objective: m.py:f, gradient: m.py:g, starts: [1, 2]}"
    config = workspace.write("c.yaml", f"problem: {problem}\nsolvers: m.py:mine")
    workspace.run("run", config)
    for x0, row in zip((1.0, 2.0), workspace.rows(), strict=True):
        exec(file.read_text(), own := {})
        problem = SimpleNamespace(value=own["f"], gradient=own["g"])
        direct = FunctionSolver(own["mine"], {}).solve(problem, [x0])
        assert (int(row["iterations"]), float(row["f"])) == (direct.iterations, direct.f)


@pytest.mark.parametrize("kind", ["self", "global", "class", "default argument"])
def test_a_notebooks_solver_starts_as_it_was_passed(tmp_path, kind):
    top, change, divisor = SOLVER_STATES[kind]
    exec(SOLVER.format(top=top, change=change, divisor=divisor), cell := {"__name__": "__main__"})
    problem = {"objective": lambda x: x @ x, "gradient": lambda x: 2 * x, "starts": [1, -1]}
    frame = extranewton.run({"problem": problem, "solvers": cell["mine"]}, tmp_path)
    direct = FunctionSolver(cell["mine"], {}).solve(
        SimpleNamespace(value=problem["objective"], gradient=problem["gradient"]), [1.0]
    )
    assert frame.iterations.tolist() == [direct.iterations] * 2


# JAX runs a function's body only to compile it. Each pause is thousands of times the solve.
COMPILED = """
    import time
    import jax, numpy as np

    def slow_to_compile(function):
        return jax.jit(lambda *arguments: time.sleep(1) or function(*arguments))

    class Bowl:
        x0 = [1.0]

        def __init__(self):
            self.hessian = slow_to_compile(lambda x: 2 * jax.numpy.eye(1))

        def value(self, x): return x @ x
        def gradient(self, x): return 2 * x

    step = slow_to_compile(lambda x, g, h: x - g / h[0] / 2)

    def mine(fun, x0, jac, hess, callback):
        for _ in range(5):
            callback(x0 := x0 - jac(x0) / 8)
        while True:
            callback(x0 := np.asarray(step(x0, jac(x0), hess(x0))))
"""


@pytest.mark.slow
def test_compiling_is_neither_timed_nor_held_to_the_time_limit(workspace, needs):
    needs("jax")
    workspace.write("m.py", COMPILED)
    text = "time_limit: 0.9\nproblem: m.py:Bowl\nsolvers: m.py:mine"
    workspace.run("run", workspace.write("c.yaml", text))
    assert float(workspace.rows()[0]["time_s"]) < 1


@pytest.mark.slow
def test_compiled_code_with_state_has_the_counts_of_a_direct_call(workspace, needs):
    needs("jax")
    top, change, divisor = SOLVER_STATES["global"]
    code = SOLVER.format(top=top, change=change, divisor=divisor)
    workspace.write("s.py", f"import jax{code}")
    workspace.write("p.py", "def f(x): return x @ x")
    text = "problem: {objective: p.py:f, autodiff: jax, x0: 1}\nsolvers: s.py:mine"
    assert "warning" in workspace.run("run", workspace.write("c.yaml", text))
    direct = subprocess.check_output([sys.executable, "-c", DIRECT, "1"], cwd=workspace.path)
    assert int(workspace.rows()[0]["iterations"]) == int(direct)


@pytest.mark.slow
def test_a_library_that_loads_late_in_a_solve_is_not_timed(workspace, monkeypatch):
    code = """
        def mine(fun, x0, jac, callback):
            for _ in range(5):
                callback(x0 := x0 - jac(x0) / 100)
            import slow_to_load
            return 0 * x0
    """
    workspace.write("m.py", code)
    library = workspace.write("site-packages/slow_to_load.py", "import time\ntime.sleep(1)")
    on_the_path(library.parent, monkeypatch)
    workspace.run("run", workspace.write("c.yaml", "problem: quasiconvex_1d\nsolvers: m.py:mine"))
    assert float(workspace.rows()[0]["time_s"]) < 1


REMEMBERING = """
    import numpy as np
    from scipy.optimize import rosen, rosen_der, rosen_hess

    class Rosenbrock:
        x0 = [-1.2, 1.0]

        def value(self, x):
            self.last = x
            return rosen(x)

        def gradient(self, x):
            {gradient}

        def hessian(self, x):
            return rosen_hess({hessian_at})
"""


@pytest.mark.parametrize(
    ("gradient", "hessian_at", "what"),
    [
        ("return rosen_der(self.last)", "x", "gradient"),
        ("return rosen_der(vars(self).pop('last', x))", "x", "gradient"),
        ("return rosen_der(x if self.last[0] < -0.5 else self.last)", "x", "gradient"),
        ("return rosen_der(x)", "self.last", "Hessian"),
        ("self.other = x; return rosen_der(x)", "self.other", "Hessian"),
    ],
)
def test_a_derivative_that_depends_on_an_earlier_call_is_refused(
    workspace, gradient, hessian_at, what
):
    workspace.write("p.py", REMEMBERING.format(gradient=gradient, hessian_at=hessian_at))
    config = workspace.write("c.yaml", "problem: p.py:Rosenbrock\nsolvers: hybrid_newton")
    workspace.run("run", config, expect=1)
    (row,) = workspace.rows()
    assert row["status"] == "error" and what in row["message"] and "from x" in row["message"]
    assert f"{what}: WRONG" in workspace.run("check-derivatives", config, expect=1)


def test_a_value_that_depends_on_the_last_gradient_is_refused(workspace):
    code = """
        last = []
        def f(x): return sum((last[-1] if last else x) ** 2)
        def g(x): return last.append(x) or 2 * x
    """
    workspace.write("p.py", code)
    text = "problem: {objective: p.py:f, gradient: p.py:g, x0: [1, 2]}\nsolvers: scipy:BFGS"
    workspace.run("run", workspace.write("c.yaml", text), expect=1)
    assert workspace.rows()[0]["status"] == "error"
    assert "value: WRONG" in workspace.run("check-derivatives", "c.yaml", expect=1)


def test_a_derivative_may_share_work_with_the_value_if_it_checks_the_point(workspace):
    shared = "return rosen_der(self.last if np.array_equal(x, self.last) else x)"
    workspace.write("p.py", REMEMBERING.format(gradient=shared, hessian_at="x"))
    config = workspace.write("c.yaml", "problem: p.py:Rosenbrock\nsolvers: hybrid_newton")
    workspace.run("run", config)
    workspace.run("check-derivatives", config)
    twin = SimpleNamespace(value=rosen, gradient=rosen_der, hessian=rosen_hess)
    direct = hybrid_newton.solve(twin, np.array([-1.2, 1]))
    assert int(workspace.rows()[0]["nfev"]) == direct.nfev

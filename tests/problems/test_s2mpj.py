import os
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from extranewton.problems import make_problem, s2mpj
from extranewton.problems.base import Problem
from extranewton.problems.s2mpj import assembly, cache, library, tracing
from extranewton.runners.config import bundled
from extranewton.runners.config.loading import load
from extranewton.solvers import extragradient_newton
from extranewton.solvers.contract.curvature import densify


def uncompiled(**params):
    problem = make_problem("s2mpj", **params).for_oracle("plain")
    return Problem(problem.x0, problem.at)


def assert_same_function(ours, theirs):
    assert_allclose(ours.x0, theirs.x0)
    rng = np.random.default_rng(0)
    for x in ours.x0 + rng.standard_normal((3, ours.x0.size)):
        assert ours.value(x) == pytest.approx(theirs.value(x), rel=1e-12)
        assert_allclose(ours.gradient(x), theirs.gradient(x), rtol=1e-9, atol=1e-9)
        assert_allclose(densify(ours.hessian(x)), theirs.hessian(x), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("n", [7, 8, 10, 23])
def test_our_broyden_is_brybnd(n):
    theirs = uncompiled(name="BRYBND", args=[n])
    assert_same_function(make_problem("broyden_banded", n, form="s2mpj"), theirs)


def test_our_box_is_box2():
    theirs = uncompiled(name="BOX2", ignore_bounds=True)
    assert_same_function(make_problem("box2", form="s2mpj"), theirs)


@pytest.mark.parametrize(("name", "count"), [("BRYBND", 11), ("BOX2", 6)])
def test_the_papers_extragradient_counts_on_the_real_problems(name, count):
    result = extragradient_newton.solve(make_problem("s2mpj", name=name, ignore_bounds=True))
    assert (result.converged, result.iterations) == (True, count)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"name": "BOX2"}, "ignore_bounds"),
        ({"name": "HS21", "ignore_bounds": True}, "constraints"),
        ({"name": "BOOTH", "ignore_bounds": True}, "feasibility"),
        ({"name": "ROSENBROCK"}, "did you mean 'ROSENBR'"),
        ({"name": "BRYBND", "n": 20}, "SIF parameters"),
        ({"name": "ROSENBR", "args": [50]}, "takes no SIF parameters"),
        ({"name": "ARWHEAD", "args": [20, 3]}, "at most 1"),
        ({"name": "ARWHEAD", "args": [20.7]}, "must be a whole number"),
        ({}, "needs a problem's name"),
    ],
)
def test_unsuitable_problems_are_refused(params, message):
    with pytest.raises(ValueError, match=message):
        make_problem("s2mpj", **params)


def test_sif_parameters_are_not_the_size():
    assert make_problem("s2mpj", name="dixmaanb", args=[4]).x0.size == 12


def test_selection_by_dimension():
    assert len(s2mpj.select(1, 10, bounded_too=False)) == 180
    assert len(load(bundled.named("cutest")).problems) == 248
    assert len(s2mpj.select_scalable(400, 1600, bounded_too=False)) == 54
    assert "BOX2" in s2mpj.select(3, 3, bounded_too=True)
    assert "BOX2" not in s2mpj.select(3, 3, bounded_too=False)


def test_the_selection_and_the_values_are_optiprofilers():
    pytest.importorskip("h5py", reason="optiprofiler imports h5py, which has no wheel here")
    from optiprofiler.problem_libs import s2mpj as theirs

    assert s2mpj.select(1, 10**9, bounded_too=True) == sorted(theirs.s2mpj_select({"ptype": "ub"}))
    loaded = theirs.s2mpj_load("HELIX")
    same = SimpleNamespace(
        x0=loaded.x0, value=loaded.fun, gradient=loaded.grad, hessian=loaded.hess
    )
    assert_same_function(make_problem("s2mpj", name="HELIX"), same)


SAMPLE = [
    "ROSENBR",
    "HELIX",
    "DJTL",
    "TOINTGOR",
    "TOINTPSP",
    "CRAGGLVY",
    "HILBERTB",
    "FMINSURF",
    "DENSCHNB",
]
WRONG_IN_S2MPJ = ["ECKERLE4LS", "GULF", "HIMMELBB", "HIMMELBF", "WATSON"]


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EXTRANEWTON_CACHE", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("name", SAMPLE + WRONG_IN_S2MPJ)
def test_a_compiled_problem_is_s2mpjs_but_for_its_wrong_hessians(name):
    problem = make_problem("s2mpj", name=name)
    for scale in (0, 0.01, -0.02):
        x = problem.x0 * (1 + scale) + scale * np.cos(np.arange(problem.x0.size)) / 10
        ours, theirs = (problem.for_oracle(oracle).at(x) for oracle in ("fast", "plain"))
        assert type(ours) is not type(theirs)
        assert ours.value() == pytest.approx(theirs.value(), rel=1e-12)
        assert_allclose(ours.gradient(), theirs.gradient(), rtol=1e-9, atol=1e-9)
        size = abs(ours.hessian()).max()
        assert (abs(ours.hessian() - theirs.hessian()).max() > 1e-9 * size) == (
            name in WRONG_IN_S2MPJ
        )
    steps = 1e-6 * np.eye(x.size)
    slopes = [
        problem.for_oracle("plain").at(x + step).gradient()
        - problem.for_oracle("plain").at(x - step).gradient()
        for step in steps
    ]
    assert_allclose(ours.hessian(), np.array(slopes) / 2e-6, atol=1e-5 * size)


@pytest.mark.parametrize(("name", "is_sparse"), [("ARWHEAD", True), ("PENALTY1", False)])
def test_large_sizes_have_products_and_keep_their_sparsity(name, is_sparse):
    problem = make_problem("s2mpj", name=name, args=[300])
    x, v = problem.x0, np.cos(np.arange(300))
    assert sparse.issparse(problem.at(x).hessian()) == is_sparse
    assert (problem.sparse_hessian(x).toarray() == problem.hessian(x)).all()
    change = (problem.gradient(x + 1e-4 * v) - problem.gradient(x - 1e-4 * v)) / 2e-4
    for product in (problem.hessian(x) @ v, problem.hessian_vector(x, v)):
        assert_allclose(product, change, atol=1e-6 * abs(change).max())


def test_the_cache_is_keyed_by_content_and_survives_damage(empty_cache, monkeypatch):
    def value(*args):
        problem = make_problem("s2mpj", name="ARWHEAD", args=args)
        return problem.value(problem.x0)

    assert (value(5), value(6)) == (12, 15)
    first, second = sorted(empty_cache.iterdir())
    first.write_bytes(second.read_bytes())
    second.write_bytes(second.read_bytes()[:-9])
    assert (value(5), value(6)) == (12, 15)
    monkeypatch.setenv("EXTRANEWTON_CACHE", str(first / "not a folder"))
    assert value(5) == 12


def test_a_compilation_that_disagrees_falls_back_and_says_so(empty_cache, monkeypatch):
    monkeypatch.setattr(tracing._NUMPY, "exp", tracing._NUMPY.cosh)
    problem = make_problem("s2mpj", name="DENSCHNA")
    with pytest.warns(UserWarning, match="DENSCHNA is not compiled.*not S2MPJ's"):
        assert problem.value([1, 1]) == pytest.approx(5 + (np.e - 1) ** 2)
    assert not list(empty_cache.iterdir())


@pytest.mark.slow
def test_without_the_extra_a_released_config_still_runs(workspace, monkeypatch):
    workspace.write("blocked/sitecustomize.py", "import sys; sys.modules['casadi'] = None")
    monkeypatch.setenv("PYTHONPATH", str(workspace.path / "blocked"))
    text = "problem: {name: s2mpj, params: {name: BEALE}}\nsolvers: [hybrid_newton"
    assert "`cutest` extra" in workspace.run_process("run", workspace.write("c.yaml", text + "]"))
    assert "not compiled" in workspace.rows()[0]["message"]
    output = workspace.run_process("run", workspace.write("c.yaml", text + ", ipopt]"), expect=2)
    assert "ipopt needs casadi" in output


def test_the_cache_runs_nothing_and_trusts_only_its_owners_files(empty_cache, monkeypatch):
    def traces():
        before = len(traced)
        assert make_problem("s2mpj", name="ROSENBR").value([1, 1]) == 0
        return len(traced) > before

    traced, load = [], library.load
    monkeypatch.setattr(library, "load", lambda *given: traced.append(given) or load(*given))
    assert traces() and not traces()
    (entry,) = empty_cache.iterdir()
    arrays = cache.read(entry.name)

    if os.name == "posix":  # Windows has no such permissions
        entry.chmod(0o666)
        assert traces() and not traces()
    cache.write(entry.name, arrays | {"scales": np.zeros(3)})  # sound as a file, but unusable
    assert traces() and not traces()

    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(empty_cache / "ran"),)

    cache.write(entry.name, arrays | {"terms": np.array(MakesAFolder())})
    assert traces() and not (empty_cache / "ran").exists()


def test_old_cache_entries_go_and_other_files_stay(empty_cache):
    for name in ("a" * 64, "b" * 64, "notes.txt"):
        (empty_cache / name).touch()
    for name in ("a" * 64, "notes.txt"):
        os.utime(empty_cache / name, (0, 0))
    cache.write("c" * 64, {})
    assert sorted(path.name[0] for path in empty_cache.iterdir()) == ["b", "c", "n"]


def test_a_hessian_through_blas_is_the_same(monkeypatch):
    hessians = []
    for least in (0, 10**18):
        monkeypatch.setattr(assembly, "MIN_BLAS_PRODUCT", least)
        problem = make_problem("s2mpj", name="OSBORNEB")
        hessians.append(problem.hessian(problem.x0))
    assert_allclose(*hessians, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "size"), [("ARWHEAD", 10**9), ("HILBERTA", 10**5), ("TRIDIA", 1e30)]
)
def test_a_size_that_s2mpj_could_never_build_is_refused(name, size):
    with pytest.raises(ValueError, match="too large"):
        make_problem("s2mpj", name=name, args=[size])

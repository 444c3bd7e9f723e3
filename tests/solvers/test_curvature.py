from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import aslinearoperator

from extranewton.solvers.contract import curvature

ZETA = 1e-3


def banded(matrix, gradient, zeta):
    bands = np.array([np.pad(np.diag(matrix, -k), (0, k)) for k in range(4)])
    return curvature.banded_direction(bands, gradient, zeta)


def as_sparse(matrix, gradient, zeta):
    return curvature.sparse_direction(sparse.csr_array(matrix), gradient, zeta)


EVERY_WAY = pytest.mark.parametrize(
    "direction_of", [curvature.dense_direction, curvature.spectral_direction, banded, as_sparse]
)


@EVERY_WAY
@given(st.integers(0, 9999), st.integers(4, 40), st.sampled_from([-1, -1e-9, 1e-9, 1]))
def test_decision_and_direction_near_the_threshold(direction_of, seed, n, excess):
    rng = np.random.default_rng(seed)
    lower = np.triu(np.tril(rng.standard_normal((n, n))), -3)
    matrix = lower + lower.T
    matrix += (ZETA + excess - np.linalg.eigvalsh(matrix)[0]) * np.eye(n)
    gradient = rng.standard_normal(n)
    direction = direction_of(matrix, gradient, ZETA)
    assert (direction is not None) == (excess > 0)
    if excess > 0:
        assert_allclose(matrix @ direction, -gradient, atol=1e-8)


@EVERY_WAY
def test_the_threshold_itself_is_accepted(direction_of):
    assert_allclose(direction_of(ZETA * np.eye(5), np.ones(5), ZETA), -1 / ZETA)


@EVERY_WAY
@pytest.mark.parametrize(
    "corner", [[[np.nan, 0], [0, 1]], [[np.inf, 0], [0, 1]], [[ZETA, 1], [1, ZETA]]]
)
def test_non_finite_and_zero_pivot_hessians_are_declined(direction_of, corner):
    matrix = np.eye(5)
    matrix[:2, :2] = corner
    assert direction_of(matrix, np.ones(5), ZETA) is None


def test_a_large_sparse_hessian_with_a_dense_row_is_not_densified():
    n = 200_000  # 320 GB if dense
    arrow = sparse.coo_array((np.full(n - 1, 1e-3), (np.zeros(n - 1), np.arange(1, n))), (n, n))
    matrix = arrow + arrow.T + sparse.eye_array(n)
    assert_allclose(matrix @ curvature.newton_direction(matrix, np.ones(n), ZETA), -1, atol=1e-8)
    assert curvature.newton_direction(matrix, np.ones(n), 0.6) is None  # λmin is about 0.553


def test_a_large_operator_is_solved_by_its_products():
    eigenvalues = np.linspace(0.5, 30, 1000)
    operator = aslinearoperator(sparse.diags_array(eigenvalues))
    assert_allclose(
        curvature.newton_direction(operator, np.ones(1000), ZETA), -1 / eigenvalues, rtol=1e-5
    )
    indefinite = aslinearoperator(sparse.diags_array(eigenvalues - 2))
    assert curvature.newton_direction(indefinite, np.ones(1000), ZETA) is None


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("lowest", [-5, -1e-9, 0.999 * ZETA, 1.001 * ZETA, 20 * ZETA, 1])
@pytest.mark.parametrize("gradient_sees_it", [True, False])
def test_the_quick_tests_of_a_large_matrix_change_no_decision(lowest, order, gradient_sees_it):
    rng, n = np.random.default_rng(1), 2 * curvature.MAX_DENSE_SIZE
    vectors = np.linalg.qr(rng.standard_normal((n, n)))[0]
    matrix = np.array((vectors * [lowest, *np.linspace(1, 9, n - 1)]) @ vectors.T, order=order)
    gradient = vectors @ [gradient_sees_it, *rng.standard_normal(n - 1)]
    direction = curvature.dense_direction(matrix, gradient, ZETA)
    assert (direction is not None) == (lowest > ZETA)
    if lowest > ZETA:
        assert direction.tobytes() == lapack.dposv(matrix, -gradient, lower=True)[1].tobytes()


@pytest.mark.parametrize(("lowest", "factorisations"), [(-5, 0), (1, 1), (1.5 * ZETA, 2)])
def test_a_clear_case_needs_fewer_factorisations(lowest, factorisations):
    matrix = np.diag([lowest, *np.linspace(1, 2, 300)])
    with mock.patch.object(lapack, "dpotrf", wraps=lapack.dpotrf) as factorise:
        curvature.dense_direction(matrix, np.ones(301), ZETA)
    assert factorise.call_count == factorisations


@pytest.mark.parametrize("scale", [1e-170, 1e170])
def test_products_that_underflow_or_overflow_reject_no_hessian(scale):
    with np.errstate(all="ignore"):
        direction = curvature.dense_direction(2 * np.eye(300), np.full(300, scale), ZETA)
    assert_allclose(direction, -scale / 2)

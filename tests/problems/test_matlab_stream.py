import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from extranewton.problems import MatlabStream


def test_matlabs_published_outputs_for_seed_0():
    assert_allclose(MatlabStream(0).uniforms(3), [0.8147, 0.9058, 0.1270], atol=5e-5)
    assert_allclose(
        MatlabStream(0).normals(5), [0.5377, 1.8339, -2.2588, 0.8622, 0.3188], atol=5e-5
    )
    assert_allclose(MatlabStream(0).student_t(10, 1), [1.0585], atol=5e-5)


def test_the_protocols_values_for_seed_47():
    normals = [-1.79674372, 2.41912503, 1.01715698, -0.39231243]
    assert_allclose(MatlabStream(47).normals(4), normals, atol=5e-9)
    heavy = [-1.40481989, 25.88734854, 256.71818677]
    assert_allclose(MatlabStream(47).student_t(0.25, 3), heavy, atol=5e-9, rtol=0)
    assert_array_equal(MatlabStream(47).sample(64, 8) + 1, [8, 62, 46, 22, 43, 48, 38, 24])


def test_the_stream_is_in_step_after_a_million_normals():
    stream = MatlabStream(47)
    assert stream.normals(1_000_000)[-1] == pytest.approx(0.58450671048, abs=5e-12)
    assert stream.uniform() == 0.32869743745856783


def test_uniforms_are_numpys_legacy_ones():
    assert_array_equal(MatlabStream(5).uniforms(1000), np.random.RandomState(5).random_sample(1000))


@given(st.integers(0, 1000), st.lists(st.integers(0, 1500), min_size=1, max_size=6))
def test_blocks_equal_single_draws_however_they_are_split(seed, counts):
    in_blocks, singly = MatlabStream(seed), MatlabStream(seed)
    for count in counts:
        assert_array_equal(in_blocks.normals(count), [singly.normal() for _ in range(count)])
        assert in_blocks.uniform() == singly.uniform()


def test_a_block_may_end_in_the_tail_or_a_wedge():
    one_by_one = MatlabStream(3)
    values = np.concatenate([one_by_one.normals(1) for _ in range(10_000)])
    assert abs(values).max() > 3.66  # the tail was reached
    assert_array_equal(values, MatlabStream(3).normals(10_000))


@pytest.mark.parametrize("dof", [0.25, 4])
def test_student_t_has_its_distribution(dof):
    assert stats.kstest(MatlabStream(1).student_t(dof, 4000), stats.t(dof).cdf).pvalue > 0.01


def test_a_sample_too_large_for_the_known_method_is_refused():
    with pytest.raises(ValueError, match="n/4"):
        MatlabStream(1).sample(8, 2)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tolerances import assert_close

from jes.numerics.linalg import invert_each, invert_in_place, whitener
from jes.numerics.simd import SIMD_WIDTH


def positive_definite(n, count, rng):
    roots = rng.standard_normal((*count, n, n + 2))
    return roots @ roots.mT


def side_by_side(matrices):
    return np.moveaxis(matrices, (-2, -1), (0, 1))


@given(st.integers(1, 12), st.lists(st.integers(1, 35), max_size=2), st.integers(-100, 100))
def test_inverses_and_log_determinants_match_numpy(n, count, magnitude):
    matrices = positive_definite(n, count, np.random.default_rng(n)) * 10.0**magnitude
    inverses, log_dets = invert_each(side_by_side(matrices))
    assert_close(inverses, side_by_side(np.linalg.inv(matrices)), floor=10.0**-magnitude)
    assert_close(log_dets, np.linalg.slogdet(matrices)[1])


def test_only_matrices_that_are_not_positive_definite_get_nan():
    matrices = positive_definite(4, [100], np.random.default_rng(0)) - 0.6 * np.eye(4)
    matrices[:3] = np.zeros((4, 4)), -np.eye(4), np.diag([1, 1, 1, 0])
    definite = np.linalg.eigvalsh(matrices)[:, 0] > 0
    matrices[definite.argmax(), 3, 3], definite[definite.argmax()] = np.nan, False
    _, log_dets = invert_each(side_by_side(matrices))
    assert (np.isnan(log_dets) == ~definite).all()
    assert_close(log_dets[definite], np.linalg.slogdet(matrices[definite])[1])


@pytest.mark.parametrize("n", [0, 1, 30])
def test_the_whitener_inverts_numpys_cholesky_factor(n):
    matrix = positive_definite(n, [], np.random.default_rng(0))
    assert_close(whitener(matrix) @ np.linalg.cholesky(matrix), np.eye(n))


def test_the_whitener_refuses_an_indefinite_matrix():
    with pytest.raises(np.linalg.LinAlgError):
        whitener(np.array([[1.0, 2], [2, 1]]))


@pytest.mark.parametrize("count", [1, 6, 16, 45, 270])
def test_inverses_are_numpys_and_an_indefinite_matrix_is_noticed(count):
    size = count + -count % SIMD_WIDTH
    roots = np.random.default_rng(0).normal(size=(2, count, count + 3))
    matrices = np.tile(np.eye(size), (2, 1, 1))
    matrices[:, :count, :count] = roots @ roots.mT
    inverses = matrices.copy()
    assert invert_in_place(inverses, count)
    assert_close(inverses, np.linalg.inv(matrices))
    matrices[1, :count, :count] -= (
        1.01 * np.linalg.eigvalsh(roots[1] @ roots[1].T)[0] * np.eye(count)
    )
    assert not invert_in_place(matrices, count)

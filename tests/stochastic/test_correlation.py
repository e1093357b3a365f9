import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from esg_xl.stochastic.correlation import factor, is_valid, nearest, nearest_rounded


def random_correlation(size, rank, seed):
    loadings = np.random.default_rng(seed).standard_normal((size, rank))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    return loadings @ loadings.T


def test_the_papers_two_index_example():
    returns = [0.05, 0.06] * (factor(np.array([[1, 0.95], [0.95, 1]])) @ [1.213, 0.453])
    assert_allclose(returns, [0.0607, 0.0776], atol=5.1e-5)  # printed to four decimals


@given(st.integers(1, 30), st.integers(0, 1000))
def test_the_factor_is_choleskys_where_that_exists(size, seed):
    matrix = random_correlation(size, size + 5, seed)
    assert_allclose(factor(matrix), np.linalg.cholesky(matrix), atol=1e-12)


@given(st.integers(2, 30), st.integers(1, 8), st.integers(0, 1000))
def test_a_singular_matrix_has_a_factor(size, rank, seed):
    matrix = random_correlation(size, rank, seed)
    lower = factor(matrix)
    assert is_valid(matrix)
    assert_array_equal(lower, np.tril(lower))
    assert_allclose(lower @ lower.T, matrix, atol=1e-7)  # the root of a rounding error


def test_with_correlation_1_every_index_follows_the_first_draw():
    assert factor(np.ones((3, 3))).tolist() == [[1, 0, 0]] * 3


def test_the_nearest_matrix_is_that_of_highams_example():
    matrix = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
    expected = [[1, 0.7607, 0.1573], [0.7607, 1, 0.7607], [0.1573, 0.7607, 1]]
    assert not is_valid(matrix)
    assert_allclose(nearest(matrix), expected, atol=5e-5)  # printed to four decimals


@given(st.integers(3, 12), st.integers(0, 1000))
def test_the_matrix_that_is_offered_is_valid_as_printed(size, seed):
    lower = np.tril(np.random.default_rng(seed).uniform(-1, 1, (size, size)), -1)
    offered = nearest_rounded(lower + lower.T + np.eye(size))
    assert_array_equal(offered, offered.round(4))
    assert np.linalg.eigvalsh(offered)[0] > -1e-10

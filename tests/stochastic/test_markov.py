import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from esg_xl.stochastic.markov import distributions, steady_state, thresholds, walk

TWO = np.array([[0.9, 0.1], [0.5, 0.5]])
THREE = np.array([[0.6, 0.3, 0.1], [0.5, 0.3, 0.2], [0.1, 0.5, 0.4]])
PAPER = np.array([[0.965112, 0.034888, 0], [0.036026, 0.963974, 0], [0, 0, 0]])
FIVE_DECIMALS = 5e-6


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        (TWO, [5 / 6, 1 / 6]),
        (THREE, [0.47059, 0.33824, 0.19118]),
        (PAPER, [0.50802, 0.49198, 0]),
        ([[0, 1], [1, 0]], [0.5, 0.5]),
        ([[0.5, 0.5], [0, 1]], [0, 1]),
        ([[1 - 1e-14, 1e-14], [3e-14, 1 - 3e-14]], [0.75, 0.25]),
    ],
)
def test_steady_state(p, expected):
    assert_allclose(steady_state(np.array(p)), expected, atol=FIVE_DECIMALS)


def test_regimes_that_never_meet_have_no_single_steady_state():
    assert steady_state(np.eye(2)) is None


def test_two_moves_follow_the_squared_matrix():
    rows = [distributions(TWO, start, 2)[2] for start in np.eye(2)]
    assert_allclose(rows, [[0.86, 0.14], [0.7, 0.3]])


@pytest.mark.parametrize(
    ("p", "expected"), [(PAPER, [0.63368, 0.36632, 0]), (THREE, [0.47471, 0.33691, 0.18838])]
)
def test_shares_of_50_steps_from_regime_1(p, expected):
    shares = distributions(p, np.eye(3)[0], 50)[1:].mean(axis=0)
    assert_allclose(shares, expected, atol=FIVE_DECIMALS)


def test_the_walk_matches_its_numpy_twin():
    draws = np.random.default_rng(1).random((200, 31))
    draws[0] = 0.6  # equal to a cumulative probability, which is enough to choose that regime
    start = np.array([0.2, 0.3, 0.5])
    expected = [np.searchsorted(start.cumsum(), draws[:, 0])]
    for u in draws.T[1:]:
        expected.append((THREE.cumsum(axis=1)[expected[-1]] >= u[:, None]).argmax(axis=1))
    found = walk(thresholds(THREE), thresholds(start), draws[:, 0].copy(), draws[:, 1:].copy())
    assert_array_equal(found.T, expected)


def test_a_row_short_of_1_by_rounding_never_leads_to_an_impossible_regime():
    p = np.array([[0.5, 0.4999995, 0], [0.5, 0.4999995, 0], [0, 0, 0]])
    highest = np.full((1, 5), 1 - 2.0**-53)
    assert walk(thresholds(p), thresholds(p[0]), highest[0, :1], highest).max() == 1

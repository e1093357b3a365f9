import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from esg_xl.stochastic.elementary import exp, log

RANDOM = np.random.default_rng(1)
TWO_UNITS = 2 * np.finfo(float).eps  # in the last place, of which NumPy's own error is up to a half


@pytest.mark.parametrize("size", [1e-9, 0.1, 3, 700])
def test_the_exponential_is_numpys(size):
    x = RANDOM.uniform(-size, size, (50, 1001))
    assert_allclose(exp(x), np.exp(x), rtol=TWO_UNITS)


@pytest.mark.parametrize("size", [1e-9, 0.1, 3, 690])
def test_the_logarithm_is_numpys(size):
    x = np.exp(RANDOM.uniform(-size, size, (50, 1001)))
    assert_allclose(log(x[:, ::2]), np.log(x[:, ::2]), rtol=TWO_UNITS)


def test_extremes_are_numpys_and_leave_their_neighbours_alone():
    x = np.array([0.3, 0, 1, -1, 709.5, 800, -800, 1e-310, 1e305, np.inf, -np.inf, np.nan])
    with np.errstate(all="ignore"):
        for ours, theirs in ((exp, np.exp), (log, np.log)):
            assert_allclose(ours(x), theirs(x), rtol=TWO_UNITS)
            assert_array_equal(ours(x)[0], ours(x[:1]))

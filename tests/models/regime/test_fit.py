import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import esg_xl
from esg_xl import InputError
from esg_xl.models.regime import search
from esg_xl.models.regime.fit import fit
from tests import examples
from tests.examples import as_returns, log_returns

ROOT_12 = 12**0.5
METHODS = ("benchmark", "joint")


def ragged(series=3):
    y = log_returns(300, series)
    y[:100, 1] = y[250:, 2] = y[40:43, 2] = np.nan
    return y


def plain_likelihood(y, means, covariances, p):
    """Hamilton's filter from the steady state, in which a month counts with the series it has."""
    densities, seen = np.ones((len(y), len(p))), ~np.isnan(y)
    for has in np.unique(seen[seen.any(axis=1)], axis=0):
        rows = (seen == has).all(axis=1)
        for k in range(len(p)):
            normal = stats.multivariate_normal(means[k][has], covariances[k][np.ix_(has, has)])
            densities[rows, k] = normal.pdf(y[rows][:, has])
    chance, total = np.linalg.matrix_power(p, 4096)[0], 0.0
    for density in densities:
        joint = chance * density
        chance, total = joint / joint.sum() @ p, total + np.log(joint.sum())
    return total


def test_one_regime_is_the_normal_sample():
    y = log_returns(series=3)
    for method in METHODS:
        result = fit(as_returns(y), 1, method)
        assert_allclose(result.estimates.means[0], 12 * y.mean(axis=0))
        assert_allclose(result.estimates.volatilities[0], ROOT_12 * y.std(axis=0))
        assert_allclose(result.estimates.correlations[0], np.corrcoef(y.T))
        assert_allclose(result.standard_errors.means[0], 12 * y.std(axis=0) / 360**0.5, rtol=1e-5)


def test_two_regimes_agree_with_statsmodels():
    y = 100 * log_returns()  # in percent, where its numerical derivatives are at their best
    ours = fit(as_returns(y))
    model = MarkovRegression(y, 2, switching_variance=True)
    theirs = model.fit([0.95, 0.1, 1, -1, 6, 49], gtol=1e-9, cov_type="approx")
    found, errors = ours.estimates, ours.standard_errors
    deviations = found.volatilities[:, 0] / ROOT_12
    assert ours.log_likelihood == approx(theirs.llf, abs=1e-6)
    assert (ours.aic, ours.bic) == approx((theirs.aic, theirs.bic), abs=1e-5)
    # Its optimiser stops within about 1e-4 of the peak.
    values = np.r_[found.transitions[:, 0], found.means[:, 0] / 12, deviations**2]
    assert_allclose(values, theirs.params, rtol=1e-3)
    by_variance = 2 * deviations * errors.volatilities[:, 0] / ROOT_12
    spreads = np.r_[errors.transitions[:, 0], errors.means[:, 0] / 12, by_variance]
    assert_allclose(spreads, theirs.bse, rtol=1e-3)
    assert_allclose(ours.filtered, theirs.filtered_marginal_probabilities, atol=1e-3)
    assert_allclose(ours.smoothed, theirs.smoothed_marginal_probabilities, atol=1e-3)


@pytest.mark.slow
def test_the_joint_fit_of_a_ragged_history_is_a_peak_of_the_plain_likelihood():
    y = ragged()
    ours = fit(as_returns(y), 2, "joint")
    found, errors, below = ours.estimates, ours.standard_errors, np.tril_indices(3, -1)

    def pack(at):
        pairs = [c[below] for c in at.correlations]
        return np.concatenate([at.means, at.volatilities, pairs, at.transitions[:, 0]], axis=None)

    def likelihood(x):
        means, volatilities, pairs = x[:18].reshape(3, 2, 3)
        c = np.array([np.eye(3)] * 2)
        c[:, *below] = c[:, *below[::-1]] = pairs
        covariances = c * volatilities[:, :, None] * volatilities[:, None, :] / 12
        return plain_likelihood(y, means / 12, covariances, np.c_[x[18:], 1 - x[18:]])

    peak, scale = pack(found), pack(errors)
    assert (ours.observations, ours.parameters) == (300, len(peak))
    assert ours.log_likelihood == approx(likelihood(peak), abs=1e-8)
    slopes = optimize.approx_fprime(np.zeros(20), lambda d: likelihood(peak + d * scale), 1e-6)
    assert abs(slopes).max() < 1e-3  # in standard errors
    steps = 0.01 * np.diag(scale)
    curvature = np.zeros((20, 20))
    for i, j in zip(*np.tril_indices(20), strict=True):
        a, b = steps[i] + steps[j], steps[i] - steps[j]
        bend = sum(likelihood(peak + s * b) - likelihood(peak + s * a) for s in (1, -1))
        curvature[i, j] = curvature[j, i] = bend / (4 * 0.01**2)
    assert_allclose(np.diag(np.linalg.inv(curvature)), 1, atol=0.002)  # differences of 0.01 errors


def test_a_late_series_gets_stambaughs_estimates_within_each_regime():
    y = log_returns(360, 3)
    y[:150, 2] = np.nan
    ours = fit(as_returns(y))
    for regime in range(2):
        rows = y[ours.filtered.argmax(axis=1) == regime]
        long, shared = rows[:, :2], rows[~np.isnan(rows[:, 2])]
        design = np.c_[np.ones(len(shared)), shared[:, :2]]
        (intercept, *slopes), squares, *_ = np.linalg.lstsq(design, shared[:, 2], rcond=None)
        across = np.cov(long.T, ddof=0) @ slopes
        deviation = np.sqrt(squares[0] / len(shared) + across @ slopes)
        means = [long[:, 1].mean(), intercept + long.mean(axis=0) @ slopes]
        assert_allclose(ours.estimates.means[regime, 1:] / 12, means, rtol=1e-6)
        assert_allclose(
            ours.estimates.volatilities[regime, 1:] / ROOT_12, [long[:, 1].std(), deviation]
        )
        assert_allclose(
            ours.estimates.correlations[regime, 2, :2], across / long.std(axis=0) / deviation
        )


def test_known_parameters_are_recovered():
    ours = fit(as_returns(log_returns(3000, 2)), 2, "joint")
    truths = {
        "means": 12 * np.array(examples.MONTHLY_MEANS)[:, None],
        "volatilities": ROOT_12 * np.array(examples.MONTHLY_DEVIATIONS)[:, None],
        "correlations": [[[1, c], [c, 1]] for c in examples.CORRELATIONS],
        "transitions": examples.TRANSITIONS,
    }
    for name, truth in truths.items():
        miss = abs(getattr(ours.estimates, name) - truth)
        assert (miss <= 3.5 * getattr(ours.standard_errors, name)).all(), name


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-4, 100])
def test_the_fit_doesnt_depend_on_the_datas_scale(method, scale):
    base, scaled = (fit(as_returns(ragged() * factor), 2, method) for factor in (1, scale))
    assert_allclose(scaled.estimates.volatilities, scale * base.estimates.volatilities, rtol=1e-6)
    assert_allclose(scaled.standard_errors.means, scale * base.standard_errors.means, rtol=1e-5)
    assert_allclose(scaled.estimates.transitions, base.estimates.transitions, rtol=1e-6)
    assert (scaled.regime_counts == base.regime_counts).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("regimes", range(1, 7))
def test_regimes_are_numbered_from_the_calmest(method, regimes):
    random = np.random.default_rng(regimes)
    order = np.tile(random.permutation(regimes), 3)
    y = np.repeat(0.002 * 2.2**order, 40)[:, None] * random.standard_normal((40 * len(order), 2))
    volatilities = fit(as_returns(y), regimes, method).estimates.volatilities[:, 0]
    # 120 returns give a deviation to 6.5%.
    assert_allclose(volatilities / ROOT_12, 0.002 * 2.2 ** np.arange(regimes), rtol=0.25)


def changed(rows, column, value, series=2):
    y = log_returns(series=series)
    y[rows, column] = value
    return y


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (log_returns(20), "S1: found 20 returns, and a 2-regime fit needs at least 36"),
        (changed(slice(None), 1, 0.004), "S2: every return is 0.004"),
        (changed(slice(50, 80), 0, 0), "S1: 30 returns in a row are zero, from 50 to 79"),
        (changed(slice(50, 80), 1, 0), "S2: 30 returns in a row are zero"),
        (changed(slice(5, None), 1, np.nan), "S2: found 5 returns"),
    ],
)
def test_a_history_that_cant_support_a_fit_is_refused_by_name(method, y, message):
    with pytest.raises(InputError, match=message):
        fit(as_returns(y), 2, method)


def test_a_copy_of_a_series_has_correlation_1_and_no_joint_likelihood():
    y = log_returns()[:, [0, 0]]
    assert_allclose(fit(as_returns(y)).estimates.correlations, 1)
    with pytest.raises(InputError, match="S2: its returns follow exactly from those of S1"):
        fit(as_returns(y), 2, "joint")


@pytest.mark.slow
def test_a_history_without_regimes_is_never_fitted_quietly():
    for seed in range(12):
        try:
            told = fit(as_returns(np.random.default_rng(seed).normal(0, 0.04, (360, 3)))).warnings
        except InputError as error:
            told = [str(error)]
        assert "By BIC one regime fits this history better" in " ".join(told)


def test_a_fit_that_doesnt_converge_is_refused(monkeypatch):
    monkeypatch.setattr(search, "_ROUGH_ITERATIONS", 2)
    monkeypatch.setattr(search, "_FINAL_ITERATIONS", 2)
    with pytest.raises(InputError, match="did not converge"):
        fit(as_returns(log_returns()))


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (log_returns(96), "only 8.0 years long"),
        (np.random.default_rng(1).normal(0, 0.04, (400, 1)), "By BIC one regime fits"),
        (changed(slice(50, 54), 1, 0), "S2: 4 returns in a row are zero"),
        (changed(slice(0, 30), 0, np.nan), "has no return in 30 periods"),
    ],
)
def test_a_doubtful_fit_has_a_warning(y, message):
    assert message in " ".join(fit(as_returns(y)).warnings)


@pytest.mark.slow
@pytest.mark.parametrize("regimes", [3, 4, 6])
def test_joint_fits_as_many_regimes_of_the_real_indices_as_benchmark(seven_indices, regimes):
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        found = esg_xl.calibrate(seven_indices, method="joint", regimes=regimes, end="2020-01")
    assert regimes == 4 or "shrunk toward the pooled" in str([each.message for each in caught])
    assert found.log_likelihood > 5800  # two regimes have about 5,780
    assert np.linalg.eigvalsh(found.figures["correlations"]).min() > 0


def test_a_series_that_misses_a_regime_takes_its_pooled_regression():
    y = log_returns(400, 2)
    y[:60] = -0.03 + 4 * (y[:60] - y[:60].mean(axis=0))
    y[60:] = np.random.default_rng(2).multivariate_normal(
        [0.01] * 2, [[1e-4, 8e-5], [8e-5, 1e-4]], 340
    )
    y[:70, 1] = np.nan
    with pytest.raises(InputError, match="S2: regime 2 has only"):
        fit(as_returns(y), 2, "benchmark")
    result = fit(as_returns(y), 2, "joint")
    assert "shrunk toward the pooled" in " ".join(result.warnings)
    slope, intercept = np.polyfit(*y[70:].T, 1)
    first, second = result.estimates.means[1] / 12
    assert second == approx(intercept + slope * first, abs=1e-3)  # a few periods are ambiguous

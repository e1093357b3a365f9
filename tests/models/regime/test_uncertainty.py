from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import esg_xl
from esg_xl import InputError
from esg_xl.models.regime.uncertainty import StepParameters, Uncertainty
from esg_xl.stochastic.draws import Draws
from tests.examples import prices

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ON = {"parameter_uncertainty": "yes"}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "Fit.xlsx"
    esg_xl.calibrate(prices(["A", "B"], months=240)).save(path)
    return path


@pytest.mark.parametrize("scaling", ["standard", "vba"])
def test_one_regime_has_the_variance_of_the_closed_form(tmp_path, scaling):
    fit = esg_xl.calibrate(prices(["A", "B"], months=120), regimes=1, scaling=scaling)
    fit.save(tmp_path / "One.xlsx")
    rows = esg_xl.simulate(tmp_path / "One.xlsx", scenarios=20_000, years=20, **ON)
    totals = rows[["A", "B"]].to_numpy().reshape(-1, 20, 2).sum(axis=1)
    history = fit.observations / (12 if scaling == "standard" else 1)
    expected = fit.volatilities.to_numpy().ravel() ** 2 * 20 * (1 + 20 / history)
    assert totals.var(axis=0) == approx(expected, rel=0.04)  # four standard errors
    assert np.corrcoef(totals.T)[0, 1] == approx(fit.correlations.iloc[0, 1], abs=0.02)


def test_the_draws_are_wishart_and_dirichlet():
    covariance = np.array([[4.0, 1.5], [1.5, 1.0]])
    p = np.array([[0.97, 0.02, 0.01], [0.3, 0.7, 0], [0.5, 0, 0.5]])
    fitted = StepParameters(np.ones((3, 2)), np.tile(np.linalg.cholesky(covariance), (3, 1, 1)), p)
    counts = np.array([[30.0, 30], [12, 12], [0, 0]])
    drawn = Uncertainty(counts, counts).draw(fitted, Draws(1, range(1, 5001)))
    means, factors, moves = (each.reshape(5000, 3, *each.shape[1:]) for each in drawn)
    covariances = factors @ factors.swapaxes(2, 3)
    theirs = stats.wishart(12, covariance / 12).rvs(20_000, random_state=1)
    chances = [
        stats.kstest(means[:, 1, 0], stats.norm(1, (4 / 12) ** 0.5).cdf).pvalue,
        stats.kstest(moves[:, 0, 1] / 0.99, stats.beta(0.6, 29.1).cdf).pvalue,
        stats.kstest(moves[:, 1, 0], stats.beta(3.6, 8.4).cdf).pvalue,
        *(
            stats.ks_2samp(covariances[:, 1, i, j], theirs[:, i, j]).pvalue
            for i, j in np.ndindex(2, 2)
        ),
    ]
    assert min(chances) > 0.001
    assert_allclose(moves.sum(axis=2), 1)
    # What wasn't fitted stays as it was typed.
    assert (moves[:, :, 2] == p[:, 2]).all()
    assert (means[:, 2] == 1).all()
    assert_allclose(covariances[:, 2], np.broadcast_to(covariance, (5000, 2, 2)))


def test_a_scenario_is_the_same_in_any_run_and_from_the_record(esg, fitted):
    few, many = (esg_xl.simulate(fitted, scenarios=n, years=3, **ON) for n in (2, 700))
    assert few.equals(many[: len(few)])
    assert not few.equals(esg_xl.simulate(fitted, scenarios=2, years=3))
    esg("run", fitted, "--set=scenarios=2", "--set=years=3", "--out=plain.csv")
    assert few.equals(esg_xl.simulate("plain.csv.json", **ON))
    esg("run", "plain.csv.json", "--set=parameter_uncertainty=yes", "--out=a.csv")
    esg("run", "a.csv.json", "--out=b.csv")
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


def test_checks_are_of_the_fitted_parameters_and_say_so(esg, fitted):
    printed = esg("checks", fitted, "--set=scenarios=500", "--set=parameter_uncertainty=yes")
    assert "each draw their own" in printed.err


def test_it_needs_to_know_the_historys_length(fitted):
    with pytest.raises(InputError, match="nothing says how much history"):
        esg_xl.simulate(scenarios=2, **ON)
    with pytest.raises(InputError, match=r"B, Good.*other indices have years"):
        esg_xl.simulate(fitted, fitted_years=[[9, 9, None], [None, 9, None]], **ON)
    assert len(esg_xl.simulate(fitted, fitted_years=[["x"]], scenarios=1, years=2)) == 2


def test_an_economy_draws_its_long_run_levels_and_the_regime_models_indices():
    given = {"scenarios": 4000, "years": 30, "fitted_years": [[16, 16, None]] * 7, **ON}
    still = dict.fromkeys(
        ("inflation_volatility", "real_rate_volatility", "real_level_volatility"), 0
    )
    rows = esg_xl.simulate(model="economy", inflation_speed=1, **still, **given)
    # Inflation has reached each scenario's own mean, whose error in a new workbook is 1.17%.
    prices_grow = np.log(rows["cpi"].to_numpy().reshape(4000, -1)[:, -2:]) @ [-1, 1]
    assert prices_grow.std() == approx(0.0117, rel=0.045)  # four standard errors
    alone = esg_xl.simulate(**given)
    assert (rows["NASDAQ"].dropna().to_numpy() == alone["NASDAQ"].to_numpy()).all()

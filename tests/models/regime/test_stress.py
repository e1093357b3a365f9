import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from statsmodels.tsa.stattools import acf

import esg_xl
from esg_xl import InputError, models
from esg_xl.actions.shared.opened import stored_run
from esg_xl.models.regime.fit import fit
from esg_xl.models.regime.residuals import autocorrelations, residuals
from tests.examples import as_returns, job, log_returns
from tests.spreadsheets import edit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OFTEN = {"catastrophe_every": 10, "catastrophe_months": 6}


def test_a_start_that_the_history_contradicts_is_warned_of(esg, seven_indices):
    fitted = esg("calibrate", seven_indices, "--to=2020-03", "--out=F.xlsx")
    ran = esg("run", "F.xlsx", "--set=scenarios=5", "--out=s.csv")
    for printed in (fitted.err, ran.err):
        assert "and Bad of 100%" in printed
        assert "esg_start_regime" in printed
    assert "start in" not in esg("run", "s.csv.json", "--set=start_regime=current").err


def test_a_catastrophe_comes_as_often_and_lasts_as_long_as_asked():
    p, before = job(**OFTEN).model.transitions, job().model.transitions
    shares = np.linalg.matrix_power(p, 4096)[0]
    assert 1 / (1 - p[2, 2]) == approx(6)
    assert 1 / (shares[:2] @ p[:2, 2]) == approx(120)
    assert shares[0] / shares[1] == approx(before[1, 0] / before[0, 1])


def test_every_index_can_take_the_first_ones_catastrophe():
    means = [[0.1, 0.0, -0.5 + i / 20] for i in range(7)]
    given = {"means": means, "correlation_3": np.eye(7), "output_frequency": "monthly", **OFTEN}
    rows = esg_xl.simulate(scenarios=20, catastrophe_indices="as the first", **given)
    falls = rows[rows.State == 3].drop(columns="State")
    assert len(falls) > 100
    assert np.ptp(falls.to_numpy(), axis=1).max() < 1e-12


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"catastrophe_every": 10}, "Lasting.*empty cell"),
        ({**OFTEN, "catastrophe_months": 0.5}, "enter at least that"),
        ({**OFTEN, "catastrophe_every": 0.5}, "no time between"),
    ],
)
def test_an_impossible_catastrophe_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        esg_xl.simulate(**given)


def test_a_prescribed_fall_carries_the_others_as_the_conditional_normal_law_says():
    one = {"transitions": [[1, 0, 0], [1, 0, 0], [0, 0, 0]], "equity_returns": [-0.4], "years": 2}
    model = job(**one).model
    (m, s), rho = (model.annual_means[0], model.annual_volatilities[0]), model.correlations[0, 0, 1]
    rows = esg_xl.simulate(scenarios=4000, equity_scope="carried", **one)
    first, second = rows["NASDAQ"].to_numpy().reshape(-1, 2).T
    deviation = s[1] * (1 - rho**2) ** 0.5
    expected = m[1] + rho * s[1] / s[0] * (np.log(0.6) - m[0])
    assert stats.kstest(first, stats.norm(expected, deviation).cdf).pvalue > 0.01
    with pytest.warns(UserWarning, match="takes no notice.*choose carried"):
        alone = esg_xl.simulate(scenarios=4000, **one)
    assert (alone["NASDAQ"].to_numpy()[1::2] == second).all()


@pytest.mark.parametrize(
    ("name", "cell", "choices"),
    [
        ("esg", "esg_means", {}),
        ("var", "esg_var_means", {}),
        ("allocation", "esg_volatilities", {}),
        ("economy", "esg_inflation_speed", {}),
        ("retirement", "esg_security_means", {"samples": 0}),
    ],
)
@pytest.mark.slow
def test_the_basis_says_when_a_parameter_was_typed_over(esg, tmp_path, name, cell, choices):
    def basis(path):
        record = stored_run(tmp_path / path)
        return models.family_named(record.model).basis(record.inputs)

    esg("new", "N.xlsx", f"--template={name}")
    esg_xl.calibrate("N.xlsx", **choices).save("F.xlsx")
    assert "typed over" not in basis("N.xlsx") + basis("F.xlsx")
    assert "[check" not in basis("F.xlsx")
    assert "typed over" in basis(edit("F.xlsx", "T.xlsx", **{cell: {(0, 0): 0.0123}}))


def test_a_late_starter_has_its_reason(esg, seven_indices):
    found = json.loads(esg("calibrate", seven_indices, "--to=2020-01", "--json").out)
    late, shares = (
        found["long_run"]["Russell 1000 Growth"],
        np.linalg.matrix_power(found["transitions"], 4096)[0],
    )
    assert late["mean"] == approx(shares @ np.array(found["means"])[:, 5])
    assert late["history_mean"] == approx(0.051, abs=0.003)
    assert "own history is only 2000-06 to 2020-01" in late["reason"]
    assert not found["long_run"]["S&P 500"]["reason"]


def test_residuals_of_one_regime_are_the_standardised_returns():
    y = log_returns(series=2)
    found = residuals(fit(as_returns(y), 1))
    assert found == approx(stats.zscore(y), abs=1e-6)
    assert autocorrelations(found[:, 0], 5) == approx(acf(y[:, 0], nlags=5)[1:], abs=1e-6)

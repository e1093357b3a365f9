import json

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy import stats

import esg_xl
from esg_xl.history.log_returns import Returns
from esg_xl.models.regime.backtest import Backtest
from esg_xl.models.regime.fit import fit
from tests.examples import log_returns, prices

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def numbered(values):
    return Returns(("A",), tuple(f"{t:04}" for t in range(len(values))), values, 12)


def test_one_regime_is_the_normal_law(esg):
    history = prices(["A", "B"], months=300)
    history.to_csv("h.csv")
    options = "--regimes=1", f"--to={history.index[200]:%Y-%m}", "--out=B.xlsx", "--json"
    found = json.loads(esg("calibrate", "h.csv", *options).out)["backtest"]
    y = np.diff(np.log(history["A"].to_numpy()))
    (mean, deviation), later = (y[:200].mean(), y[:200].std()), y[200:]
    u = stats.norm.cdf(later, mean, deviation)
    assert found["periods"] == len(later)
    assert found["p_value"] == approx(stats.kstest(u, "uniform").pvalue, rel=1e-4)
    assert found["inside_band"] == np.mean(abs(u - 0.5) < 0.45)
    whole = stats.norm(len(later) * mean, len(later) ** 0.5 * deviation)
    assert found["percentile"] == approx(whole.cdf(later.sum()), rel=1e-4)
    sheet = openpyxl.load_workbook("B.xlsx")["Backtest"]
    expected = np.exp([*whole.ppf([0.05, 0.25, 0.5, 0.75, 0.95]), later.sum()])
    assert [cell.value for cell in sheet[sheet.max_row][2:8]] == approx(expected, rel=1e-4)
    assert len(sheet._charts) == 1
    assert "backtest" not in esg_xl.calibrate(history, regimes=1, end="2100").figures


def test_it_rejects_at_its_stated_rate_and_finds_a_wrong_volatility():
    y = log_returns()
    result, random = fit(numbered(y)), np.random.default_rng(1)
    (means, deviations), p = result.in_a_step, result.estimates.transitions
    states = [random.random(400) < result.filtered[-1, 1]]
    for _ in range(60):
        states.append(random.random(400) < p[states[-1].astype(int), 1])
    states = np.array(states[1:], int).T
    futures = means[states] + deviations[states] * random.standard_normal((400, 60, 1))

    def scores(futures):
        tests = (Backtest.of(result, numbered(np.r_[y, each])) for each in futures)
        return np.array([test.scores["A"] for test in tests])

    found = scores(futures)
    # Each is within three standard errors.
    assert (found[:, 2] < 0.05).mean() == approx(0.05, abs=0.033)
    assert found[:, 1].mean() == approx(0.9, abs=0.006)
    assert (abs(found[:, 4] - 0.5) < 0.45).mean() == approx(0.9, abs=0.045)
    assert (scores(futures[:40] / 4)[:, 2] < 0.05).mean() > 0.9

"""The economy's scenarios against closed forms, and against the two models that it joins."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import esg_xl
from esg_xl.models.economy.moments import exact_moments
from esg_xl.models.financial.rates import YIELDS
from esg_xl.runs import engine
from tests.examples import job, template_inputs

pytestmark = pytest.mark.filterwarnings("ignore::esg_xl.EsgWarning")
TEMPLATE = template_inputs("economy")
TERMS = ("1m", "3m", "1y", "3y", "5y", "10y", "20y")
NO_MARKET = {"treasury_yields": [None], "nominal_floor": None}
STILL = {f"{name}_volatility": 0 for name in ("inflation", "real_rate", "real_level", "spread")}


def scenarios(**changes):
    """[scenario, period from 0] for each series and for the state, by name."""
    run = job(
        model="economy", **{"scenarios": 20, "years": 4, "output_frequency": "monthly"} | changes
    )
    block = engine.in_memory(replace(run, model=run.model.in_full))
    return dict(zip(run.model.in_full.series, block.values, strict=True)) | {
        "State": block.states[0]
    }


def funds(*rows):
    names = ("names", "maturities", "kinds", "losses")
    return {
        f"fund_{name}": [*column]
        for name, column in zip(names, zip(*rows, strict=True), strict=True)
    }


def test_the_columns_and_year_0():
    rows = esg_xl.simulate(model="economy", scenarios=1, years=1)
    indices, bonds = (
        TEMPLATE["esg_indices"],
        ["cash", "treasury_5y", "treasury_10y", "corporate_10y"],
    )
    assert [*rows] == ["State", *indices, *YIELDS, "cpi", *bonds, "real_estate", "unemployment"]
    first = rows.loc[(1, 0)]
    assert first[["State", "cpi", "unemployment"]].tolist() == [1, 1, 0.06]
    assert first[[*indices, *bonds, "real_estate"]].isna().all()
    assert first["nominal_3m"] == approx(2 * np.log1p(0.0367 / 2))


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"sampling": "Latin hypercube", "output_frequency": "monthly", "start_regime": "steady"},
        {"sampling": "antithetic", "timing": "move after", "equity_returns": [None, -0.4]},
    ],
)
def test_the_indices_are_the_regime_models_to_the_last_bit(given):
    regime = esg_xl.simulate(scenarios=30, years=3, **given)
    economy = esg_xl.simulate(model="economy", scenarios=30, years=3, **given)
    pd.testing.assert_frame_equal(
        economy.loc[regime.index, regime.columns], regime, check_exact=True
    )


@pytest.mark.parametrize(
    "paths", [{}, {"inflation_path": [0.08, 0.03]}, {"rate_scenario": "Down then up"}]
)
def test_with_no_shocks_the_rates_are_the_financial_models(paths):
    given = {name: TEMPLATE[f"esg_{name}"] for name in ("treasury_yields", "term_premium")} | paths
    given |= {
        name[4:]: value
        for name, value in TEMPLATE.items()
        if name.endswith(("speed", "_mean", "start"))
        and "spread" not in name
        and value is not None
        and name.startswith(("esg_infl", "esg_real"))
    }
    given |= {
        f"{name}_volatility": 0
        for name in ("inflation", "real_rate", "real_level", "real_estate", "unemployment")
    }
    given |= {
        "nominal_floor": 0.03,
        "real_floor": 0.005,
        "inflation_floor": 0.0265,
        "real_estate_start": 0.05,
    }
    given |= {"scenarios": 1, "years": 12}
    economy, financial = (esg_xl.simulate(model=name, **given) for name in ("economy", "financial"))
    shared = [*YIELDS, "real_estate", "unemployment"]
    pd.testing.assert_frame_equal(economy[shared], financial[shared], rtol=1e-12, atol=1e-15)


def test_annual_output_sums_the_months():
    monthly, annual = (scenarios(output_frequency=each) for each in ("monthly", "annual"))
    for name in ("cash", "corporate_10y", "NASDAQ"):
        assert_allclose(
            annual[name][:, 1:], monthly[name][:, 1:].reshape(20, 4, 12).sum(axis=2), atol=1e-14
        )
    for name in ("cpi", "nominal_10y", "unemployment", "credit_spread", "State"):
        assert_array_equal(annual[name], monthly[name][:, ::12])
    grown = (1 + monthly["real_estate"][:, 1:]).reshape(20, 4, 12).prod(axis=2)
    assert_allclose(1 + annual["real_estate"][:, 1:], grown)


def test_with_no_volatility_and_no_premium_every_treasury_fund_earns_cash():
    found = scenarios(years=30, term_premium=0, output_frequency="annual", **STILL, **NO_MARKET)
    # An Euler step overshoots by speed^2 / 24 of the gap a year: 0.002 of 3.6 points, for 10 years.
    for name in ("treasury_5y", "treasury_10y"):
        assert_allclose(found[name], found["cash"], atol=4e-4)
    assert np.ptp(found["cash"][0, 1:]) > 0.01


def test_with_a_premium_a_fund_earns_its_closed_form_over_cash():
    """From the long-run means, the expected yields stay put, so E r = T y(T) - (T - h) y(T - h)."""
    a, b, premium, sigma = 0.5, 0.1, 0.03, 0.012
    given = {"real_rate_speed": a, "term_premium": premium, "real_rate_volatility": sigma}
    given |= {"real_rate_start": 0.01, "real_level_start": 0.01, "real_level_mean": 0.01}
    given |= {"real_level_speed": b, "inflation_start": 0.02, "inflation_mean": 0.02}
    found = scenarios(scenarios=2000, sampling="antithetic", **NO_MARKET, **STILL | given)

    def log_price(t):  # Vasicek's, less the part that cash earns too
        loading = (1 - np.exp(-a * t)) / a
        return (premium - sigma**2 / (2 * a * a)) * (loading - t) - sigma**2 * loading**2 / (4 * a)

    expected = log_price(10 - 1 / 12) - log_price(10) + log_price(1 / 12)
    assert (found["treasury_10y"] - found["cash"])[:, 1:].mean() == approx(expected, rel=1e-9)


@pytest.mark.parametrize("steer", [{"nominal_floor": 0.035}, {"rate_scenario": "Gradual up"}])
def test_funds_are_priced_from_the_yields_as_reported(steer):
    rows = (
        ("a", 13 / 12, "Treasury", None),
        ("b", 1, "Treasury", None),
        ("c", 1, "corporate", 0.012),
    )
    found = scenarios(
        **funds(*rows, ("d", 1 / 6, "Treasury", None), ("e", 0.25, "Treasury", None)), **steer
    )
    month, quarter, spread = found["nominal_1m"], found["nominal_3m"], found["credit_spread"]
    assert_allclose(found["cash"][:, 1:], month[:, :-1] / 12)
    # A 3-month bond that is held for its life, through three funds, earns its yield.
    held = found["e"][:, 1:-2] + found["d"][:, 2:-1] + found["cash"][:, 3:]
    assert_allclose(held, quarter[:, :-3] / 4)
    extra = spread[:, :-1] - 11 / 12 * spread[:, 1:] - 0.001
    assert_allclose((found["c"] - found["b"])[:, 1:], extra, atol=1e-15)
    assert month.min() == 0.035 or "rate_scenario" in steer


def test_pop_up_costs_a_10_year_fund_about_a_third():
    level, up = (
        scenarios(rate_scenario=name)["treasury_10y"][0, 1:13] for name in ("Level", "Pop up")
    )
    assert (up - level)[0] == approx(-0.03 * (10 - 1 / 12))
    assert (up - level)[1:] == approx([0.03 / 12] * 11)


def test_the_shocks_have_the_typed_correlations():
    with_index = [0.1, -0.3, 0.2, 0.4, -0.25, -0.6]
    matrix = np.eye(10)
    matrix[[1, 2, 2, 8, 9], [0, 0, 1, 0, 8]] = -0.6, 0.1, -0.2, 0.3, -0.2
    matrix += np.tril(matrix, -1).T
    given = {"index_correlations": with_index, "shock_correlations": matrix.tolist()}
    model = job(model="economy", **given, **NO_MARKET).model
    found = scenarios(
        scenarios=4000, unemployment_mean=0.15, unemployment_start=0.15, **given, **NO_MARKET
    )
    regime = found["State"][:, 1:] - 1
    on_q, on_r = model.curves
    q = (found["inflation_1m"] - on_q.constant[0]) / on_q.on_short[0]
    reals = np.array([found[f"real_{TERMS[j]}"] - on_r.constant[j] for j in (0, 5)])
    r, level = np.tensordot(np.linalg.inv(np.c_[on_r.on_short, on_r.on_level][[0, 5]]), reals, 1)
    estate = np.c_[[0.023] * 4000, (1 + found["real_estate"][:, 1:]) ** 3 - 1]

    def shock(x, name, mean):
        step = np.diff(x) - TEMPLATE[f"esg_{name}_speed"] / 12 * (mean - x[:, :-1])
        step -= -0.0072 * np.diff(q) * (name == "unemployment")
        return step * 12**0.5 / TEMPLATE[f"esg_{name}_volatility"]

    def index(j):
        means, volatilities = (
            np.array(TEMPLATE[f"esg_{n}"][j])[regime] for n in ("means", "volatilities")
        )
        return (found[TEMPLATE["esg_indices"][j]][:, 1:] - means / 12) * 12**0.5 / volatilities

    shocks = np.array(
        [
            index(0),
            shock(q, "inflation", TEMPLATE["esg_inflation_mean"]),
            shock(r, "real_rate", level[:, :-1]),
            shock(level, "real_level", TEMPLATE["esg_real_level_mean"]),
            shock(estate, "real_estate", 0.023),
            shock(found["unemployment"], "unemployment", 0.15),
            shock(found["credit_spread"], "spread", np.array([0.015, 0.0325])[regime]),
        ]
    ).reshape(7, -1)
    expected = np.outer([1, *with_index], [1, *with_index])
    expected[1:6, 1:6], expected[6, 6] = matrix[np.ix_(*[[0, 1, 2, 8, 9]] * 2)], 1
    # 192,000 months give a standard error of 0.0023, or 0.0033 on the diagonal.
    assert_allclose(np.cov(shocks), expected, atol=0.012)
    good = regime.ravel() == 0
    through_the_first = np.array(with_index) * TEMPLATE["esg_correlation_1"][0][3]
    assert_allclose(
        np.corrcoef(index(3).ravel()[good], shocks[1:, good])[0, 1:], through_the_first, atol=0.012
    )
    assert_allclose(np.diff(np.log(found["cpi"])), q[:, :-1] / 12, atol=1e-14)


def test_indices_can_move_with_cash_but_a_prescribed_year_stays():
    plain, moved = (
        scenarios(indices_move_with_cash=each, equity_returns=[-0.3]) for each in ("no", "yes")
    )
    long_run = TEMPLATE["esg_inflation_mean"] + TEMPLATE["esg_real_level_mean"]
    assert_allclose(moved["NASDAQ"] - plain["NASDAQ"], plain["cash"] - long_run / 12, atol=1e-15)
    assert_allclose(moved["S&P 500"][:, 1:13].sum(axis=1), np.log(0.7))


def test_par_yields_start_at_the_typed_ones():
    typed = [0.05, 0.048, 0.041, 0.036, 0.039, 0.047, 0.052]
    found = scenarios(treasury_yields=typed, yield_kind="par", yield_compounding="semiannual")
    assert [found[f"nominal_{term}"][0, 0] for term in TERMS] == approx(typed, abs=1e-12)


@pytest.mark.parametrize("steer", [{}, {"rate_scenario": "Pop up"}])
def test_each_form_of_yield_prices_the_same_bonds(steer):
    rows = [(f"{k}", k / 12, "Treasury", None) for k in range(2, 37)]
    zero = scenarios(scenarios=3, **funds(*rows), **steer)
    # A bond's price is what it earns in the funds that hold it in turn.
    turns = ["cash", *(name for name, *_ in rows)]
    prices = [
        np.exp(-sum(zero[name][:, 3 + k] for k, name in enumerate(turns[:months][::-1])))
        for months in range(6, 37, 6)
    ]

    def written(kind, compounding):
        return scenarios(scenarios=3, yield_kind=kind, yield_compounding=compounding, **steer)[
            "nominal_3y"
        ][:, 2]

    par = 2 * (1 - prices[-1]) / sum(prices)
    assert_allclose(written("par", "semiannual"), par)
    assert_allclose(written("par", "continuous"), 2 * np.log1p(par / 2))
    assert_allclose(written("par", "annual"), (1 - prices[-1]) / sum(prices[1::2]))
    assert_allclose(written("zero", "annual"), prices[-1] ** (-1 / 3) - 1)
    assert_allclose(written("zero", "semiannual"), 2 * (prices[-1] ** (-1 / 6) - 1))


def test_the_templates_short_rate_in_year_10_and_what_its_floor_does():
    exact = exact_moments(job(model="economy", **NO_MARKET).model, [120])[120]["nominal_3m"]
    assert exact[:2] == approx((0.0183, 0.0293), abs=5e-5)
    size = {"scenarios": 4000, "years": 50, "output_frequency": "annual"}
    floored, free = (scenarios(nominal_floor=floor, **size)["nominal_3m"] for floor in (0, None))
    assert (floored[:, 10] == 0).mean() == approx(0.27, abs=0.025)  # its standard error is 0.007
    assert (floored - free)[:, 30:].mean() == approx(0.004, abs=0.0005)

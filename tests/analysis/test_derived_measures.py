"""Portfolios, spreads and real wealth, against sums on the run's own output."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import esg_xl

SMALL = {"scenarios": 40, "years": 3}
SET = [f"--set={name}={value}" for name, value in SMALL.items()]


def moments(esg, book, *arguments):
    """[measure, the mean and deviation]."""
    table = pd.read_csv(io.StringIO(esg("statistics", book, *SET, *arguments).out), index_col=0)
    return table.loc[["Mean", "Deviation"]].T


def assert_moments(found, *samples):
    # The same sums in another order differ only by rounding.
    assert_allclose(found, [[np.mean(each), np.std(each, ddof=1)] for each in samples], rtol=1e-9)


def monthly(**inputs):
    run = esg_xl.simulate(**SMALL, output_frequency="monthly", **inputs)
    return {name: run[name].unstack().to_numpy() for name in run}


@pytest.mark.parametrize("frequency", ["annual", "monthly"])
@pytest.mark.parametrize(
    ("ending", "months"),
    [("", 12), (" rebalanced quarterly", 3), (" Rebalanced Monthly", 1), (" never rebalanced", 36)],
)
def test_a_portfolio_is_rebalanced_whatever_the_output(esg, template, frequency, ending, months):
    logs = monthly()
    a, b = (np.exp(logs[n].reshape(40, -1, months).sum(axis=2)) for n in ("S&P 500", "NASDAQ"))
    wealth = (0.6 * a + 0.4 * b).prod(axis=1)
    mix = f"--measure=60% s&p 500+40% NASDAQ{ending},3"
    arguments = f"--set=output_frequency={frequency}", f"{mix},wealth", f"{mix},geometric average"
    assert_moments(moments(esg, template, *arguments), wealth, wealth ** (1 / 3) - 1)


def test_a_portfolios_value_is_its_simple_return(esg, template):
    run = esg_xl.simulate(**SMALL).xs(2, level=1)
    found = moments(esg, template, "--measure=25% S&P 500 + 75% NASDAQ,2")
    assert_moments(found, 0.25 * np.expm1(run["S&P 500"]) + 0.75 * np.expm1(run["NASDAQ"]))


def test_names_may_hold_hyphens_and_plus_signs(esg, template):
    names = "--set=indices=A-B,C + D,A,E,F,G,H"
    run = esg_xl.simulate(**SMALL).xs(1, level=1).iloc[:, -7:].to_numpy().T
    found = moments(esg, template, names, "--measure=A-B - A,1", "--measure=50% C + D + 50% A-B,1")
    assert_moments(found, run[0] - run[2], np.expm1(run[:2]).mean(axis=0))
    twice = "--set=indices=A-B,C,A,B-C,F,G,H", "--measure=A-B-C"
    assert 'could be "A" less "B-C" or' in esg("statistics", template, *twice, status=2).err


def test_a_spread_and_real_wealth_in_the_financial_model(esg, template):
    run = monthly(model="financial")
    prices = np.exp(run["inflation_1m"][:, 1:].sum(axis=1) / 12)
    wealth = (1 + run["large_stocks"][:, 1:]).prod(axis=1)
    measures = "nominal_10y - nominal_1y,2", "large_stocks,3,real wealth", "large_stocks,3,wealth"
    arguments = "--model=financial", "--report=r.xlsx", *(f"--measure={m}" for m in measures)
    found = moments(esg, template, *arguments)
    assert_moments(found, (run["nominal_10y"] - run["nominal_1y"])[:, 24], wealth / prices, wealth)
    assert list(found.index[:2]) == [
        "nominal_10y - nominal_1y, year 2",
        "large_stocks real wealth, year 3",
    ]
    # Each has a histogram, and a funnel of its own.
    assert len(openpyxl.load_workbook("r.xlsx")["Distributions"]._charts) == 6


def test_prescribed_inflation_deflates_from_its_first_month(esg, template):
    measures = (f"--measure=large_stocks,1,{kind}" for kind in ("wealth", "real wealth"))
    found = moments(esg, template, "--model=financial", "--set=inflation_path=10%", *measures)
    # The one-month yield leans toward the mean of 4.8% by 1.65% of the gap.
    assert_allclose(np.log(found["Mean"].iloc[0] / found["Mean"].iloc[1]), 0.0991, atol=1e-4)


def test_real_wealth_takes_the_price_index_if_there_is_one(esg):
    esg("new", "e.xlsx", "--template=economy")
    run = esg_xl.simulate("e.xlsx", **SMALL)
    stocks, cash, cpi = (run[n].unstack().to_numpy() for n in ("S&P 500", "cash", "cpi"))
    wealth = (0.5 * np.exp(stocks) + 0.5 * np.exp(cash))[:, 1:].prod(axis=1)
    real = wealth * cpi[:, 0] / cpi[:, -1]
    mix = "--measure=50% S&P 500 + 50% cash,3,real"
    found = moments(esg, "e.xlsx", f"{mix} wealth", f"{mix} geometric average")
    assert_moments(found, real, real ** (1 / 3) - 1)


@pytest.mark.parametrize(
    ("model", "measure", "message"),
    [
        ("regime", "60% S&P 500 + 30% NASDAQ", "sum to 90%. Make them sum to 100%."),
        ("regime", "60% S&P 500 + 40% NASDAK", "Did you mean NASDAQ"),
        ("regime", "130% S&P 500 - 30% NASDAQ", "a weight of 0% or more"),
        ("regime", "0.6 S&P 500 + 0.4 NASDAQ", "Write a portfolio as 60% A + 40% B"),
        ("regime", "50% NASDAQ + 50% nasdaq", "found NASDAQ twice"),
        ("regime", "100% NASDAQ rebalanced weekly", 'found "rebalanced weekly"'),
        ("regime", "NASDAQ,1,real wealth", "this run has no consumer prices"),
        ("regime", "2*NASDAQ", "isn't a series of this model or a mark"),
        ("financial", "nominal_10y - nominal_2y", 'found "nominal_2y"'),
        ("financial", "large_stocks - nominal_1y", "aren't in the same units"),
        ("financial", "nominal_10y - nominal_1y,1,wealth", "isn't a return"),
        ("financial", "50% large_stocks + 50% nominal_1y", "a portfolio can't hold it"),
    ],
)
def test_a_bad_measure_is_refused(esg, template, model, measure, message):
    told = esg("statistics", template, f"--model={model}", f"--measure={measure}", status=2)
    assert message in told.err

"""The scenarios against the Academy's workbook, its reports, and the equations written plainly."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

import esg_xl
from esg_xl.models.academy import funds, inputs, picking
from esg_xl.models.academy.generator import AcademyGenerator, acklam_normals
from esg_xl.models.academy.model import YIELDS
from esg_xl.models.academy.rates import spot_rates
from esg_xl.models.academy.treasury import month_ends
from esg_xl.models.regime.checks.wealth import against_academy
from esg_xl.runs import engine
from esg_xl.stochastic.draws import Draws
from tests.examples import job

pytestmark = pytest.mark.filterwarnings("ignore::esg_xl.EsgWarning")


def simulate(numbers=None, **given):
    chosen = {"scenario_set": "list", "scenario_numbers": numbers} if numbers else {}
    return esg_xl.simulate(model="academy", **chosen, **given)


def plain_stream(seed, count):
    """The generator one number at a time, as the workbook's VBA has it."""
    a = (7141 * (54773 - seed) + 54773) % 259200
    b, a = a % 134456, (7141 * a + 54773) % 259200
    c, table, drawn = a % 243000, [], []
    for k in range(97 + count):
        a, b = (7141 * a + 54773) % 259200, (8121 * b + 28411) % 134456
        u = (a + 7.4373773e-6 * b) * 3.8580247e-6
        if k < 97:
            table.append(u)
        else:
            c = (4561 * c + 51349) % 243000
            drawn.append(table[slot := 97 * c // 243000])
            table[slot] = u if u < 1 else 2 - u
    return drawn


def test_the_first_uniforms_of_seed_200():
    found = AcademyGenerator().uniforms(Draws(None, [1]), 3, range(1, 2)).ravel()
    assert found == approx([0.363698316408, 0.093639296513, 0.752473979473], abs=1e-12)


@pytest.mark.parametrize("number", [1, 5913, 7261, 10_000])  # the middle two pass 1 and fold back
def test_150_years_of_uniforms_are_the_plain_generators(number):
    found = AcademyGenerator().uniforms(Draws(None, [number]), 14, range(1, 1801))[:, 0]
    assert_array_equal(found[:3].T.ravel(), plain_stream(number + 199, 3 * 1800))
    assert_array_equal(found[3:].T.ravel(), plain_stream(number + 10199, 11 * 1800))


def test_acklams_normals_are_within_his_bound_and_are_not_refined():
    p = np.r_[np.linspace(1e-6, 1 - 1e-6, 5001)[:-1:2] + 1e-7, 0.02425, 0.97575, 2.0**-53]
    error = np.abs(acklam_normals(p.copy()) / stats.norm.ppf(p) - 1)
    assert 1e-9 < error.max() < 1.16e-9


@pytest.mark.parametrize("rule", [2014, 2016])
def test_the_workbooks_worked_example(real, rule):
    sheet = real("scenario_1389.csv")
    found = simulate(1389, start_date="2013-12", bounds_rule=rule)
    assert_allclose(found[[*YIELDS]], sheet.iloc[:, -10:], rtol=0, atol=1e-12)
    draws = acklam_normals(AcademyGenerator().uniforms(Draws(None, [1389]), 3, range(1, 361)))
    assert_allclose(draws[:, 0].T, sheet[["e1", "e2", "e3"]][1:], rtol=0, atol=1e-12)


@pytest.mark.parametrize(("rule", "expected"), [(2014, 0.02811544), (2016, 0.02797356)])
def test_a_scenario_that_reaches_the_lower_bound(rule, expected):
    found = simulate(6307, start_date="2013-12", bounds_rule=rule)
    assert found["UST_20y"][6307, 142] == approx(expected, abs=5e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("start", "differing"), [("2013-12", 86), ("2020-12", 1241)])
def test_how_many_scenarios_the_rule_changes(start, differing):
    old, new = (
        simulate(start_date=start, bounds_rule=rule)["UST_20y"].unstack() for rule in (2014, 2016)
    )
    assert ((old - new).abs().max(axis=1) > 1e-12).sum() == differing


def test_the_workbooks_subsets(real):
    stored = real("subsets_2014-03.csv").groupby("size")["scenario"]
    for size, numbers in stored:
        run = job(model="academy", start_date="2014-03", bounds_rule=2014, scenario_set=size)
        assert run.numbers == sorted(numbers)
    assert stored.ngroups == 2


def test_significance_counts_30_years_at_most(real):
    y = real("scenario_1389.csv")["20y"][1:]
    expected = np.sqrt(((1 + y / 2) ** (-1 / 3)).cumprod().sum())
    assert expected == approx(12.3159888, abs=1e-7)  # which an exponent of 0.33333333 would give
    for years in (30, 45):
        run = replace(job(model="academy", start_date="2013-12", years=years), numbers=[1389])
        assert picking.significance(run) == approx([expected], rel=1e-12)


def test_a_seeds_subset_is_the_middle_of_each_stratum():
    size = {"seed": 3, "scenarios": 150, "years": 4}
    y = simulate(**size)["UST_20y"].unstack().iloc[:, 1:]
    ranked = ((1 + y / 2) ** (-1 / 3)).cumprod(axis=1).sum(axis=1).sort_values(ascending=False)
    assert job(model="academy", scenario_set=50, **size).numbers == sorted(ranked.index[1::3])


def test_the_mean_reversion_points(real):
    def point(year):
        return job(
            model="academy",
            start_date=f"{year}-06" if year < 2026 else "2026-01",
            start_curve=[0.03] * 10,
        ).model.treasuries.process.tau1

    stored = real("mean_reversion_points.csv")
    assert [*map(point, stored["year"])] == stored["point"].tolist()
    later = [4, 3.75, 3.75, 3.5, 3.5, 3.5, 3.25, 3, 3.25, 3.75, 4, 4.25]
    assert [100 * point(year) for year in range(2015, 2027)] == approx(later)


def test_the_shipped_history_and_correlations_are_the_workbooks(real):
    history = real("treasury_month_end.csv", index_col=0)
    assert [*month_ends()][: len(history)] == history.index.tolist()
    assert_allclose([*month_ends().values()][: len(history)], history, rtol=1e-14)
    matrix = inputs.academy_values()[inputs.FUND_CORRELATIONS.name]
    assert_allclose(matrix, real("fund_correlation.csv", index_col=0), rtol=1e-14)


def test_spot_rates_reprice_the_par_bonds():
    spots = spot_rates(month_ends()["2013-12"])
    assert spots[-3:] == approx([0.032145, 0.040550, 0.043895], abs=5e-7)
    assert spot_rates(np.full(10, 0.06)) == approx(np.full(10, 1.03**2 - 1))


def test_the_exclusion_scenarios(real):
    expected = real("exclusion_test_2025-12.csv", index_col=[0, 1])
    found = simulate(scenario_set="exclusion", reversion_point=0.0425)
    found[[*funds.FUNDS]] = np.exp(found[[*funds.FUNDS]].groupby("Scenario").cumsum())
    found.columns = found.columns.str.removeprefix("UST_")
    assert_allclose(found.loc[expected.index, expected.columns], expected, rtol=0, atol=1e-9)


def test_the_deterministic_scenario_is_the_one_that_the_society_printed(real):
    printed = real("scenario_12_10y.csv")
    curve = [None, None, 0.0305, *[None] * 5, 0.0382, None]
    starts = {
        "from_2015_12": {"start_date": "2015-12"},
        "from_2025_12": {"start_curve": curve, "reversion_point": 0.0425},
    }
    for column, start in starts.items():
        found = simulate(scenario_set="exclusion", output_frequency="annual", **start)
        # Half of the last digit printed, and of the workbook's own rounding before that.
        assert_allclose(100 * found["UST_10y"][12][1:], printed[column], rtol=0, atol=0.0055)


def test_other_parameters_follow_the_equations():
    """One scenario stepped plainly, with parameters whose usual values would hide a fault."""
    given = {"theta": 0.5, "phi": 0.002, "highest": 0.045, "grading": 6, "decay": 0.6}
    found = simulate(7, years=2, **{f"academy_{name}": value for name, value in given.items()})
    e = stats.norm.ppf(plain_stream(7 + 199, 72)).reshape(24, 3)
    start, m = month_ends()["2025-12"], np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])
    f = (1 - np.exp(-0.6 * m)) / (0.6 * m)
    x, d, v = np.log(start[8]), start[8] - start[2], np.log(0.0287)
    gap = start - (np.exp(x) - d * (f - f[8]) / (f[2] - f[8]))
    for t, (e1, e2, e3) in enumerate(e, 1):
        z2, pull = -0.19197 * e1 + np.sqrt(1 - 0.19197**2) * e2, np.log(0.04) - x
        v += 0.04001 * (np.log(0.0287) - v) + 0.11489 * e3
        x, d = (
            min(x + 0.00509 * pull + 0.25164 * (0.01 - d), np.log(0.045)) + np.exp(v) * e1,
            d + 0.02685 * (0.01 - d) - 0.002 * pull + 0.04148 * np.exp(x) ** 0.5 * z2,
        )
        short = max(np.exp(x) - d, 0.0001)
        curve = np.exp(x) + (short - np.exp(x)) * (f - f[8]) / (f[2] - f[8])
        expected = np.maximum(curve + max(0, 1 - t / 6) * gap, 0.0001)
        assert_allclose(found.loc[(7, t), [*YIELDS]], expected, atol=1e-9)  # Acklam's error


def test_annual_output_has_each_years_last_yields_and_whole_returns():
    monthly, annual = (simulate("3; 9", years=3, output_frequency=f) for f in ("monthly", "annual"))
    rows = monthly.reset_index().assign(Year=lambda rows: -(-rows["Month"] // 12))
    by_year = rows.groupby(["Scenario", "Year"])
    expected = pd.concat(
        [by_year[[*YIELDS]].last(), by_year[[*funds.FUNDS]].sum(min_count=1)], axis=1
    )
    pd.testing.assert_frame_equal(annual, expected, rtol=1e-12)


@pytest.mark.slow
def test_the_equity_statistics_of_the_2005_report(real):
    """The report has other draws, so the tolerances are for sampling error."""
    returns = engine.in_memory(job(model="academy")).values[10:14, :, 1:]
    pooled = returns.reshape(4, -1)
    assert pooled.mean(axis=1) == approx([0.0060, 0.0062, 0.0063, 0.0065], abs=0.0002)
    assert pooled.std(axis=1) == approx([0.0436, 0.0492, 0.0590, 0.0724], abs=0.0003)
    assert stats.skew(pooled, axis=1) == approx([-0.67, -0.40, -0.89, -0.91], abs=0.05)
    assert np.corrcoef(pooled)[0] == approx([1, 0.558, 0.762, 0.577], abs=0.005)
    wealth = {years: np.exp(returns[:, :, : 12 * years].sum(axis=2)) for years in (1, 5, 10, 20)}
    held = 0
    for years, statistic, *printed in real("equity_wealth_2005.csv").itertuples(index=False):
        if statistic == "mean":
            assert wealth[years].mean(axis=1) == approx(printed, rel=0.06)
        elif statistic[0].isdigit() and 5 <= (level := float(statistic)) <= 95:
            found = np.percentile(wealth[years], level, axis=1)
            assert found == approx(printed, rel=0.06 if level == 50 else 0.12)
        else:
            continue
        held += 1
    assert held >= 24
    points = against_academy({years: each[0] for years, each in wealth.items()}, {})
    assert [line.passes for line in points] == [True] * 22

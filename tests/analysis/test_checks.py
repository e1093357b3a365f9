import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

from esg_xl.analysis.checks import lines
from esg_xl.analysis.checks.audit import misses
from esg_xl.analysis.checks.lines import Sample
from esg_xl.models.financial import checks as financial_checks
from esg_xl.models.regime.checks import verdict, wealth
from esg_xl.models.regime.checks.history import History
from esg_xl.models.regime.targets import LEVELS
from esg_xl.runs.engine import blocks, in_memory
from tests.examples import (
    CORRELATIONS,
    MONTHLY_DEVIATIONS,
    MONTHLY_MEANS,
    TRANSITIONS,
    financial,
    job,
    log_returns,
    one_index,
)
from tests.spreadsheets import named_values

ROOT_12 = 12**0.5
ACADEMY = one_index(
    [12 * 0.010675, 12 * -0.013616],
    [ROOT_12 * 0.034126, ROOT_12 * 0.060858],
    [[1 - 0.039219, 0.039219], [0.193709, 1 - 0.193709]],
) | {"start_regime": "steady", "years": 10}
PUBLISHED = {
    1: [0.759, 0.819, 0.887, 1.302, 1.364, 1.421],
    10: [0.754, 0.913, 1.129, 4.176, 4.927, 5.672],
}
PAIR = {
    "indices": ["A", "B"],
    "regime_names": ["Calm", "Wild"],
    "means": [12 * np.array(MONTHLY_MEANS)] * 2,
    "volatilities": [ROOT_12 * np.array(MONTHLY_DEVIATIONS)] * 2,
    "transitions": TRANSITIONS,
    **{f"correlation_{k}": [[1, c], [c, 1]] for k, c in enumerate(CORRELATIONS, 1)},
    **{"scenarios": 2000, "years": 10},
}


def checked(run, made=None, history=None, tolerance=0.0):
    """`run` held to the scenarios of `made`."""
    checks = verdict if run.model.chains else financial_checks
    arguments = checks.as_checked(run), blocks(checks.as_checked(made or run)), tolerance
    return checks.against_model(*arguments, *[history] if history else [])


def labels(found):
    return " | ".join(line.label for line in found)


@pytest.mark.parametrize("years", PUBLISHED)
def test_the_academys_published_percentiles_exactly(years):
    exact = wealth.exact_wealth(job(**ACADEMY).model, years)
    assert_allclose([*map(exact, LEVELS)], PUBLISHED[years], atol=5e-4)  # three decimals


def test_and_by_simulation():
    found = checked(job(**ACADEMY, scenarios=100_000))
    assert not found.failures
    for years, published in PUBLISHED.items():
        points = [each for each in found.academy.lines if f"after {years} year" in each.label]
        # The log of the outermost has a standard error of 0.2% after 1 year and 0.6% after 10.
        assert_allclose([each.found for each in points], published, rtol=0.006 * years**0.5)
        assert all(each.passes for each in points)


def test_the_tests_are_scipys():
    past, made = np.random.default_rng(1).normal([[0], [0.1]], [[1], [1.2]], (2, 60))
    made = made[:45]
    a, b = (Sample(x.mean(), x.std(ddof=1), len(x)) for x in (past, made))
    ratio, squares = b.deviation**2 / a.deviation**2, 44 * b.deviation**2
    for ours, p in (
        (lines.t_test("", a, b), stats.ttest_ind(past, made, equal_var=False).pvalue),
        (lines.t_test("", Sample(0.3, 1), b), stats.ttest_1samp(made, 0.3).pvalue),
        (lines.f_test("", a, b), 2 * stats.f.sf(ratio, 44, 59)),
        (lines.f_test("", Sample(0, 1), b), 2 * stats.chi2.sf(squares, 44)),
    ):
        assert ours.p_value == approx(p)
        assert min(abs(limit - ours.found) for limit in ours.limits(p)) < 1e-9


def test_the_papers_regime_shares_are_explained_by_the_start(esg):
    esg("new", "old.xlsx", "--template", "vba")
    found = pd.read_csv(io.StringIO(esg("checks", "old.xlsx", "--report", "r.xlsx").out))
    assert found["Expected"][:2].tolist() == approx([0.63368, 0.50802], abs=1e-5)
    assert found["Verdict"][:2].tolist() == ["Agrees", "Differs, as it should from this start"]
    assert named_values("r.xlsx", "esg_verdict")[0][0].startswith("Passes")


@pytest.mark.parametrize("sampling", ["plain", "antithetic", "Latin hypercube"])
def test_correct_runs_pass_though_some_of_their_lines_would_fail_alone(sampling):
    rare = [[0.96, 0.039, 0.001], [0.04, 0.95, 0.01], [0.5, 0.3, 0.2]]  # with a singular regime
    runs = [
        checked(job(seed=seed, sampling=sampling, scenarios=30 * seed, years=3, transitions=rare))
        for seed in range(1, 21)
    ]
    assert not [line for each in runs for line in each.failures]  # at most a 2% chance
    p_values = [line.p_value or 1 for each in runs for s in each.inputs for line in s.lines]
    assert sum(p < 0.05 for p in p_values) > 3


@pytest.mark.parametrize(
    "changes",
    [
        {"scenarios": 1, "years": 1, "steps_per_year": 1},
        {"volatilities": [[0, 0], [0.1, 0]]},
        {"transitions": np.eye(2), "start_regime": 2},
        {"timing": "move after", "equity_returns": [-0.5], "output_decimals": 1},
        {"correlation_1": [[1, -1], [-1, 1]]},
    ],
)
def test_so_do_odd_ones(changes):
    assert not checked(job(**PAIR | changes)).failures


@pytest.mark.parametrize(
    ("wrong", "failing", "passing"),
    [
        ({"start_regime": 2}, ["its exact share", "the steady state"], "Chance"),
        ({"transitions": [[0.9, 0.1], [0.2, 0.8]]}, ["Chance of moving from Calm"], "Mean"),
        ({"means": [[0.12, -0.12], [0.13, -0.12]]}, ["Mean of B"], "Mean of A"),
        ({"means": [[0.14, -0.12], [0.12, -0.12]]}, ["50th percentile after 10"], "Mean of B"),
        ({"volatilities": np.multiply(PAIR["volatilities"], 1.03)}, ["Volatility of A"], "Corr"),
        ({"correlation_2": [[1, 0.66], [0.66, 1]]}, ["Correlation", "Covariance"], "Volatility"),
    ],
)
def test_each_check_fails_on_wrong_scenarios(wrong, failing, passing):
    failed = labels(checked(job(**PAIR), job(**PAIR | wrong)).failures)
    assert all(each in failed for each in failing), failed
    assert passing not in failed


def test_one_step_in_a_regime_that_cant_be_entered_fails():
    block = in_memory(run := verdict.as_checked(job(scenarios=100, years=2)))
    block.states[0, 5, 5] = 3
    assert "steps in Catastrophic" in labels(verdict.against_model(run, [block], 0).failures)


def test_history_agrees_with_its_own_model_and_each_figure_can_differ():
    returns = log_returns(2400, 2)

    def differing(**changes):
        found = checked(job(**PAIR | changes), history=History(returns, "", is_joint=True))
        assert not found.failures
        assert sum(len(section.lines) for section in found.history) == 12
        return labels(misses(found.history))

    assert not differing()
    assert "Mean of B" in differing(means=[[0.12, -0.12], [0.18, -0.12]])
    wider = differing(volatilities=np.multiply(PAIR["volatilities"], [[1], [1.6]]))
    assert "Volatility of B" in wider
    assert "Covariance" in wider
    assert "Correlation" in differing(correlation_1=np.eye(2))


@pytest.mark.parametrize("scaling", ["standard", "vba"])
def test_real_history_is_classed_as_in_the_paper(esg, seven_indices, scaling):
    window = "--from=1987-12", "--to=2020-01", "--column=S&P 500", "--column=NASDAQ"
    esg("calibrate", seven_indices, *window, "--scaling", scaling, "--out", "a.xlsx")
    told = esg("checks", "a.xlsx", "--set", "scenarios=2000")
    assert "History: All 12 figures agree" in told.err
    found = pd.read_csv(io.StringIO(told.out), index_col=[0, 1])["Expected"]
    good = found["Returns in Good, against history"]
    deviation = 0.3937 * (198 / 197) ** 0.5 / (1 if scaling == "vba" else ROOT_12)  # Figure 9's
    assert (good["Mean of NASDAQ"], good["Volatility of NASDAQ"]) == approx(
        (0.1582, deviation), abs=1e-4
    )


def test_the_kinds_of_economy_have_their_exact_chances_in_one_regime():
    run = job(**one_index([0.08], [0.2], [[1]]), scenarios=20_000, years=5)
    improved, _, worsened, _ = checked(run, tolerance=0.01).economies.lines
    beyond = stats.norm.sf(0.01, scale=0.2 / 5**0.5)  # a normal's mean and variance are independent
    expected = beyond * stats.chi2.cdf(59 * 0.95**2, 59), beyond * stats.chi2.sf(59 * 1.05**2, 59)
    assert (improved.found, worsened.found) == approx(expected, abs=0.01)  # 4 standard errors


def test_the_academys_points_are_missed_by_a_calm_index_and_fail_no_run():
    found = checked(job(**one_index([0.08], [0.02], [[1]]), scenarios=500, years=20))
    assert (len(misses([found.academy])), found.failures) == (22, [])


FINANCIAL = {"scenarios": 1500, "years": 10}
LINKED = np.eye(10)
LINKED[[0, 9, 1, 3, 3, 5], [9, 0, 0, 5, 5, 3]] = -0.5, -0.5, 0.3, 0.4, 0.4, 0.4
LINKED[0, 1] = 0.3


@pytest.mark.parametrize(
    "changes",
    [
        {"sampling": "antithetic", "nominal_floor": 0.05, "equity_returns": [-0.5]},
        {"shock_correlations": LINKED, "unemployment_inflation": -0.1, "dividend_speed": 1},
        {"treasury_yields": [0.01, *[None] * 5, 0.05], "rate_scenario": "Pop up", "years": 1},
    ],
)
def test_the_financial_model_passes(changes):
    assert not checked(financial(**FINANCIAL | changes)[0]).failures


def test_its_exact_moments_are_those_published_and_wrong_scenarios_fail():
    wrong = {"inflation_mean": 0.03, "real_level_volatility": 0.02, "dividend_volatility": 0.15}
    wrong |= {"small_calm_mean": 0.012, "large_to_calm": 0.08, "unemployment_mean": 0.066}
    found = checked(financial(**FINANCIAL)[0], financial(**FINANCIAL | wrong)[0])
    expected = {line.label: line.expected for line in found.inputs[-1].lines}
    assert expected["Mean of real_1y in year 10"] == approx(0.02682, abs=5e-6)
    assert expected["Deviation of inflation_10y in year 1"] == approx(0.00826, abs=5e-6)
    failed = labels(found.failures)
    for each in ("Mean of inflation_1y", "Deviation of real_10y", "log of dividend_yield"):
        assert each in failed
    for each in ("Mean of small stocks", "from Large volatile", "Mean of unemployment"):
        assert each in failed


def test_so_do_stocks_that_are_wrongly_joined_or_wrongly_written():
    wrong = financial(**FINANCIAL, shock_correlations=np.eye(10), stock_returns="total")[0]
    failed = labels(checked(financial(**FINANCIAL)[0], wrong).failures)
    for each in ("both are volatile", "returns' shocks", "large_stocks adds", "small_stocks adds"):
        assert each in failed


def test_a_run_too_small_to_check_says_so(esg, template):
    told = esg("checks", template, "--model=financial", "--set=scenarios=20")
    assert "1 table below couldn't be checked" in told.err


def test_a_command_that_finds_a_failure_exits_with_1(esg, template, monkeypatch):
    def wider(run, **options):
        model = replace(run.model, annual_volatilities=1.1 * run.model.annual_volatilities)
        return blocks(replace(run, model=model), **options)

    monkeypatch.setattr("esg_xl.runs.engine.blocks", wider)
    told = esg("checks", template, "--set=scenarios=100", status=1)
    assert "Fails: too high" in told.out
    assert "Don't use these scenarios" in told.err
    assert "Not compared: the History sheet holds the simulated sample" in told.err


def test_a_run_too_small_for_any_check_does_not_pass(esg):
    esg("new", "r.xlsx", "--template=retirement")
    told = esg("checks", "r.xlsx", "--set=scenarios=200", "--set=years=6", status=2).err
    assert "too few to check anything" in told

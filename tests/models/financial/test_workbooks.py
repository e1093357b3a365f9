"""The financial model from the command line and from Python."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import esg_xl
from tests.spreadsheets import edit, named_values

SMALL = "--model", "financial", "--set", "scenarios=30", "--set", "years=4"
TERMS = ("1m", "3m", "1y", "3y", "5y", "10y", "20y")
HEADINGS = [f"{curve}_{term}" for curve in ("inflation", "real", "nominal") for term in TERMS]
HEADINGS += ["large_stocks", "small_stocks", "dividend_yield", "real_estate", "unemployment"]


def read(path):
    return pd.read_csv(path, dtype=str).astype(float)


def cells(path, name):
    return np.array(named_values(path, name), float)


def test_a_csv_has_the_fixed_layout_and_its_record_makes_it_again(esg, template):
    esg("run", template, *SMALL, "--set", "rate_scenario=pop down", "--out", "s.csv")
    lines = Path("s.csv").read_text().splitlines()
    assert (lines[0].split(","), len(lines)) == (["Scenario", "Year", *HEADINGS], 1 + 30 * 5)
    assert lines[1].split(",")[:2] == ["1", "0"]
    assert [cell and round(float(cell), 9) for cell in lines[1].split(",")[-5:]] == [
        "",
        "",
        0.015,
        "",
        0.06,
    ]
    assert "identical" in esg("run", "s.csv.json").err
    assert json.loads(Path("s.csv.json").read_text())["model"] == "financial"
    frame = esg_xl.simulate(model="financial", scenarios=30, years=4, rate_scenario="Pop down")
    assert_array_equal(frame.reset_index(), read("s.csv"))
    esg("run", "s.csv.json", "--out", "s.parquet")
    assert_array_equal(polars.read_parquet("s.parquet").to_numpy(), read("s.csv"))


@pytest.mark.parametrize("frequency", ["annual", "monthly"])
def test_a_report_holds_the_run_one_scenario_of_it_and_its_percentiles(esg, template, frequency):
    changes = {"esg_model": "financial", "esg_scenario_shown": 7, "esg_sampling": "antithetic"}
    book = edit(template, "b.xlsx", **changes, esg_output_frequency=frequency)
    esg("run", book, *SMALL[2:], "--report", "r.xlsx")
    esg("run", "r.xlsx", "--out", "s.csv")  # the report can itself be run
    rows = read("s.csv")
    assert_array_equal(cells("r.xlsx", "esg_output"), rows)
    one = np.c_[cells("r.xlsx", "esg_rates"), cells("r.xlsx", "esg_others")[:, 1:]]
    assert_array_equal(one, rows[rows["Scenario"] == 7].iloc[:, 1:])

    steps = cells("r.xlsx", "esg_steps")
    assert_allclose(steps[1:, 11], norm.ppf(steps[1:, 1]))
    q = steps[:, 21]
    assert_allclose(np.diff(q), 0.4 * (0.048 - q[:-1]) / 12 + 0.04 * steps[1:, 11] / np.sqrt(12))
    assert_allclose(steps[1:, 32], steps[1:, 29] + steps[1:, 30], atol=1e-15)  # cash plus excess

    annual = esg_xl.simulate("r.xlsx", output_frequency="annual").xs(4, level="Year")
    levels = [0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99]
    assert_allclose(cells("r.xlsx", "esg_percentiles")[4::5], annual.quantile(levels).T, atol=1e-14)


@pytest.mark.filterwarnings("ignore:.*takes no notice")
def test_prescribed_returns_reach_the_regime_model_and_its_report(esg, template):
    book = edit(template, "b.xlsx", esg_equity_returns={(1, 0): -0.5}, esg_scenarios=3, esg_years=2)
    esg("run", book, "--report", "r.xlsx")
    assert_allclose(esg_xl.simulate("r.xlsx")["S&P 500"][1::2], np.log(0.5), 1e-15)  # a last bit


def test_one_action_runs_the_new_york_7_or_none_of_them(esg, template, tmp_path):
    Path("ny-pop-down.csv").write_text("mine")
    arguments = "run", template, *SMALL[2:], "--new-york-7", "--out", "ny.csv", "--report", "r.xlsx"
    assert "ny-pop-down.csv: this file exists" in esg(*arguments, status=2).err
    assert len(list(tmp_path.iterdir())) == 1
    esg(*arguments, "--overwrite")
    listed = named_values("r.xlsx", "esg_new_york_7")
    assert len(listed) == len(list(tmp_path.glob("*.csv.json"))) == 7
    for name, _, file in listed:
        expected = esg_xl.simulate(model="financial", scenarios=30, years=4, rate_scenario=name)
        assert_array_equal(read(file), expected.reset_index())


def test_every_problem_on_both_sheets_is_named_by_its_cell(esg, template):
    changes = {"esg_inflation_speed": 30, "esg_rate_scenario": "Up", "esg_years": 0}
    printed = esg("run", edit(template, "b.xlsx", **changes), *SMALL[:2], status=2).err
    places = [line.split(" (")[0] for line in printed.splitlines()[:3]]
    assert places == ["One Page Input!C6", "ModelInput!G10", "Scenarios!C5"]

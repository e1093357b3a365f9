"""The financial model's buttons and formulas, on a live sheet."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import esg_xl
from esg_xl.models.financial.rate_scenarios import NAMES
from tests.examples import financial

pytestmark = pytest.mark.slow

PAR = [0.006, 0.0124, 0.02, 0.025, 0.0286, 0.0397, 0.045]


def expected(**changes):
    frame = esg_xl.simulate(model="financial", scenarios=5, years=3, **changes)
    return frame.reset_index().to_numpy()


def numbers(excel, name):
    return np.array(excel.get(name), float)


def test_run_then_step_through_the_scenarios_then_run_the_other_model(excel, book):
    excel.set(model="financial")
    assert excel.click("Run") == ""
    assert_array_equal(numbers(excel, "output"), rows := expected())
    mine = book.sheets.add("Mine")
    mine["A1"].formula = "=OutputIntRates!V9-OutputIntRates!S9"  # the slope in year 3
    for button, number in (("Next", 2), ("Go To", 5), ("Previous", 4)):
        assert excel.click(button, "5") == ""
        one = np.c_[numbers(excel, "rates"), numbers(excel, "others")[:, 1:]]
        assert_array_equal(one, rows[rows[:, 0] == number, 1:])
        assert mine["A1"].value == approx(one[3, 20] - one[3, 17])
    assert "a whole number from 1 to 5" in excel.macro("EsgGoTo", 6, outcome="Failed")
    excel.macro("EsgGoTo", 1)
    excel.macro("EsgPrevious", outcome="Failed: Previous: scenario 1 is at the end")
    excel.set(model="regime")
    excel.macro("EsgRun")
    assert_array_equal(excel.get("output"), esg_xl.simulate(scenarios=5, years=3).reset_index())


def test_the_sheets_own_formulas_chart_the_path_that_the_engine_runs(excel, book):
    sheet = book.sheets["Scenarios"]
    book.sheets["ModelInput"]["G6"].value, sheet["G7"].value = PAR, [[0.01], [-0.05]]
    excel.set(model="financial")
    excel.macro("EsgCheckInputs")  # which brings InitTermStructure up to date
    for name, floor in (
        (name, floor) for name in NAMES[1:] for floor in ("parallel", "proportionate")
    ):
        excel.set(rate_scenario=name, rate_floor=floor)
        changes = {"rate_scenario": name, "rate_floor": floor, "rate_shifts": [0.01, -0.05]}
        model = financial(treasury_yields=PAR, **changes)[0].model
        path = model.rate_scenario.curves(model.start_curves[2], 50)[:, [1, 4, 5]]
        assert_allclose(
            sheet["L6:N56"].value, path, atol=1e-13
        )  # the sheet starts from 14 decimals


def test_the_new_york_7_go_to_files_that_formulas_read(excel, book):
    assert "six more" in excel.click("New York 7")
    name, run_id, file = excel.get("new_york_7")[3]
    rows, link = expected(rate_scenario=name), f'"{file}","{run_id}"'
    stocks = rows[:, 23].reshape(5, 4)
    for formula, value in {
        f'ESG_PERCENTILE({link},"nominal_10y",0,0.5)': rows[0, 21],
        f'ESG_PERCENTILE({link},"large_stocks",2,1)': stocks[:, 2].max(),
        f'ESG_PERCENTILE({link},"large_stocks",2,0,"wealth")': (1 + stocks[:, 1:3]).prod(1).min(),
        f'ESG_SCENARIO({link},2,"large_stocks")': stocks[1, 3],
    }.items():
        assert float(
            np.ravel(excel.vba.evaluate("=" + formula, book.api.ActiveSheet))[-1]
        ) == approx(value)


def test_calibrate_replaces_one_block_and_go_back_restores_it(excel, book, data):
    excel.macro("EsgCalibrate")  # so that the page of results must be laid out again
    excel.macro("EsgImportHistory", str(data / "raw" / "fred_DATE_CPIAUCNS.csv"))
    excel.set(fit_model="inflation", fit_to=2001, inflation_mean="=0.02+0.01")
    before = excel.get("processes"), excel.get("means")
    assert "Fit of inflation to the History sheet, 1913-12 to 2001-12" in excel.click("Calibrate")
    assert excel.get("inflation_speed")[0][0] == approx(0.44, abs=0.01)  # as published
    assert (excel.get("processes")[1:], excel.get("means")) == (before[0][1:], before[1])
    assert not list(book.sheets["Calibration"].api.ChartObjects())
    excel.macro("EsgGoBack")
    assert excel.get("processes") == before[0]


def test_years_are_numbered_as_the_run_takes_them_and_strays_are_reported(excel, book):
    sheet = book.sheets["Scenarios"]
    sheet["H7"].value = 0.1
    sheet.range("7:7").insert("down")
    sheet["H7"].value, sheet["H58"].value = -0.4, 0.2
    assert sheet["F8:H8"].value == [1, None, 0.1]
    outcome = excel.macro("EsgRun", outcome="Done, with warnings")
    assert "Scenarios!H7 (Equity return): -0.4 is outside" in outcome
    assert "Scenarios!H58 (Equity return): 0.2 is outside" in outcome
    assert excel.get("output")[0][3] == approx(np.log(1.1))


def test_the_new_york_7_bring_the_starting_curve_up_to_date(excel, book):
    book.sheets["ModelInput"]["G6"].value = PAR
    excel.macro("EsgNewYork7")
    assert excel.get("starting_yields")[0][0] == approx(2 * np.log1p(PAR[0] / 2))  # a bill

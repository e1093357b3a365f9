import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.examples import prices
from tests.spreadsheets import edit, named_values


def assert_same(page, fitted):
    assert_allclose(page, fitted, rtol=1e-14)  # the page has 15 digits


def calibrate(esg, *arguments):
    return json.loads(esg("calibrate", *arguments, "--json").out)


def paste(path, target, frame, clear=True):
    book = openpyxl.load_workbook(path)
    sheet = book["History"]
    if clear:
        sheet.delete_rows(4, 10_000)
    for i, row in enumerate([["Date", *frame], *frame.itertuples()], 4):
        for j, value in enumerate(row, 1):
            sheet.cell(i, j, value)
    book.save(target)
    return target


@pytest.mark.parametrize(("series", "regimes"), [(1, 2), (3, 2), (30, 2), (3, 1), (3, 3)])
def test_the_page_holds_the_fit_for_any_number_of_series(esg, series, regimes):
    names = [f"Fund {number}" for number in range(series)]
    prices(names).to_csv("history.csv")
    fit = calibrate(esg, "history.csv", "--regimes", regimes, "--out", "ESG.xlsx")
    page = {
        name: np.array(named_values("ESG.xlsx", f"esg_{name}"))
        for name in ("indices", "means", "volatilities", "transitions")
    }
    assert page["indices"].ravel().tolist() == names
    assert page["means"].shape == (series, 3 if regimes == 2 else regimes)
    assert_same(page["means"].T[:regimes], fit["means"])
    assert_same(page["volatilities"].T[:regimes], fit["volatilities"])
    assert_same(page["transitions"][:regimes, :regimes], fit["transitions"])
    for k in range(regimes):
        assert_same(named_values("ESG.xlsx", f"esg_correlation_{k + 1}"), fit["correlations"][k])
    esg(
        "run", "ESG.xlsx", "--set", "scenarios=3", "--set", "start_regime=current", "--out", "s.csv"
    )
    assert list(pd.read_csv("s.csv"))[3:] == names


def test_the_calibration_sheet_shows_the_errors_and_charts_the_probabilities(esg):
    prices("AB").to_csv("history.csv")
    fit = calibrate(esg, "history.csv", "--out", "ESG.xlsx")
    sheet = openpyxl.load_workbook("ESG.xlsx")["Calibration"]
    shown = {value for row in sheet.values for value in row}
    errors = fit["standard_errors"]
    assert shown >= {fit["aic"], fit["bic"], *np.ravel([errors["means"], errors["volatilities"]])}
    (chart,) = sheet._charts
    areas = [[cell.value for (cell,) in sheet[s.val.numRef.f.split("!")[1]]] for s in chart.series]
    assert_allclose(np.sum(areas, axis=0), np.ones(360))
    assert_allclose([areas[1][-1], areas[0][-1]], fit["current_probabilities"])


def test_a_calibrated_workbook_gives_the_same_fit_again(esg):
    history = prices(["=1+1", "<r>a; b</r>", "_x0041_", "Left out"])
    history.iloc[:100, 1] = np.nan
    history.to_csv("history.csv")
    columns = [word for name in history.columns[2::-1] for word in ("--column", name)]
    first = calibrate(
        esg, "history.csv", *columns, "--to", "2015-06", "--method", "joint", "--out", "a.xlsx"
    )
    assert first["indices"] == list(history.columns[2::-1])
    assert calibrate(esg, "a.xlsx") == first
    with zipfile.ZipFile("a.xlsx") as parts:
        assert not [name for name in parts.namelist() if b"<f>1+1" in parts.read(name)]


@pytest.mark.parametrize("as_returns", [False, True])
def test_pasted_prices_or_returns_give_the_fit_of_the_file(esg, template, as_returns):
    history = prices("AB")
    history.to_csv("history.csv")
    book = paste(template, "pasted.xlsx", history.pct_change()[1:] if as_returns else history)
    assert_allclose(
        calibrate(esg, book)["means"], calibrate(esg, "history.csv")["means"], rtol=1e-6
    )


def test_the_sample_is_fitted_with_a_warning_and_never_mixed_with_real_data(esg, template):
    assert "simulated sample" in calibrate(esg, template)["warnings"][0]
    for names, months in (("ABCDEFG", 383), ("AB", 384)):
        book = paste(template, "mixed.xlsx", prices(names, months), clear=False)
        assert "left from the simulated sample" in esg("calibrate", book, status=2).err


def test_a_bad_history_cell_is_named(esg, template):
    history = prices().astype(object)
    history.iloc[5, 0] = "#VALUE!"
    printed = esg("calibrate", paste(template, "bad.xlsx", history), status=2)
    assert "History!B10 (A, 1990-05-31): found the error #VALUE!" in printed.err


def test_a_two_regime_fit_keeps_the_settings_and_the_catastrophic_regime(esg, template):
    changes = {
        "esg_seed": 7,
        "esg_means": {(0, 0): "about to be replaced", (1, 2): -0.7},
        "esg_volatilities": {(1, 2): 0.6},
        "esg_transitions": [[None, None, 0.01], [None, None, 0.02], [0.1, 0.5, 0.4]],
        "esg_correlation_3": (np.full((7, 7), 0.9) + 0.1 * np.eye(7)).tolist(),
    }
    book = paste(edit(template, "mine.xlsx", **changes), "mine.xlsx", prices(["NASDAQ", "S&P 500"]))
    fit = calibrate(esg, book, "--out", "new.xlsx")
    assert named_values("new.xlsx", "esg_seed") == [[7]]
    assert [row[2] for row in named_values("new.xlsx", "esg_means")] == [-0.7, -0.5]
    assert [row[2] for row in named_values("new.xlsx", "esg_volatilities")] == [0.6, 0.41]
    assert named_values("new.xlsx", "esg_correlation_3") == [[1, 0.9], [0.9, 1]]
    p = np.array(named_values("new.xlsx", "esg_transitions"))
    assert (p[2].tolist(), p[:2, 2].tolist()) == ([0.1, 0.5, 0.4], [0.01, 0.02])
    assert_allclose(p[:2, :2], fit["transitions"] * np.array([[0.99], [0.98]]))
    assert "chances of entering Catastrophic were kept" in " ".join(fit["warnings"])


def test_a_fitted_third_regime_isnt_kept_as_the_catastrophic_one(esg):
    prices().to_csv("history.csv")
    esg("calibrate", "history.csv", "--regimes", 3, "--out", "three.xlsx")
    esg("calibrate", "three.xlsx", "--regimes", 2, "--out", "two.xlsx")
    assert named_values("two.xlsx", "esg_means")[0][2] == -0.5
    assert [row[2] for row in named_values("two.xlsx", "esg_transitions")] == [0, 0, 0]


def test_only_an_untouched_workbook_of_ours_is_replaced(esg):
    prices().to_csv("history.csv")
    esg("new", "ESG.xlsx")
    assert (
        "the file being read"
        in esg("calibrate", "ESG.xlsx", "--out", "./ESG.xlsx", "--overwrite", status=2).err
    )
    esg("calibrate", "history.csv", "--out", "ESG.xlsx")
    mine = Path(edit("ESG.xlsx", "ESG.xlsx", esg_seed=1)).read_bytes()
    assert (
        "may hold your work" in esg("calibrate", "history.csv", "--out", "ESG.xlsx", status=2).err
    )
    assert "the file being read" in esg("run", "ESG.xlsx", "--report", "ESG.xlsx", status=2).err
    assert Path("ESG.xlsx").read_bytes() == mine


def test_bad_options_are_listed_together(esg, template):
    printed = esg(
        "calibrate", template, "--regimes", 7, "--method", "best", "--to", "Jan", status=2
    )
    assert [line.split()[0] for line in printed.err.splitlines()] == [
        "--to",
        "--regimes",
        "--method",
        "3",
    ]

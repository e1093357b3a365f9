"""Import History extends the sheet's series with new months, and never loses them to a few."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.examples import prices

pytestmark = pytest.mark.slow

PRICES = prices("AB", months=130).round(4)  # 1989-12 to 2000-10


@pytest.fixture
def imported(excel, book, tmp_path):
    def import_file(frame, *add, name="new.csv", **outcome):
        frame.to_csv(tmp_path / name)
        return excel.macro("EsgImportHistory", name, *add, **outcome)

    return import_file


def held(book):
    """The headings and the values on History."""
    headings, *rows = book.sheets["ESG History"]["B4:D140"].value
    table = np.array(rows, float)
    table = table[~np.isnan(table).all(axis=1)]
    return [*filter(None, headings)], table[:, ~np.isnan(table).all(axis=0)]


def test_new_months_extend_the_sheet_and_a_stored_to_is_warned_of(excel, book, imported, tmp_path):
    imported(PRICES[:-4])
    PRICES[-4:-1].to_csv(tmp_path / "quarter.csv")
    excel.answer = "cancel"  # were it asked
    told = excel.click("Import History", [str(tmp_path / "quarter.csv")])
    assert "Extended A, B by 3 months, 2000-07 to 2000-09, from quarter.csv." in told
    assert "Nothing was added" in imported(PRICES[-4:-1])
    excel.set(fit_to="2000-06", fit_regime_count=1)
    left_out = "leaves out the last 4 months, 2000-07 to 2000-10."
    assert left_out in imported(PRICES[-1:], outcome="Done, with warnings")
    assert held(book)[0] == ["A", "B"]
    assert_allclose(held(book)[1], PRICES)
    assert left_out in excel.macro("EsgCalibrate", outcome="Done, with warnings")


def test_months_that_cannot_extend_the_sheet_leave_it_as_it_was(book, imported):
    imported(PRICES[:-3])
    for frame, add, reason in (
        (PRICES[-6:] + 1, False, "disagree"),
        (PRICES[-6:-3] + 1, True, "disagree"),
        (PRICES[-3:] / 4, False, "looks rebased"),
        (PRICES[-3:].add_prefix("Fund "), True, "continue none"),
        (PRICES[-9:].add_prefix("Fund "), False, "continue none"),
    ):
        assert reason in imported(frame, add, outcome="Failed")
    assert_allclose(held(book)[1], PRICES[:-3])


def test_returns_with_percent_signs_continue_the_sheets_decimals(book, imported):
    returns = PRICES.pct_change()[1:].round(6)
    imported(returns[:-2].map("{:.4%}".format))
    imported(returns[-2:].map("{:.4%}".format), outcome="Done")
    assert_allclose(held(book)[1], returns)


def test_a_second_download_of_a_closing_price_extends_the_first(book, imported):
    close = PRICES["A"].rename("Adj Close")
    imported(close[:-3], name="VTI.csv")
    assert "rebased" in imported(0.99 * close[-6:], name="VTI (1).csv")
    assert held(book)[0] == ["VTI"]
    assert_allclose(held(book)[1], 0.99 * PRICES[["A"]])

"""A file of new months continues a history. The whole, uncut series gives each expected value."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import esg_xl
from esg_xl.errors import InputError
from tests.examples import prices, simulated_rates

PRICES = prices("AB", months=120).round(4)  # 1989-12 to 1999-12
RETURNS = PRICES.pct_change()[1:].round(6)
OLD, NEW = PRICES[:-3], PRICES[-3:]
CLOSE = PRICES[["A"]].set_axis(["Close"], axis=1)
DAYS = pd.bdate_range("1998-01-01", "1999-12-31", name="Date")
DAILY = pd.DataFrame({"A": 100 + np.sin(np.arange(len(DAYS)) / 20)}, DAYS).round(4)


@pytest.mark.parametrize("whole", [PRICES, RETURNS, 100 * RETURNS, DAILY])
@pytest.mark.parametrize(("added", "shared"), [(1, 0), (2, 0), (3, 0), (1, 1), (3, 40), (40, 0)])
@pytest.mark.parametrize("order", [1, -1])
def test_the_parts_read_as_the_whole_does(read, whole, added, shared, order):
    found, expected = read(*[whole[:-added], whole[-added - shared :]][::order]), read(whole)
    pd.testing.assert_frame_equal(found, expected)
    assert found.attrs["warnings"] == expected.attrs["warnings"]
    assert f"Extended {', '.join(whole)} by {added} " in found.attrs["told"]


def test_several_files_join_in_any_order_and_with_their_columns_in_any(tidy):
    found = tidy(PRICES[-1:], OLD, PRICES[-3:-1][["B", "A"]])
    assert_allclose(found, PRICES)
    assert not found.attrs["warnings"]


@pytest.mark.parametrize("day", ["199910", "19991029", "36464", "Oct 1999", "1999-10-01"])
def test_one_new_row_may_be_dated_in_any_way(tidy, day):
    found = tidy(OLD, f"Date,A,B\n{day},{NEW.iloc[0, 0]},{NEW.iloc[0, 1]}\n")
    assert found.index[-1] == "1999-10-31"
    assert_allclose(found, PRICES[:-2])


def test_one_row_from_the_middle_of_a_month_is_not_that_months_close(tidy):
    found = tidy(OLD, f"Date,A,B\n1999-10-14,{NEW.iloc[0, 0]},{NEW.iloc[0, 1]}\n")
    assert_allclose(found, OLD)
    assert "1999-10-14 is unfinished" in found.attrs["told"]
    assert found.attrs["warnings"] == ["Nothing was added to A, B from file1.csv."]


@pytest.mark.parametrize("other", [PRICES, 2 * PRICES, PRICES[::-1].set_axis(PRICES.index)[12:]])
def test_files_that_stand_side_by_side_stay_apart(tidy, other):
    assert list(tidy(PRICES, other)) == ["file0 A", "file0 B", "file1 A", "file1 B"]


def test_an_overlap_may_be_rounded_differently(tidy):
    assert_allclose(tidy(OLD, PRICES[-6:].round(2)), pd.concat([OLD, NEW.round(2)]))


def test_an_overlap_that_disagrees_is_refused_with_both_values(tidy):
    revised = PRICES[-6:].copy()
    revised.loc["1999-08-31", "B"] = 123.45
    with pytest.raises(InputError) as error:
        tidy(OLD, revised)
    for part in ("B:", "1 of the 3 dates", "1999-08", "123.45", str(PRICES.loc["1999-08-31", "B"])):
        assert part in str(error.value)


@pytest.mark.parametrize(("shared", "factor"), [(1, 0.25), (2, 0.99), (40, 10)])
def test_a_rebased_index_is_linked_by_its_overlap(read, shared, factor):
    found = read(OLD, (factor * PRICES[-3 - shared :]).round(4))
    # Prices over 10 that are rounded to four places move a log return by under 1e-5.
    assert_allclose(found, np.log(PRICES).diff()[1:], atol=1e-5)
    assert "A: the later prices were rebased" in found.attrs["warnings"][0]


def test_a_jump_where_the_files_meet_is_refused_or_warned_of(tidy):
    with pytest.raises(InputError, match=f"from {OLD.iloc[-1, 0]} in 1999-09 to .* looks rebased"):
        tidy(OLD, NEW / 3)
    usual = np.sqrt((np.log(OLD).diff() ** 2).mean())
    moved = NEW / NEW.iloc[0] * OLD.iloc[-1] * np.exp(-5 * usual)
    assert "may have been rebased" in tidy(OLD, moved).attrs["warnings"][0]


def test_a_gap_is_named_and_no_return_spans_it(read):
    found = read(PRICES[:-5], NEW)
    assert list(found.index[found["A"].isna()]) == ["1999-08", "1999-09", "1999-10"]
    across = f"from {PRICES.iloc[-6, 0]} in 1999-07 to {NEW.iloc[0, 0]} in 1999-10"
    assert f"a gap of 2 months between its histories, {across}" in found.attrs["warnings"][0]


def test_returns_in_other_units_are_converted_if_marked_and_otherwise_refused(tidy):
    assert_allclose(tidy(RETURNS[:-3], RETURNS[-3:].map("{:.4%}".format)), RETURNS)
    for old, new in ((1, 100), (100, 1)):
        with pytest.raises(InputError, match="in percent and the other in decimals"):
            tidy(old * RETURNS[:-3], new * RETURNS[-3:])


def test_returns_do_not_continue_prices_nor_prices_returns(tidy):
    for old, new in ((OLD, RETURNS[-3:]), (RETURNS[:-3], NEW)):
        with pytest.raises(InputError, match="weren't joined"):
            tidy(old, new)


def test_daily_prices_continue_monthly_ones_by_whole_months(tidy):
    monthly = DAILY.resample("ME").last()
    assert_allclose(tidy(monthly[:-3], DAILY["1999-10":"1999-12-15"]), monthly[:-1])


def test_a_heading_that_changed_is_named(tidy):
    warnings = tidy(OLD, NEW.rename(columns={"B": "Bee"})).attrs["warnings"]
    assert "B ends on 1999-09-30" in warnings[0]
    assert "Bee starts on 1999-10-31" in warnings[1]


def test_a_bad_new_cell_is_named_in_its_own_file(read):
    with pytest.raises(InputError, match=r'file1\.csv.*\(A, 1999-11-30\): found "1o1"'):
        read(OLD, NEW.astype(object).replace(NEW.iloc[1, 0], "1o1"))


def test_a_closing_price_with_no_name_goes_by_its_values(tidy):
    agreeing, following, other = (
        tidy(CLOSE[:-3], new) for new in (CLOSE[-5:], CLOSE[-3:], 3 * CLOSE[-3:])
    )
    assert not agreeing.attrs["warnings"]
    assert "taken to continue it" in following.attrs["warnings"][0]
    assert_allclose(agreeing, CLOSE)
    assert_allclose(following, CLOSE)
    assert list(other) == ["file0", "file1"]
    assert "wasn't taken to continue it" in other.attrs["warnings"][0]


def test_a_workbook_and_new_months_fit_as_the_whole_history_does(esg):
    OLD.to_csv("old.csv")
    NEW.to_csv("new.csv")
    esg("calibrate", "old.csv", "--regimes", 1, "--out", "Old.xlsx")
    means = 12 * np.log(PRICES).diff().mean()  # the fit of one regime
    for files in (["Old.xlsx", "new.csv"], ["new.csv", "old.csv"]):
        assert_allclose(np.ravel(esg_xl.calibrate(files, regime_count=1).means)[:2], means)


def test_to_says_what_it_leaves_out_and_warns_if_a_workbook_holds_it(esg):
    OLD.to_csv("old.csv")
    NEW.to_csv("new.csv")
    told = esg("calibrate", "old.csv", "--regimes", 1, "--to", "1999-08", "--out", "Old.xlsx")
    assert '"To" is 1999-08, which leaves out the last 1 month, 1999-09.' in told.out + told.err
    assert "esg_fit_to" not in told.err
    warning = "(esg_fit_to) is 1999-08, which leaves out the last 4 months, 1999-09 to 1999-12."
    assert warning in esg("history", "Old.xlsx", "new.csv").err
    assert warning in esg("calibrate", "Old.xlsx", "new.csv", "--out", "New.xlsx").err
    assert "leaves out" not in esg("history", "Old.xlsx", "new.csv", "--to", "1999").err


@pytest.mark.parametrize("model", ["regime", "var", "online", "economy"])
def test_each_model_says_what_to_leaves_out(esg, model):
    prices("A", months=372).to_csv("prices.csv")
    simulated_rates()
    files = [*map(str, Path().glob("*.csv"))] if model == "economy" else ["prices.csv"]
    told = esg("calibrate", *files, "--model", model, "--to", "2020-09", "--out", "Fit.xlsx")
    assert "leaves out the last 3 months, 2020-10 to 2020-12." in told.out + told.err

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from esg_xl import InputError
from esg_xl.history.files import read_grids
from esg_xl.history.options import Options
from esg_xl.history.returns import to_returns
from esg_xl.history.table import choose, find_columns
from tests.examples import prices

PRICES = prices(("A", "Bé"), months=60)
LOGS = np.log(PRICES).diff().iloc[1:]
DAYS = pd.bdate_range("2019-01-01", "2020-03-18", name="Date")
DAILY = prices(months=len(DAYS) - 1).set_index(DAYS)


@pytest.fixture
def read(tmp_path):
    """Returns as a DataFrame, with all that the user was told in its attrs."""

    def from_files(*contents, **options):
        tables, told = [], []
        for i, content in enumerate(contents):
            content = content.to_csv() if isinstance(content, pd.DataFrame) else content
            path = tmp_path / f"file{i}.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            tables.append(find_columns(read_grids(path), path.stem))
        asked = Options(**options)
        found = to_returns(choose(tables, asked.columns, told), asked, told, told)
        frame = pd.DataFrame(found.values, found.periods, found.names)
        frame.attrs = {"told": " ".join(told), "steps": found.steps_per_year}
        return frame

    return from_files


def with_cell(value, frame=PRICES):
    frame = frame.astype(object)
    frame.iloc[10, 0] = value  # line 12, 1990-10-31
    return frame


@pytest.mark.parametrize(
    "content",
    [
        PRICES,
        PRICES[::-1],
        PRICES.to_csv(sep=";"),
        PRICES.to_csv(sep="\t").encode("utf-16"),
        PRICES.to_csv().encode("utf-8-sig"),
        PRICES.to_csv(lineterminator="\r\n").encode("cp1252"),
        PRICES.to_csv(date_format="%Y-%m"),
        PRICES.to_csv(date_format="%m/%d/%Y"),
        PRICES.to_csv(date_format="%d.%m.%Y"),
        PRICES.to_csv(date_format="%Y-%m-01 00:00:00-05:00"),
        "Index levels\nPrinted,2026-01-05\n\n" + PRICES.to_csv() + "\nSource: simulated\n",
        PRICES.assign(Ticker="ABC"),
        pd.concat([PRICES, PRICES[5:6]]),
        PRICES * 1e6,
    ],
    ids=lambda _: "",
)
def test_the_same_prices_in_any_form_give_the_same_returns(read, content):
    found = read(content)
    assert (list(found), found.index[0], found.index[-1]) == (["A", "Bé"], "1990-01", "1994-12")
    assert_allclose(found, LOGS, atol=1e-12)


def test_a_workbook_is_searched_for_the_sheet_with_dates(read, tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"Read me": ["Simulated"]}).to_excel(book, sheet_name="Notes")
        PRICES.to_excel(book, sheet_name="Data", startrow=3, startcol=2)
    assert_allclose(read((tmp_path / "a.xlsx").read_bytes()), LOGS, atol=1e-12)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (np.expm1(LOGS), {}),
        (100 * np.expm1(LOGS), {}),
        (np.expm1(LOGS).map("{:.12%}".format), {"units": "percent"}),
        (LOGS.add_suffix(" log return"), {}),
        (LOGS, {"values": "log returns"}),
    ],
)
def test_returns_are_told_from_prices_and_percent_from_decimals(read, content, options):
    assert_allclose(read(content, **options), LOGS, atol=1e-12)


def test_assuming_simple_returns_is_said(read):
    assert "taken as simple returns" in read(LOGS).attrs["told"]


def test_from_and_to_bound_the_dates_read(read):
    found = read(with_cell("spoilt"), first="1990-12", last="1993")
    assert_allclose(found, LOGS["1991-01":"1993-12"])


@pytest.mark.parametrize(
    "content", [PRICES.drop(PRICES.index[10]), with_cell(None), with_cell("null")]
)
def test_a_gap_never_becomes_a_one_period_return(read, content):
    found = read(content)
    assert found.index[found["A"].isna()].tolist() == ["1990-10", "1990-11"]
    assert "2 missing, the first in 1990-10" in found.attrs["told"]


@pytest.mark.parametrize("as_returns", [False, True])
def test_daily_data_is_reduced_to_finished_months(read, as_returns):
    found = read(DAILY.pct_change()[1:], units="decimals") if as_returns else read(DAILY)
    expected = np.log(DAILY.resample("ME").last()).diff()[1:-1]
    assert_allclose(found.loc["2019-02":], expected)
    assert "2020-03-18 is unfinished" in found.attrs["told"]


def test_daily_data_stays_daily_when_asked_but_for_a_long_gap(read):
    kept = DAILY.drop(DAYS[50:70])
    found, expected = read(kept, frequency="daily"), np.log(kept).diff()[1:]
    expected.iloc[49] = np.nan
    assert_allclose(found, expected)
    assert found.attrs["steps"] == 252


def test_a_month_whose_last_weeks_are_missing_has_no_month_end(read):
    found = read(DAILY.drop(DAILY["2019-05-10":"2019-05-31"].index))
    assert found.index[found["A"].isna()].tolist() == ["2019-05", "2019-06"]


@pytest.mark.parametrize(
    ("frequency", "rule", "steps"), [("quarterly", "QE", 4), ("annual", "YE", 1)]
)
def test_months_add_up_to_longer_steps(read, frequency, rule, steps):
    for content in (PRICES[:-1], LOGS[:-1].add_suffix(" log")):
        found = read(content, frequency=frequency)
        assert_allclose(found, LOGS.resample(rule).sum()[:-1])
        assert found.attrs["steps"] == steps


@pytest.mark.parametrize("rows", ["1995-01-11,1,1\n", "1995-01-01,1,1\n1995-01-11,1,1\n"])
def test_a_download_made_in_mid_month_loses_that_month(read, rows):
    assert_allclose(read(PRICES.to_csv(date_format="%Y-%m-01") + rows), LOGS)


def test_files_are_joined_by_month_and_give_their_adjusted_close(read):
    quotes = [pd.DataFrame({"Open": 1, "Close": 2, "Adj Close": PRICES[name]}) for name in PRICES]
    found = read(quotes[0].to_csv(date_format="%Y-%m-01"), quotes[1])
    assert list(found) == ["file0 Adj Close", "file1 Adj Close"]
    assert_allclose(found, LOGS)


def test_a_price_that_halves_is_questioned(read):
    assert "A: the log return of 1990-1" in read(with_cell(PRICES.iloc[10, 0] / 10)).attrs["told"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (with_cell("abc"), {}, 'line 12, column 2 (A, 1990-10-31): found "abc". Enter a number'),
        (with_cell("1,234.5"), {}, 'found "1,234.5"'),
        (with_cell(0), {}, 'found "0". A price must be above zero'),
        (with_cell(-1.5, LOGS), {}, "A return must be above -100%"),
        (
            PRICES.to_csv().replace("1990-10-31", "1990-10-32"),
            {},
            'line 12, column 1: found "1990-10-32"',
        ),
        (PRICES.to_csv().replace("1989-12-31", "Dec 89"), {}, 'line 2, column 1: found "Dec 89"'),
        (PRICES.to_csv().replace("1994-12-31", ""), {}, "line 62, column 1: found an empty cell"),
        (PRICES.to_csv().replace("1990-10-31", "1990-09-30"), {}, "for the same date"),
        (PRICES.to_csv().replace("1990-10-31", "1990-09-15"), {}, "is in the same period"),
        (PRICES.to_csv().replace("1990-10-31,", "1990-10-31,1,"), {}, "under no heading"),
        (PRICES.to_csv(date_format="01/%m/%Y"), {}, "whether the day or the month is first"),
        (PRICES.to_csv(index=False), {}, "found no column of dates"),
        (PRICES.set_axis(["A", "a"], axis=1), {}, 'two series are headed "a"'),
        (PRICES / 300, {"units": "percent"}, "its values look like prices, but the units"),
        ((PRICES / 300).add_suffix(" return"), {}, "could be prices or returns"),
        (LOGS.add_suffix(" (%)"), {}, "could be decimals or percent"),
        (PRICES.map("${}".format), {}, "and 51 more like these"),
        (PRICES, {"columns": "C"}, 'there is no column "C"'),
        (PRICES, {"frequency": "daily"}, "monthly data can't give daily returns"),
        (PRICES, {"last": "1980"}, "found 0 values in the chosen dates"),
        (np.exp(LOGS), {}, "could be prices or returns"),
        (7 * LOGS, {}, "could be decimals or percent"),
        (LOGS * [1, 100], {}, "look like decimals, but those of Bé look like percent"),
        (b"", {}, "the file is empty"),
        (b"PK\x03\x04 and no more", {}, "it is damaged"),
        (bytes(range(256)), {}, "isn't text"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 80 else "",
)
def test_what_cant_be_settled_is_refused_with_its_place(read, content, options, message):
    with pytest.raises(InputError) as error:
        read(content, **options)
    assert message in str(error.value)


@pytest.mark.parametrize(("week", "steps"), [("1111111", 365), ("1111001", 252), ("1111110", 302)])
def test_a_daily_fit_counts_the_markets_own_trading_days(read, week, steps):
    days = pd.bdate_range("2019-01-01", periods=len(DAYS), freq="C", weekmask=week)
    other = DAILY.set_index(days).add_suffix("2")
    found = read(other, frequency="daily")
    assert_allclose(found, np.log(other).diff()[1:])
    assert found.attrs["steps"] == steps
    with pytest.raises(InputError, match="trades on other days of the week"):
        read(DAILY, other, frequency="daily")


def test_four_silent_weekdays_are_a_gap_and_three_a_holiday(read):
    returns = np.log(DAILY).diff()[1:].add_suffix(" log")
    for first, missing in (("2019-10-28", 1), ("2019-10-29", 0)):
        hole = DAILY[first:"2019-10-31"].index
        assert read(returns.drop(hole), units="decimals")["A log"].isna().sum() == missing
        assert read(DAILY.drop(hole))["A"].isna().sum() == 2 * missing
        assert read(DAILY.drop(hole), frequency="daily")["A"].isna().sum() == missing


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (LOGS.assign(Cash=PRICES["A"] / 300), {}, "Cash: taken as prices, though other series"),
        (LOGS, {"units": "percent"}, "A: read as percent, its volatility is only"),
        (PRICES.assign(C=PRICES["A"].shift()), {}, "C moves with A of the period before"),
    ],
)
def test_a_likely_misreading_is_warned_of(read, content, options, message):
    assert message in read(content, **options).attrs["told"]

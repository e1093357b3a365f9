"""A known series, written in a random layout, reads back exactly."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from esg_xl import InputError

DAY_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%b %d, %Y", "%d-%b-%y"]
DAY_FORMS += ["%Y%m%d", "%Y-%m-%d 00:00:00-05:00", "serial"]
MONTH_FORMS = ["%Y-%m", "%Y%m", "%b %Y", "%b-%y", "%Y-%m-01", "01/%m/%Y", "%Y.%m", "%m/%Y"]
TITLES = ["Index levels", "Printed 2026-01-05", "Currency: EUR", "Base = 100, 1987", "", "Währung"]
MARKS = [("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), (" ", ","), ("\u00a0", ",")]


@st.composite
def tables(draw):
    """The known table, and rows of text that hold it."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    is_monthly, count = draw(st.booleans()), draw(st.integers(30, 90))
    start = f"{draw(st.integers(1950, 2015))}-{draw(st.integers(1, 12)):02}"
    days = pd.date_range(start, periods=count, freq="ME" if is_monthly else "B")
    names = draw(st.permutations(["Équités", "S&P 500", "Gold, spot"]))[: draw(st.integers(1, 3))]
    steps = random.normal(0, 0.04, (count, len(names)))
    are_returns = draw(st.booleans())
    values = 100 * steps if are_returns else 10 ** random.uniform(1, 5) * np.exp(steps.cumsum(0))
    known = pd.DataFrame(values.round(2), days, names).mask(random.random(steps.shape) < 0.03)

    form = draw(st.sampled_from(DAY_FORMS + MONTH_FORMS * is_monthly))
    dates = (days - pd.Timestamp("1899-12-30")).days if form == "serial" else days.strftime(form)
    marks = str.maketrans(dict(zip(",.", draw(st.sampled_from(MARKS)), strict=True)))
    around = draw(st.sampled_from(["{}", "{}%"] if are_returns else ["{}", "${}", "{} €"]))
    negative = draw(st.sampled_from(["-{}", "({})"]))
    missing = draw(st.sampled_from(["", "null", ".", "#N/A", "-"]))

    def text(value):
        digits = around.format(f"{abs(value):,.2f}".translate(marks))
        return missing if np.isnan(value) else negative.format(digits) if value < 0 else digits

    body = [[str(day), *map(text, row)] for day, row in zip(dates, known.to_numpy(), strict=True)]
    rows = [[draw(st.sampled_from(["Date", "Datum", "", "Mois"])), *names]]
    rows += [["", *["in EUR"] * len(names)]] * draw(st.booleans())
    rows += body[:: draw(st.sampled_from([1, -1]))]
    if draw(st.booleans()):
        rows += [[], ["Every twelfth row"], rows[0], *body[::12]]
    above, below = (draw(st.lists(st.sampled_from(TITLES), max_size=3)) for _ in range(2))
    return known.dropna(how="all"), [*([t] for t in above), *rows, *([t] for t in below)]


def as_text(rows, draw):
    text = io.StringIO()
    separator, end = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    text.write(f"sep={separator}{end}" * draw(st.booleans()))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


def as_workbook(rows, draw):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        for _ in range(draw(st.integers(0, 2))):
            book.add_worksheet().write(0, 0, "Notes")
        sheet, left = book.add_worksheet(), draw(st.integers(0, 3))
        for i, row in enumerate(rows, draw(st.integers(0, 3))):
            sheet.write_row(i, left, row)
    return content.getvalue()


@pytest.mark.slow
@settings(max_examples=150)
@given(tables(), st.sampled_from([as_text, as_text, as_workbook]), st.data())
def test_a_known_series_reads_back(tidy, table, save, data):
    known, rows = table
    found = tidy(save(rows, data.draw))
    assert found.index.tolist() == known.index.strftime("%Y-%m-%d").tolist()
    assert list(found) == list(known)
    assert_array_equal(found, known)


@pytest.mark.slow
@settings(max_examples=100)
@given(tables(), st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tidy, read, table, data):
    content = bytearray(as_text(table[1], data.draw))
    for _ in range(data.draw(st.integers(1, 6))):
        at = data.draw(st.integers(0, len(content)))
        put = data.draw(st.sampled_from([b"", b'"', b",", b";", b"\n", b"9", b"-", b"x", b"\xff"]))
        content[at : at + data.draw(st.sampled_from([0, 1, 9, 5000]))] = put
    for reader in (tidy, read):
        try:
            found = reader(bytes(content))
        except InputError:
            continue
        assert found.index.is_monotonic_increasing
        assert not np.isinf(found).any(axis=None)

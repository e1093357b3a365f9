"""Rates Fit: the fitted yields beside history's, and how far each moves in a year."""

import numpy as np

from esg_xl.inputs.sources import Area
from esg_xl.models.financial.inputs import LONG_RUN
from esg_xl.models.financial.rates_inputs import FittedRates
from esg_xl.models.financial.sheets.calibration import Estimate
from esg_xl.pages.page import Chart, Page, Role, Trace
from esg_xl.pages.styles import BLUE, NAVY, ORANGE, PALE_BLUE
from esg_xl.sheets import calibration_frame

SHEET = "Rates Fit"
_PROCESSES = ("Inflation", "Real short rate", "Real level")
_LABELS = (  # in the order of kalman.PARAMETERS
    *(f"{process}: {part}" for part in ("speed", "volatility") for process in _PROCESSES),
    "Inflation with real rate",
    "Inflation with real level",
    "Real rate with its level",
    "Term premium",
    "Error in a yield",
)
_LOOKS = ((PALE_BLUE, 2.5), (NAVY, 1.0), (ORANGE, 2.5), (BLUE, 1.0))
_WHY = (
    "A Gaussian model has no long runs of moves such as a central bank makes, so its short yields "
    "usually move less in a year than history's did."
)


def estimates_of(found: FittedRates) -> list[Estimate]:
    """The eleven estimates, then the two levels that were held fixed."""
    errors = np.ma.masked_invalid(found.fit.standard_errors).tolist()
    levels = found.fit.data.inflation_mean, found.long_run_rate
    return [
        *zip(_LABELS, found.fit.estimates.tolist(), errors, strict=True),
        *zip(
            (f.label for f in LONG_RUN),
            levels,
            (e or None for e in found.long_run_errors()),
            strict=False,
        ),
    ]


def rates_fit_page(found: FittedRates, basis: str) -> Page:
    history, fit = found.history, found.fit
    names, width = history.yields.names, max(len(history.yields.names), 10) + 1
    page = Page(SHEET, [10, 220, *[72] * (width - 1)], zoom=90, redraws=True)
    page.title("How the rates fit", basis, len(page.widths))
    misses = np.ma.masked_invalid(history.zeros - fit.fitted_zeros)
    table = {
        "A year's change: model's deviation": fit.yearly_changes(),
        "A year's change: history's": found.yearly_changes(),
        "History less fitted: mean": misses.mean(axis=0).filled(np.nan),
        "History less fitted: deviation": misses.std(axis=0).filled(np.nan),
    }
    title = "Zero yields, continuously compounded"
    row = calibration_frame.matrix(
        page, 3, title, table, names, np.array([*table.values()]), "0.00%", 1
    )
    page.put(Area(row - 1, 1), _WHY, Role.NOTE)
    frame = Area(row + 1, 1, 20, width)
    page.printed = Area(0, 0, frame.corners[2] + 2, len(page.widths))

    longest = int(np.abs(history.yields.maturities - 10).argmin())
    charted = (history.shortest, longest if longest != history.shortest else len(names) - 1)
    page.section(row := page.printed.height + 1, 1, width, "The chart's data", "data")
    page.put(Area(row + 1, 1), "Month", Role.HEADING_TEXT)
    headings = [f"{names[j]}{which}" for j in charted for which in ("", " fitted")]
    page.put_row(row + 1, 2, headings, Role.HEADING)
    columns = [each[:, j] for j in charted for each in (history.zeros, fit.fitted_zeros)]
    lines = np.ma.masked_invalid(np.column_stack(columns)).tolist()
    is_dated = calibration_frame.period_column(page, row + 2, 1, history.yields.labels)
    for i, line in enumerate(lines, row + 2):
        page.put_row(i, 2, line, Role.COMPUTED, "0.00%")
    months = Area(row + 2, 1, len(lines))
    traces = tuple(Trace(months.moved(0, k), *look) for k, look in enumerate(_LOOKS, 1))
    years = -(-len(lines) // 144)
    page.charts.append(
        Chart(
            frame,
            "Actual and fitted yields",
            months,
            traces,
            x_title="",
            y_title="",
            y_format="0%",
            x_step=years if is_dated else 12 * years,
            x_dates=is_dated,
            x_text=not is_dated,
        )
    )
    return page

"""InitTermStructure: the curves that every scenario starts from, beside the market's."""

from collections.abc import Sequence

import numpy as np

from esg_xl.inputs.sources import Area
from esg_xl.models.financial.curves import TERMS
from esg_xl.models.financial.rates import Rates
from esg_xl.pages.page import Chart, Page, Role, Trace
from esg_xl.pages.styles import BLUE, NAVY, ORANGE, PALE_BLUE

SHEET, NAME = "InitTermStructure", "esg_starting_yields"
_WHEN = "As of the last Go To, or the last Check Inputs or Run of the financial model"
_DECIMALS = 14  # so that the same inputs give the same sheet on any machine


def term_structure(model: Rates, par_yields: Sequence[float | None]) -> Page:
    page = Page(SHEET, [10, 90, *[84] * 7])
    page.title("The starting term structure", _WHEN, len(page.widths))
    inflation, real, nominal = model.start_curves
    gaps, par = model.market_gaps, [*par_yields, *[None] * len(TERMS)][: len(TERMS)]
    has_market = any(each is not None for each in par)
    page.section(3, 1, 8, "Zero-coupon yields, continuously compounded, before any floor", "curves")
    page.put(Area(4, 2, 1, 3), "The model's own", Role.GROUP)
    page.put(Area(5, 1), "Maturity", Role.HEADING_TEXT)
    headings = ("Inflation", "Real", "Nominal", "Market", "Gap", "Year 0", "Par, as typed")
    page.put_row(5, 2, headings, Role.HEADING)
    columns = np.c_[inflation, real - gaps, nominal - gaps, nominal, gaps, nominal].round(_DECIMALS)
    for i, (term, line) in enumerate(zip(TERMS, columns.tolist(), strict=True)):
        line[3:5] = line[3:5] if has_market else (None, None)
        page.put(Area(6 + i, 1), term, Role.LABEL)
        page.put_row(6 + i, 2, [*line, par[i]], Role.COMPUTED, "0.000%")
    page.names[NAME] = Area(6, 7, len(TERMS))
    source = "fitted to the Treasury yields" if has_market else "as stated on ModelInput"
    starts = {"Real rate": model.real.short.start, "Its level": model.real.level.start}
    for i, (label, start) in enumerate(starts.items(), 14):
        page.put(Area(i, 1), label, Role.LABEL)
        page.put(Area(i, 2), round(start, _DECIMALS), Role.COMPUTED, "0.000%")
        page.put(Area(i, 3), source, Role.NOTE)
    note = "The gap is added to the real and nominal yields, and fades evenly over 12 months."
    page.put(Area(16, 1), note, Role.NOTE)
    looks = (PALE_BLUE, 2.0, False), (BLUE, 2.0, False), (NAVY, 2.75, False), (ORANGE, 2.0, True)
    traces = tuple(Trace(Area(6, 2 + j, len(TERMS)), *look) for j, look in enumerate(looks))
    frame, maturities = Area(18, 1, 17, 8), Area(6, 1, len(TERMS))
    page.charts.append(
        Chart(
            frame,
            "Starting yields",
            maturities,
            traces,
            "Maturity",
            "Yield",
            "0.0%",
            1,
            x_text=True,
        )
    )
    page.printed = Area(0, 0, 36, len(page.widths))
    return page

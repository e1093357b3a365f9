"""Starting Curve: the yields and the mean reversion point that the start date gives."""

import numpy as np

from esg_xl.inputs.addresses import address
from esg_xl.inputs.sources import Area
from esg_xl.models.academy.inputs import POINT, START_DATE
from esg_xl.models.academy.rates import TERMS, spot_rates
from esg_xl.models.academy.start import Start
from esg_xl.models.academy.treasury import CREDIT
from esg_xl.pages.page import Chart, Formula, Page, Role, Trace
from esg_xl.pages.styles import BLUE, NAVY

SHEET, CURVE, POINT_USED = "Starting Curve", "esg_curve_used", "esg_point_used"
_DECIMALS = 14  # so that the same inputs give the same sheet on any machine


def starting_curve_page(start: Start, floor: float) -> Page:
    page = Page(SHEET, [10, 150, 100, 100, 100, 220])
    subtitle = "As of the last Check Inputs, Calibrate, Run or Go To"
    page.title("Where the scenarios start", subtitle, len(page.widths))
    page.begin("month")
    page.put(Area(2, 1), START_DATE.label, Role.LABEL)
    page.put(month := Area(2, 2), start.month, Role.COMPUTED_TEXT, "@")
    stale = "  It has changed. Click Check Inputs to bring this sheet up to date."
    is_same = f"OR(ISNUMBER({START_DATE.name}),LEFT(TRIM({START_DATE.name}),7)={address(month)})"
    page.put(Area(2, 3), Formula(f'=IF({is_same},"","{stale}")', ""), Role.ALARM)

    page.section(3, 1, 5, "The curve", "curve")
    page.put(Area(4, 1), "Maturity", Role.HEADING_TEXT)
    page.put_row(4, 2, ("Par, as used", "Spot", "The Treasury's"), Role.HEADING)
    used = np.maximum(start.curve, floor)
    table = np.c_[used, spot_rates(used), start.treasury_curve].round(_DECIMALS)
    for i, (term, line) in enumerate(
        zip(TERMS, np.ma.masked_invalid(table).tolist(), strict=True), 5
    ):
        page.put(Area(i, 1), term, Role.LABEL)
        page.put_row(i, 2, line, Role.COMPUTED, "0.000%")
    notes = ("Par yields are compounded twice a year.", "Spot rates are annual effective.", CREDIT)
    for i, note in enumerate(notes, 5):
        page.put(Area(i, 5), note, Role.NOTE)
    page.names[CURVE] = Area(5, 2, len(TERMS))

    row, rule = 6 + len(TERMS), start.by_rule
    title = f"{POINT.label}, from 20-year yields to December {int(start.month[:4]) - 1}"
    page.section(row, 1, 5, title, "point")
    figures = (*rule, rule.unrounded, rule.rounded) if rule else (None,) * 5
    labels = {
        "Median of 600 months": "Weighs 20%. A shorter history counts whole",
        "Mean of 120 months": "Weighs 30%",
        "Mean of 36 months": "Weighs 50%",
        "Blended": "" if rule else "The history lacks months that the rule needs",
        "By the rule": "To the nearest 0.25%",
        "As used": "",
    }
    for (label, note), figure in zip(labels.items(), (*figures, start.point), strict=True):
        page.put(Area(row := row + 1, 1), label, Role.LABEL)
        page.put(Area(row, 2), figure and round(figure, _DECIMALS), Role.COMPUTED, "0.000%")
        page.put(Area(row, 3), note, Role.NOTE)
    page.names[POINT_USED] = Area(row, 2)

    terms, frame = Area(5, 1, len(TERMS)), Area(row + 2, 1, 15, 5)
    traces = Trace(terms.moved(0, 1), NAVY, 2.75), Trace(terms.moved(0, 2), BLUE, 1.5, True)
    chart = Chart(frame, "Starting yields", terms, traces, "Maturity", "", "0.0%", 1, x_text=True)
    page.charts.append(chart)
    page.printed = Area(0, 0, frame.corners[2] + 2, len(page.widths))
    return page

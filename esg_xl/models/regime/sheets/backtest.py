"""Backtest: what really happened after the fit, in the funnel from that date."""

from esg_xl.inputs.sources import Area
from esg_xl.models.regime.backtest import FUNNEL, Backtest
from esg_xl.pages.page import Chart, Page, Role, Trace
from esg_xl.pages.styles import BLUE, NAVY, ORANGE, PALE_BLUE
from esg_xl.sheets.calibration_frame import period_column

SHEET = "Backtest"
_COLUMNS = {
    "Periods": "#,##0",
    "In the 90% band": "0.0%",
    "p-value": "0.000",
    "1 grew to": "0.000",
    "Its percentile": "0.0%",
}
_LOOKS = ((PALE_BLUE, 1.5), (BLUE, 1.5), (NAVY, 1.5), (BLUE, 1.5), (PALE_BLUE, 1.5), (ORANGE, 2.75))
_HOW = (
    "The band is for each period's return, given the returns before it, so about 90% should be in "
    "it. The p-value is Kolmogorov and Smirnov's, for the places of those returns in their "
    "distributions. Under 0.05, the fit is in doubt. The percentile is of the whole outcome."
)


def _blank(subtitle: str) -> Page:
    page = Page(SHEET, [10, 190, *[104] * 6], zoom=90, redraws=True)
    page.title("Backtest", subtitle, len(page.widths))
    return page


def no_backtest_page() -> Page:
    page = _blank("The last fit had no later history to be tested on.")
    page.begin("scores")
    page.put(Area(3, 1), 'For a backtest, set "To" on Calibration to an earlier date.', Role.NOTE)
    return page


def backtest_page(test: Backtest, basis: str) -> Page:
    page = _blank(basis)
    width, name = len(page.widths) - 1, test.later.names[0]
    page.section(3, 1, width, f"How it would have done from {test.later.span}", "scores")
    page.put_row(4, 2, _COLUMNS, Role.HEADING)
    for row, (label, score) in enumerate(test.scores.items(), 5):
        page.put(Area(row, 1), label, Role.LABEL)
        for column, (value, shown) in enumerate(zip(score, _COLUMNS.values(), strict=True), 2):
            page.put(Area(row, column), value, Role.COMPUTED, shown)
    how = _HOW
    if test.inside_funnel is not None:
        how += (
            f" {name} was inside the funnel's 90% band in {test.inside_funnel:.0%} of the periods."
        )
    page.paragraph(row := 5 + len(test.scores), 1, width, how, Role.PROSE)
    frame = Area(row + 2, 1, 20, width)
    page.printed = Area(0, 0, frame.corners[2] + 2, len(page.widths))
    if not test.funnel:
        return page

    page.section(row := page.printed.height + 1, 1, width, f"What 1 grows to in {name}", "funnel")
    page.put(Area(row + 1, 1), "Period", Role.HEADING_TEXT)
    page.put_row(row + 1, 2, [*(f"{level:.0%}" for level in FUNNEL), "Actual"], Role.HEADING)
    lines = {test.fit.returns.periods[-1]: [1.0] * len(_LOOKS)}
    lines |= {test.later.periods[n - 1]: line.tolist() for n, line in test.funnel.items()}
    is_dated = period_column(page, row + 2, 1, [*lines])
    for i, line in enumerate(lines.values(), row + 2):
        page.put_row(i, 2, line, Role.COMPUTED, "0.000")
    periods = Area(row + 2, 1, len(lines))
    traces = tuple(Trace(periods.moved(0, k), *look) for k, look in enumerate(_LOOKS, 1))
    title = "The first index in the funnel from the end of the fit"
    step = -(-max(test.funnel) // (12 * test.later.steps_per_year if is_dated else 10))
    page.charts.append(
        Chart(
            frame,
            title,
            periods,
            traces,
            "",
            "What 1 grows to",
            "0.0",
            step,
            is_dated,
            not is_dated,
        )
    )
    return page

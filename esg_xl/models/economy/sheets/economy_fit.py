"""Economy Fit: what a calibration fitted and what it left, with all estimates but the indices'."""

from collections.abc import Mapping, Sequence

from esg_xl.inputs.sources import Area
from esg_xl.models.economy.shock_correlations import Pair
from esg_xl.models.financial.sheets.calibration import Estimate, put_estimates
from esg_xl.pages.page import Page, Role

SHEET = "Economy Fit"


def economy_fit_page(
    basis: str,
    spans: Mapping[str, str],
    estimates: Mapping[str, Sequence[Estimate]],
    pairs: Sequence[Pair],
) -> Page:
    """`spans` has the dates of each part, or nothing for one that was left."""
    page = Page(SHEET, [10, 260, 90, 90, 260], zoom=90, redraws=True)
    page.title("What was fitted", basis, len(page.widths))
    page.section(row := 3, 1, 4, "The parts of the model", "parts")
    for name, span in spans.items():
        page.put(Area(row := row + 1, 1), name.capitalize(), Role.LABEL)
        text = f"Fitted to {span}" if span else "Not fitted, and left as it was"
        page.put(Area(row, 2, 1, 3), text, Role.COMPUTED_TEXT if span else Role.ALARM)
    tables = {name.capitalize(): rows for name, rows in estimates.items()}
    tables["Correlations of the shocks, from the residuals"] = [
        (f"{pair.first} with {pair.second.lower()}", pair.value, pair.standard_error)
        for pair in pairs
    ]
    for number, (title, rows) in enumerate(tables.items()):
        if rows:
            page.section(row + 2, 1, 4, title, f"table_{number}")
            put_estimates(page, Area(row + 3, 1), rows)
            row += 3 + len(rows)
    page.printed = Area(0, 0, row + 2, len(page.widths))
    return page

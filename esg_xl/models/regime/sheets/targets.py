"""Targets: what Calibrate must make the indices meet."""

from esg_xl.inputs.fields import ByName
from esg_xl.inputs.sources import Area
from esg_xl.models.regime import targets
from esg_xl.pages.page import Hold, Page, Role
from esg_xl.sheets import forms
from esg_xl.sheets.forms import LEFT, TOP

SHEET = "Targets"
_HOW = (
    "Fill these in, and click Calibrate. It finds the fit of greatest likelihood that meets them, "
    "and shows each figure before and after on the Calibration sheet."
)


def targets_page(given: ByName) -> Page:
    values = targets.with_spare_rows(given)
    page = Page(SHEET, [10, 170, 100, 120, 14, 80, 90, 90, 90], zoom=90, is_form=True)
    page.title("Targets for the fit", "They change nothing until you calibrate.", len(page.widths))
    page.section(TOP, 1, 3, "Percentiles of wealth, for the first index", "settings", Hold.KEPT)
    page.setting(TOP + 1, targets.TARGETS, values[targets.TARGETS.name])
    page.put(Area(TOP + 2, 1, 3, 3), _HOW, Role.PROSE)
    bottom = 0
    for row, column, title, fields, formats in (
        (TOP + 6, 1, "Long-run figures", targets.LONG_RUN, ("", "0.00%", "0.00%")),
        (TOP, LEFT, "Your own points", targets.OWN_POINTS, ("0", "0.0#%", "0.000", "General")),
    ):
        page.section(row, column, len(fields), title, f"table_{column}", Hold.KEPT)
        for j, (field, shown) in enumerate(zip(fields, formats, strict=True), column):
            page.put(Area(row + 1, j), field.label, Role.HEADING if shown else Role.HEADING_TEXT)
            bottom = max(bottom, forms.table(page, row + 2, j, field, values, shown).corners[2])
    page.printed = Area(0, 0, bottom + 2, len(page.widths))
    return page

"""More Inputs: those that an upgrade adds to a workbook whose own sheets have no place for them."""

from collections.abc import Sequence

from esg_xl.inputs.fields import ByName, Input, Number, Text
from esg_xl.inputs.sources import Area
from esg_xl.pages.page import ROW_PIXELS, Hold, Page, Role
from esg_xl.sheets import forms

SHEET = "More Inputs"
_HELP = 4  # a column


def more_inputs_page(name: str, fields: Sequence[Input[object]], values: ByName) -> Page:
    page = Page(name, [10, 170, 110, 130, 460], is_form=True)
    subtitle = "An upgrade added these. You may cut them and paste them beside the others."
    page.title(name, subtitle, len(page.widths))
    page.section(row := 3, 1, _HELP, "Inputs", "inputs", Hold.KEPT)
    for field in fields:
        row += 1
        page.put(Area(row, _HELP), field.help, Role.PROSE)
        page.heights[row] = ROW_PIXELS * page.lines_for(field.help, _HELP, 1)
        is_text = isinstance(field.kind, Text)
        if not field.shape:
            page.setting(row, field, values[field.name], Role.INPUT_TEXT if is_text else Role.INPUT)
            continue
        page.put(Area(row, 1), field.label, Role.LABEL)
        cells = {
            field.name: [*values[field.name], *[None] * (field.length - len(values[field.name]))]
        }
        is_percent = isinstance(field.kind, Number) and field.kind.percent
        shown = "" if is_text else "0.00%" if is_percent else "General"
        row = forms.table(page, row, 2, field, cells, shown).corners[2]
    page.printed = Area(0, 0, row + 2, len(page.widths))
    return page

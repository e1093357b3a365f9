"""Economy: what joins the indices on One Page Input to the rates on ModelInput."""

from esg_xl.inputs.fields import ByName, Groups, Text
from esg_xl.inputs.sources import Area
from esg_xl.models.choice import MODEL
from esg_xl.models.economy import inputs
from esg_xl.models.economy.model import SHOCKS
from esg_xl.models.regime.inputs import MOST_REGIMES
from esg_xl.pages.page import NOTICE, Formula, Hold, Page, Role
from esg_xl.sheets import forms
from esg_xl.sheets.forms import LEFT, TOP

SHEET = "Economy"
_GROUPS: Groups = {
    "How yields are written": (inputs.YIELD_KIND, inputs.COMPOUNDING),
    "Index returns": (inputs.WITH_CASH,),
    "The credit spread": (*inputs.SPREAD.values(),),
    "Which series Calibrate takes for what": inputs.ROLES,
    "The error of the fit of the rates": inputs.LONG_RUN_ERRORS,
}
_NOT_CHOSEN = (
    f"Run is set to another model. For this one, set Model to {inputs.NAME} on One Page Input."
)


def economy_page(values: ByName) -> Page:
    page = Page(SHEET, [10, 128, 110, 140, 14, 170, 90, 90, 90], zoom=90, is_form=True)
    subtitle = "The indices are on One Page Input, and inflation and rates on ModelInput."
    page.title("One economy", subtitle, len(page.widths))
    page.begin(NOTICE, Hold.KEPT)
    notice = f'=IF(TRIM({MODEL.name})="{inputs.NAME}","","{_NOT_CHOSEN}")'
    page.put(
        Area(2, 1), Formula(notice, _NOT_CHOSEN * (values[MODEL.name] != inputs.NAME)), Role.ALARM
    )
    row = TOP
    for number, (heading, fields) in enumerate(_GROUPS.items(), 1):
        page.section(row, 1, 3, heading, f"settings_{number}", Hold.KEPT)
        for i, field in enumerate(fields, row + 1):
            role = Role.INPUT_TEXT if isinstance(field.kind, Text) else Role.INPUT
            page.setting(i, field, values.get(field.name), role)
        row += len(fields) + 2
    bottom = row

    page.section(TOP, LEFT, 4, "Bond funds, besides cash", "funds", Hold.KEPT)
    for j, (field, shown) in enumerate(
        zip(inputs.FUNDS, ("", "0.00", "General", "0.00%"), strict=True)
    ):
        page.put(Area(TOP + 1, LEFT + j), field.label, Role.HEADING if j else Role.HEADING_TEXT)
        row = forms.table(page, TOP + 2, LEFT + j, field, values, shown).corners[2] + 2
    regimes = [f"Regime {number}" for number in range(1, MOST_REGIMES + 1)]
    for title, field, labels, shown in (
        (
            "Each shock's correlation with the first index's",
            inputs.INDEX_CORRELATIONS,
            SHOCKS,
            "0.00",
        ),
        (
            "The credit spread's level. Left empty, the one above",
            inputs.SPREAD_LEVELS,
            regimes,
            "0.00%",
        ),
    ):
        page.section(row, LEFT, 4, title, field.name.removeprefix("esg_"), Hold.KEPT)
        for i, label in enumerate(labels, row + 1):
            page.put(Area(i, LEFT), label, Role.LABEL)
        row = forms.table(page, row + 1, LEFT + 1, field, values, shown).corners[2] + 2
    page.printed = Area(0, 0, max(row, bottom), len(page.widths))
    return page

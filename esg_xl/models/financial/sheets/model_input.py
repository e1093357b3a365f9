"""ModelInput: the financial model's parameters, today's yields, and its own settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from esg_xl.inputs.fields import Input, Number
from esg_xl.inputs.sources import Area
from esg_xl.models.choice import MODEL
from esg_xl.models.financial import inputs
from esg_xl.models.financial.curves import TERMS
from esg_xl.models.financial.processes import SHOCKS
from esg_xl.pages.page import NOTICE, Formula, Hold, Page, Role
from esg_xl.runs.settings import SHOWN

SHEET = "ModelInput"
PROCESSES, STOCKS, FLOORS = "esg_processes", "esg_stocks", "esg_floors"  # for formulas to take
_LEFT, _WIDTH = 5, 1 + len(SHOCKS)
_NOT_CHOSEN = (
    "Run is set to the regime model. For this one, set Model to financial on One Page Input."
)
_NOTICES = {
    inputs.NAME: "",
    "economy": "The economy model doesn't use the stocks, the dividend yield or Series to write.",
}


def model_input(values: Mapping[str, Any]) -> Page:
    page = Page(SHEET, [10, 128, 98, 108, 14, 160, *[66] * len(SHOCKS)], zoom=90, is_form=True)
    page.title("Financial Scenario Model", "Monthly steps. Rates are for a year.", len(page.widths))
    page.begin(NOTICE, Hold.KEPT)
    cases = (f'IF(TRIM({MODEL.name})="{name}","{text}",' for name, text in _NOTICES.items())
    notice = f'={"".join(cases)}"{_NOT_CHOSEN}"{")" * len(_NOTICES)}'
    shown = _NOTICES.get(values[MODEL.name], _NOT_CHOSEN)
    page.put(Area(2, 1), Formula(notice, shown), Role.ALARM)
    groups = {
        "Floors on reported yields": inputs.FLOORS,
        "Output": (inputs.STOCK_RETURNS, inputs.WRITTEN, SHOWN),
    }
    for number, (heading, fields) in enumerate(groups.items()):
        page.section(top := 3 + 5 * number, 1, 3, heading, f"settings_{number + 1}", Hold.KEPT)
        for row, field in enumerate(fields, top + 1):
            role = Role.INPUT_TEXT if field is inputs.WRITTEN else Role.INPUT
            page.setting(row, field, values[field.name], role)
    page.names[FLOORS] = Area(4, 2, len(inputs.FLOORS))
    page.put(Area(13, 1), "The run's other settings are on One Page Input.", Role.NOTE)
    page.section(16, 1, 3, "Long yields", "premium", Hold.KEPT)
    page.setting(17, inputs.TERM_PREMIUM, values[inputs.TERM_PREMIUM.name])
    page.section(19, 1, 3, "When Calibrate fits the rates", "long_run", Hold.KEPT)
    for row, level in enumerate(inputs.LONG_RUN, 20):
        page.setting(row, level, values.get(level.name))

    _market(page, 3, values)
    page.section(
        7,
        _LEFT,
        _WIDTH,
        "Processes: dx = speed (mean - x) dt + volatility dB",
        "processes",
        Hold.KEPT,
    )
    headings = [*(part.title() for part in inputs.PARTS[:-1]), "On inflation"]
    page.names[PROCESSES] = _parameters(page, 8, headings, inputs.PROCESSES, inputs.PARTS, values)
    page.put(Area(10, _LEFT + 2), "its level", Role.NOTE)
    page.section(16, _LEFT, _WIDTH, "Stocks: a month's return over cash", "stocks", Hold.KEPT)
    for k, group in enumerate(("Calm", "Volatile", "Chance of turning")):
        page.put(Area(17, _LEFT + 1 + 2 * k, 1, 2), group, Role.GROUP)
    blocks = {"Large stocks": inputs.LARGE, "Small stocks": inputs.SMALL}
    headings = [*["Mean", "Deviation"] * 2, "Volatile", "Calm"]
    page.names[STOCKS] = _parameters(page, 18, headings, blocks, tuple(inputs.LARGE), values)
    _correlations(page, 22, values)
    page.printed = Area(0, 0, 24 + len(SHOCKS), len(page.widths))
    return page


def _market(page: Page, row: int, values: Mapping[str, Any]) -> None:
    field = inputs.TREASURY_YIELDS
    page.section(
        row, _LEFT, _WIDTH, "Today's market, if you want to start from it", "market", Hold.KEPT
    )
    page.put_row(row + 1, _LEFT + 1, TERMS, Role.HEADING)
    page.put(Area(row + 2, _LEFT), "Treasury par yields", Role.LABEL)
    yields = [*values[field.name], *[None] * len(TERMS)][: len(TERMS)]
    page.put_row(row + 2, _LEFT + 1, yields, Role.INPUT, "0.00%")
    page.declare(Area(row + 2, _LEFT + 1, 1, len(TERMS)), field)
    page.put(
        Area(row + 2, _LEFT + 1 + len(TERMS)), "Today's inflation is its Start, below", Role.NOTE
    )


def _parameters(
    page: Page,
    row: int,
    headings: Sequence[str],
    blocks: Mapping[str, Mapping[str, Input[float]]],
    parts: Sequence[str],
    values: Mapping[str, Any],
) -> Area:
    page.put_row(row, _LEFT + 1, headings, Role.HEADING)
    for i, (label, block) in enumerate(blocks.items(), row + 1):
        page.put(Area(i, _LEFT), label, Role.LABEL)
        for part, field in block.items():
            cell = Area(i, _LEFT + 1 + parts.index(part))
            is_percent = isinstance(field.kind, Number) and field.kind.percent
            shown = "0.00%" if is_percent else "0.000" if part == "speed" else "0.0000"
            page.put(cell, values[field.name], Role.INPUT, shown)
            page.declare(cell, field)
    return Area(row + 1, _LEFT + 1, len(blocks), len(parts))


def _correlations(page: Page, row: int, values: Mapping[str, Any]) -> None:
    field = inputs.CORRELATIONS
    page.section(row, _LEFT, _WIDTH, field.label, "correlations", Hold.KEPT)
    page.put_row(row + 1, _LEFT + 1, range(1, len(SHOCKS) + 1), Role.HEADING)
    for i, (name, line) in enumerate(zip(SHOCKS, values[field.name], strict=True)):
        page.put(Area(row + 2 + i, _LEFT), f"{i + 1}  {name}", Role.LABEL)
        page.put_row(row + 2 + i, _LEFT + 1, line[: i + 1], Role.INPUT, "0.00")
    page.declare(Area(row + 2, _LEFT + 1, len(SHOCKS), len(SHOCKS)), field)

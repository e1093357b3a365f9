"""Analysis: what Statistics, Sensitivity, Checks, Run My Model and Export are asked for."""

from collections.abc import Mapping, Sequence
from typing import Any

from esg_xl.analysis import choices
from esg_xl.inputs.fields import Input
from esg_xl.inputs.sources import Area
from esg_xl.pages.page import Hold, Page, Role

SHEET = "Analysis"
_LEFT, _MEASURES, _CASES = 5, 12, 20  # the tables' first column, and their rows
_TEXTS = (choices.SERIES, choices.CASE_INPUTS, choices.CASE_NAMES, choices.RANK_BY)
_GROUPS: dict[str, tuple[Input[object], ...]] = {
    "Sensitivity": (choices.TORNADO,),
    "Checks and labels": (choices.STABLE,),
    "Run My Model": (choices.TIME_LIMIT,),
    "Export": (choices.SUBSET, choices.RANK_BY),
}


def analysis_page(values: Mapping[str, Any]) -> Page:
    page = Page(SHEET, [10, 110, 100, 140, 14, 330, 110, 150, 100], zoom=90, is_form=True)
    page.title("What to study", "Nothing here changes a scenario.", len(page.widths))
    page.section(3, 1, 3, "Value at risk and CTE", "levels", Hold.KEPT)
    page.put(Area(4, 1), choices.TAIL_LEVELS.label, Role.LABEL)
    _column(page, Area(4, 2, 3), choices.TAIL_LEVELS, values, "0.0%")
    row = 8
    for number, (heading, fields) in enumerate(_GROUPS.items(), 1):
        page.section(row, 1, 3, heading, f"settings_{number}", Hold.KEPT)
        for i, field in enumerate(fields, row + 1):
            page.setting(i, field, values[field.name], _role(field))
        row += len(fields) + 2
    page.section(3, _LEFT, 4, "Measures, for Statistics and Sensitivity", "measures", Hold.KEPT)
    row = input_rows(page, 4, choices.MEASURE_COLUMNS, values, _MEASURES)
    note = "Such as: nominal_10y, 10. Or: S&P 500, 10, wealth, 1. Left empty, a few usual ones."
    page.put(Area(row, _LEFT), note, Role.NOTE)
    note = "Or: nominal_10y - nominal_1y. Or: 60% S&P 500 + 40% NASDAQ rebalanced yearly."
    page.put(Area(row + 1, _LEFT), note, Role.NOTE)
    page.section(row + 2, _LEFT, 4, "Typed cases, for Sensitivity", "cases", Hold.KEPT)
    row = input_rows(page, row + 3, choices.CASE_COLUMNS, values, _CASES)
    note = "Such as: inflation_mean, 3%. Or: volatilities, x1.2. The Cases sheet has drop-downs."
    page.put(Area(row, _LEFT), note, Role.NOTE)
    page.printed = Area(0, 0, row + 1, len(page.widths))
    return page


def _role(field: Input[object]) -> Role:
    return Role.INPUT_TEXT if field in _TEXTS else Role.INPUT


def input_rows(
    page: Page,
    row: int,
    fields: Sequence[Input[object]],
    values: Mapping[str, Any],
    rows: int,
    shown: str = "",
) -> int:
    """Put a table of inputs with at least so many rows. Returns the row of the note below it."""
    rows = max(rows, *(len(values[field.name]) for field in fields))
    for j, field in enumerate(fields, _LEFT):
        page.put(Area(row, j), field.label, Role.GROUP)
        _column(page, Area(row + 1, j, rows), field, values, shown * (j > _LEFT))
    return row + 2 + rows


def _column(
    page: Page, area: Area, field: Input[object], values: Mapping[str, Any], shown: str
) -> None:
    for i, value in enumerate([*values[field.name], *[None] * area.height][: area.height]):
        page.put(Area(area.row + i, area.column), value, _role(field), shown)
    page.declare(area, field)

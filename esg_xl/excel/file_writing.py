"""Pages as an .xlsx file.

XlsxWriter does this, because it stores each formula's result. A reader that doesn't calculate, such
as Protected View or a mail preview, then shows the whole page.
"""

import math
from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import cache
from io import BytesIO
from typing import Any

import xlsxwriter

from esg_xl.excel import styles
from esg_xl.excel.page import ROW_PIXELS, Cell, Chart, Formula, Page, Role
from esg_xl.inputs.fields import Choice, Input, Number, Whole
from esg_xl.inputs.sources import Area

_POINTS = 0.75  # to a pixel
_A4 = 9


class _Exact(float):
    """XlsxWriter prints 16 digits, and it can take 17 to read the same number back."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self).removesuffix(".0")


def render(pages: Sequence[Page], properties: dict[str, str]) -> BytesIO:
    file = BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    # A fixed date, so that the same pages always give the same file.
    book.set_properties({"title": "Economic Scenario Generator", "created": datetime(2026, 1, 1)})
    book.set_size(2000, 1150)
    for name, value in properties.items():
        book.set_custom_property(name, value)

    @cache
    def style(role: Role, number_format: str) -> Any:
        shown = {"num_format": number_format} if number_format else {}
        return book.add_format(styles.FONT | styles.STYLES[role] | shown)

    for page in pages:
        sheet = book.add_worksheet(page.name)
        _lay_out(sheet, page)
        for cell in page.cells:
            _write(sheet, cell, style)
        for name, area in page.names.items():
            book.define_name(name, "=" + page.reference(area))
        for area, source in page.inputs:
            sheet.data_validation(*_corners(area), _validation(source))
        for area, options in page.drop_downs:
            rule = {"validate": "list", "source": "=" + page.reference(options).split("!")[1]}
            sheet.data_validation(*_corners(area), rule)
        for area, formula in page.alerts:
            rule = {"type": "formula", "criteria": formula, "format": book.add_format(styles.ALERT)}
            sheet.conditional_format(*_corners(area), rule)
        for chart in page.charts:
            sheet.insert_chart(
                *chart.area[:2], _chart(book, page, chart), {"description": chart.title}
            )
    book.close()
    return file


def _corners(area: Area) -> tuple[int, int, int, int]:
    return area.row, area.column, area.row + area.height - 1, area.column + area.width - 1


def _lay_out(sheet: Any, page: Page) -> None:
    sheet.set_default_row(ROW_PIXELS * _POINTS)
    sheet.set_zoom(page.zoom)
    for column, width in enumerate(page.widths):
        sheet.set_column_pixels(column, column, width)
    for row, height in page.heights.items():
        sheet.set_row_pixels(row, height)
    if page.frozen:
        sheet.freeze_panes(*page.frozen)
    sheet.set_paper(_A4)
    sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.5, 0.6)
    sheet.set_footer("&L&8&F, &A&R&8Page &P of &N")
    sheet.fit_to_pages(1, int(page.printed is not None and page.page_breaks is None))
    if page.printed:
        sheet.hide_gridlines(2)
        sheet.print_area(*_corners(page.printed))
        sheet.set_h_pagebreaks(page.page_breaks or [])


def _write(sheet: Any, cell: Cell, style: Callable[[Role, str], Any]) -> None:
    at, value, look = cell.area[:2], cell.value, style(cell.role, cell.number_format)
    if cell.area.height * cell.area.width > 1:
        sheet.merge_range(*_corners(cell.area), "", look)
    if isinstance(value, Formula) and value.is_array:
        sheet.write_array_formula(*at, *at, f"{{{value.text}}}", look, value.value)
    elif isinstance(value, Formula):
        sheet.write_formula(*at, value.text, look, value.value)
    elif value is None or value == "":
        sheet.write_blank(*at, None, look)
    elif isinstance(value, date):
        sheet.write_datetime(*at, value, look)
    elif isinstance(value, int | float):
        if math.isfinite(value):
            sheet.write_number(*at, _Exact(value), look)
        else:
            sheet.write_string(*at, "n/a", look)
    elif (text := str(value)).startswith("<r>"):  # XlsxWriter would pass this through as XML
        sheet.write_rich_string(*at, text[0], text[1], text[2:], look)
    else:
        sheet.write_string(*at, text, look)


def _validation(source: Input[object]) -> dict[str, Any]:
    kind = source.kind
    rule: dict[str, Any] = {"validate": "any"}
    if isinstance(kind, Choice):
        rule = {"validate": "list", "source": list(kind.options)}
    elif isinstance(kind, Whole | Number):
        validate = "integer" if isinstance(kind, Whole) else "decimal"
        rule = {
            "validate": validate,
            "criteria": "between",
            "minimum": kind.low,
            "maximum": kind.high,
        }
    return rule | {
        "input_title": source.label,
        "input_message": source.help,
        "error_title": source.label,
        "error_message": f"Enter {kind.allowed}.",
    }


def _chart(book: Any, page: Page, spec: Chart) -> Any:
    chart = book.add_chart(
        {"type": "area", "subtype": "stacked"} if spec.shares else {"type": "line"}
    )
    for trace in spec.traces:
        line = {"color": trace.colour, "width": trace.weight}
        line |= {"dash_type": "dash"} if trace.dashed else {}
        chart.add_series(
            {
                "name": [page.name, trace.values.row - 1, trace.values.column],
                "categories": [page.name, *_corners(spec.categories)],
                "values": [page.name, *_corners(trace.values)],
            }
            | ({"fill": {"color": trace.colour}} if spec.shares else {"line": line})
        )
    small = {"size": 9, "color": styles.GREY, "bold": False}
    axis = {"num_font": small, "name_font": small, "line": {"color": styles.RULE}}
    every = {"interval_unit": spec.label_every, "interval_tick": spec.label_every}
    place = {"position_axis": "on_tick", "label_position": "low"}
    chart.set_x_axis(axis | every | place | {"name": spec.x_title})
    chart.set_y_axis(
        axis
        | {"name": spec.y_title, "num_format": spec.y_format}
        | {"major_gridlines": {"visible": True, "line": {"color": styles.RULE}}}
        | ({"min": 0, "max": 1, "major_unit": 0.25} if spec.shares else {"log_base": 10})
    )
    chart.set_title({"name": spec.title, "name_font": {"size": 11, "color": styles.NAVY}})
    chart.set_legend({"position": "bottom" if spec.shares else "right", "font": small})
    chart.set_chartarea({"border": {"color": styles.RULE}})
    top, left, bottom, right = _corners(spec.area)
    height = sum(page.heights.get(row, ROW_PIXELS) for row in range(top, bottom + 1))
    chart.set_size({"width": sum(page.widths[left : right + 1]) - 2, "height": height - 2})
    return chart

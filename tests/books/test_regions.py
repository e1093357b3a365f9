"""The buttons under German settings, whichever way Excel reads what it is sent."""

import pytest

from esg_xl.addin import self_test
from esg_xl.books.live import drawing
from esg_xl.books.live.regional import without_decimal_mark
from esg_xl.inputs.fields import Choice, Input, Number
from esg_xl.inputs.sources import Area
from esg_xl.pages.page import Chart, Page, Role, Trace
from tests.harness.regions import GERMANY, US

pytestmark = pytest.mark.slow

SHOWN = {  # 36,526 is the serial number of 1 January 2000
    "0.0%": (0.085, "8,5%"),
    "#,##0.00": (1234.5, "1.234,50"),
    "0.00E+00": (0.00125, "1,25E-03"),
    "yyyy-mm-dd": (36_526, "2000-01-01"),
    "General": (0.5, "0,5"),
}


@pytest.fixture(params=[GERMANY, US], ids=["as a script", "as a macro"])
def german(excel, request):
    excel.com.region, excel.com.reads_as = GERMANY, request.param
    return excel


def test_the_stand_in_misreads_a_format_as_excel_is_reported_to(excel):
    excel.com.region = excel.com.reads_as = GERMANY
    cell = excel.app.books.add().sheets[0]["A1"]
    cell.value, cell.number_format = 0.085, "0.00%"
    assert cell.api.Text != "8,50%"
    with pytest.raises(Exception, match="isn't a formula in DE"):
        cell.conditional_formats.add_custom("=AND(A1>0.5,TRUE)", fill_color="#FF0000")


def test_formats_lists_limits_and_alerts_mean_the_same(german):
    page = Page("Trial", [90] * 6)
    page.title("Trial", "", 4)
    for row, (code, (value, _)) in enumerate(SHOWN.items(), 3):
        page.put(Area(row, 0), value, Role.COMPUTED, code)
    page.setting(9, Input("esg_a", "A", Choice((1, 2, "move first")), "Help."), 2)
    page.setting(10, Input("esg_b", "B", Number(-0.5, 1.25), "Help."), 1)
    page.alerts.append((Area(10, 2), "=AND($C$11>0.5,SUM($C$10,1)>0)"))
    trace = Trace(Area(4, 0, 2), "#000000")
    page.charts.append(Chart(Area(12, 1, 9, 3), "", Area(4, 1, 2), (trace,), "", "", "0.0%", 1))
    sheet = german.app.books.add().sheets[0]
    assert drawing.draw(sheet, page) == []

    assert [sheet[f"A{row}"].api.Text for row in range(4, 9)] == [
        text for _, text in SHOWN.values()
    ]
    choices, limits = (sheet[cell].api.cells.Validation for cell in ("C10", "C11"))
    assert choices.Formula1 == '"1";"2";"move first"'
    assert (float(limits.Formula1), float(limits.Formula2)) == (-0.5, 1.25)
    assert sheet["C11"].api.cells.ConditionalFormat[0].Formula1 == "AND($C$11>0.5;SUM($C$10;1)>0)"
    chart = sheet.api.sheet.Charts[0].EmbeddedObject
    assert chart.NumberFormats.getByKey(chart.Diagram.YAxis.NumberFormat).FormatString == "0,0%"
    tried_in = sheet["A1"]
    assert (tried_in.formula, tried_in.api.cells.Validation.Type.value) == ("", "ANY")


def test_calibrate_and_run_draw_everything_and_the_doctor_sees_a_wrong_display(german, book):
    german.set(fit_columns="Simulated large cap")
    german.macro("EsgCalibrate")  # it fails if Excel wouldn't take anything
    german.macro("EsgRun")
    mean = german.cells("means")[0, 0]
    assert mean.api.Text == f"{100 * mean.value:.2f}%".replace(".", ",")
    assert mean.api.Text in self_test._display(book)
    mean.api.NumberFormatLocal = "000%"
    with pytest.raises(RuntimeError, match=r"is shown as 0\d\d%"):
        self_test._display(book)


@pytest.mark.parametrize(
    ("number", "formula"),
    [(0.25, "=25E-2"), (-1.0, "=-1"), (0, "=0"), (1e-9, "=1E-9"), (10**15 - 1, "=999999999999999")],
)
def test_a_limit_is_written_with_no_decimal_mark(number, formula):
    assert without_decimal_mark(number) == formula

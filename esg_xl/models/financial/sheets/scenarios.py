"""Scenarios: the paths that the user prescribes. Ordinary formulas show the chosen rate path."""

from collections.abc import Mapping
from typing import Any

from esg_xl.inputs.addresses import address
from esg_xl.inputs.sources import Area
from esg_xl.models import prescribed
from esg_xl.models.financial import inputs
from esg_xl.models.financial import rate_scenarios as rates
from esg_xl.models.financial.curves import TERMS
from esg_xl.models.financial.rates import Rates
from esg_xl.models.financial.sheets import term_structure
from esg_xl.models.prescribed import LISTED_YEARS
from esg_xl.pages.page import Chart, Formula, Hold, Page, Role, Trace
from esg_xl.pages.styles import BLUE, NAVY, PALE_BLUE

SHEET = "Scenarios"
_CHARTED = {"3m": PALE_BLUE, "5y": BLUE, "10y": NAVY}
_ZERO, _YEAR, _SHIFT = 5, 5, 10  # the row of year 0, and the columns of years and shifts
_CATASTROPHE, _WORKINGS = 30, 35  # rows
_NUMBER, _STEP = (address(Area(_WORKINGS + k, 2), fixed=True) for k in (1, 2))
_DECIMALS = 13


def scenarios_page(values: Mapping[str, Any], model: Rates) -> Page:
    widths = [10, 128, 150, 210, 14, 44, *[96] * 3, 14, *[66] * 4]
    page = Page(SHEET, widths, zoom=90, is_form=True)
    subtitle = "These hold in every scenario. The regime model takes only those of equities."
    page.title("Prescribed paths", subtitle, len(widths))
    groups = {
        "Interest rates": (inputs.RATE_SCENARIO, inputs.RATE_FLOOR),
        "Equities": (prescribed.EQUITY_SCOPE,),
    }
    for number, (heading, fields) in enumerate(groups.items()):
        page.section(top := 3 + 4 * number, 1, 3, heading, f"settings_{number + 1}", Hold.KEPT)
        for row, field in enumerate(fields, top + 1):
            page.setting(row, field, values[field.name])
    title = "The catastrophic regime, of the regime and economy models"
    page.section(_CATASTROPHE, 1, 3, title, "settings_3", Hold.KEPT)
    for row, each in enumerate(prescribed.CATASTROPHE, _CATASTROPHE + 1):
        page.setting(row, each, values.get(each.name, each.default))
    _by_year(page, values)
    _chosen_path(page, values, model)
    page.printed = Area(0, 0, _ZERO + LISTED_YEARS + 2, len(widths))
    return page


def _by_year(page: Page, values: Mapping[str, Any]) -> None:
    fields = inputs.RATE_SHIFTS, prescribed.EQUITY_RETURNS, inputs.INFLATION_PATH
    count = max(LISTED_YEARS, *(len(values[field.name]) for field in fields))
    page.section(_ZERO - 2, _YEAR, 4, "By year", "years", Hold.KEPT)
    page.put_row(_ZERO - 1, _YEAR, ["Year", *(field.label for field in fields)], Role.HEADING)
    number = f"=ROW()-ROW(INDEX({prescribed.EQUITY_RETURNS.name},1))+1"
    page.put(Area(_ZERO, _YEAR), 0, Role.PLAIN)
    for year in range(1, count + 1):  # a formula stays true when rows are inserted
        page.put(Area(_ZERO + year, _YEAR), Formula(number, year), Role.PLAIN)
    for j, field in enumerate(fields, _YEAR + 1):
        given = values[field.name]
        later = given[-1] if len(given) >= LISTED_YEARS else None
        for year, value in enumerate([*given, *[later] * count][:count], 1):
            page.put(Area(_ZERO + year, j), value, Role.INPUT, "0.00%")
        page.declare(Area(_ZERO + 1, j, count), field)
    page.put(Area(_ZERO + count + 1, _YEAR), "The last row stands for later years too.", Role.NOTE)


def _chosen_path(page: Page, values: Mapping[str, Any], model: Rates) -> None:
    scenario = model.rate_scenario or rates.RateScenario(floor=values[inputs.RATE_FLOOR.name])
    start, at = model.start_curves[2], [TERMS.index(term) for term in _CHARTED]
    _workings(page, scenario, model)
    page.section(_ZERO - 2, _SHIFT, 4, "The chosen nominal yields", "path", Hold.KEPT)
    page.put_row(_ZERO - 1, _SHIFT, ["Shift", *_CHARTED], Role.HEADING)
    shifts = scenario.shifts(LISTED_YEARS).round(_DECIMALS).tolist()
    curves = scenario.curves(start, LISTED_YEARS)[:, at].round(_DECIMALS).tolist()
    for year, row in enumerate(range(_ZERO, _ZERO + LISTED_YEARS + 1)):
        formula = _shift_formula(address(Area(row, _YEAR)))
        page.put(Area(row, _SHIFT), Formula(formula, shifts[year]), Role.COMPUTED, "0.00%")
        for j, value in enumerate(curves[year]):
            formula = _rate_formula(address(Area(row, _SHIFT)), j)
            page.put(Area(row, _SHIFT + 1 + j), Formula(formula, value), Role.COMPUTED, "0.00%")
    traces = tuple(
        Trace(Area(_ZERO, _SHIFT + 1 + j, 21), colour, 2.25)
        for j, colour in enumerate(_CHARTED.values())
    )
    title, years = "The chosen path of nominal yields", Area(_ZERO, _YEAR, 21)
    page.charts.append(Chart(Area(11, 1, 17, 3), title, years, traces, "Year", "Yield", "0.0%", 5))
    note = "No rates are prescribed, so this shows only where they start."
    page.begin("note", Hold.KEPT)
    notice = Formula(f'=IF({_NUMBER}=1,"{note}","")', note * (model.rate_scenario is None))
    page.put(Area(10, 1), notice, Role.NOTE)
    page.put(
        Area(28, 1),
        f"It starts from {term_structure.SHEET}, as of the last button that you clicked.",
        Role.NOTE,
    )


def _workings(page: Page, scenario: rates.RateScenario, model: Rates) -> None:
    page.section(_WORKINGS, 1, 3, "The chart's workings", "workings", Hold.KEPT)
    name, start = inputs.RATE_SCENARIO.name, model.start_curves[2]
    names = ",".join(f'"{each}"' for each in rates.NAMES)
    steps = ",".join(f"{rates.STEPS.get(each, (0,))[0]:g}" for each in rates.NAMES)
    number = rates.NAMES.index(scenario.name if model.rate_scenario else rates.NONE) + 1
    lines = {
        "Place in the list": (f'=IF({name}="",1,MATCH(TRIM({name}),{{{names}}},0))', number, "0"),
        "Step": (f"=CHOOSE({_NUMBER},{steps})", rates.STEPS.get(scenario.name, (0,))[0], "0.00%"),
    }
    five = f"INDEX({term_structure.NAME},{TERMS.index('5y') + 1})"
    for j, term in enumerate(_CHARTED):
        at, s = TERMS.index(term), _working(j, 0)
        is_parallel = f'TRIM({inputs.RATE_FLOOR.name})="{rates.PARALLEL}"'
        above = f"MAX({s}-{rates.LOW_RATE},0)"
        whole_steps = f"-{_STEP}*MAX(ROUNDUP({above}/-{_STEP}-1E-9,0),0)"
        is_stepped = _one_of("Modified gradual down", "Modified down then up")
        room = f"=IF({is_stepped},{whole_steps},{above})"
        for label, formula, value in (
            ("start", f"=INDEX({term_structure.NAME},{at + 1})", start),
            (
                "floor",
                f"=MIN({s},IF({is_parallel},MAX({s}-{five}/2,0),{s}/2))",
                scenario.floors(start),
            ),
            ("room to fall", room, scenario.room(start)),
        ):
            lines[f"{term} {label}"] = formula, round(float(value[at]), _DECIMALS), "0.00%"
    for row, (label, (formula, result, shown)) in enumerate(lines.items(), _WORKINGS + 1):
        page.put(Area(row, 1), label, Role.LABEL)
        page.put(Area(row, 2), Formula(formula, result), Role.COMPUTED, shown)


def _working(maturity: int, line: int) -> str:
    """The cell of a charted maturity's start, floor or room."""
    return address(Area(_WORKINGS + 3 + 3 * maturity + line, 2), fixed=True)


def _one_of(*names: str) -> str:
    return "OR({})".format(",".join(f"{_NUMBER}={rates.NAMES.index(n) + 1}" for n in names))


def _shift_formula(year: str) -> str:
    gradual, back = (
        _one_of(*(name for name, (_, each) in rates.STEPS.items() if each == way))
        for way in (rates.GRADUAL, rates.THERE_AND_BACK)
    )
    count = f"IF({gradual},MIN({year},10),IF({back},MAX(5-ABS({year}-5),0),MIN({year},1)))"
    shifts = inputs.RATE_SHIFTS.name
    last = f"MIN({year},COUNTA({shifts}))"
    custom = f"IF({last}=0,0,INDEX({shifts},{last})+0)"
    return f"=IF({_one_of(rates.CUSTOM)},{custom},{_STEP}*{count})"


def _rate_formula(shift: str, maturity: int) -> str:
    start, floor, room = (_working(maturity, line) for line in range(3))
    modified = f"{start}+{shift}/4+0.75*MAX({shift},-{room})"
    floored = f"IF({_one_of(rates.CUSTOM)},{start}+{shift},MAX({start}+{shift},{floor}))"
    return f"=IF({_one_of(*rates.MODIFIED)},{modified},{floored})"

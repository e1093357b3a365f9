"""Exclusion Test, on which reserves are typed, and Exclusion Result, which a button writes."""

from collections.abc import Sequence

from esg_xl.inputs.addresses import address
from esg_xl.inputs.fields import ByName
from esg_xl.inputs.sources import Area, padded
from esg_xl.models.academy.exclusion import BASELINE, NAMES, Ratio
from esg_xl.models.academy.inputs import BENEFITS, LIMIT, RESERVES
from esg_xl.pages.page import Formula, Hold, Page, Role

SHEET, RESULT_SHEET = "Exclusion Test", "Exclusion Result"
RATIO, COLLECTED_RATIO = "esg_exclusion_ratio", "esg_exclusion_result"
RESERVE_MARK, BENEFITS_MARK = "Reserve", "Benefits"
HOW = (
    f"type your model's 16 reserves and its value of benefits on {SHEET}. Or mark two cells as "
    f"{RESERVE_MARK} and {BENEFITS_MARK}, and click Run My Model."
)
_SCOPE = (
    "This is the ratio of VM-20, section 6. From 2026 a filing uses the NAIC's 16 scenarios, which "
    "are made with GOES, and not these."
)
_WIDTHS, _MONEY = (10, 260, 130, 300), "#,##0.00"
_FIRST, _LAST = 5, 5 + len(NAMES) - 1  # the scenarios' rows
_A, _B, _C, _RATIO, _LIMIT, _VERDICT = range(_LAST + 3, _LAST + 9)


def exclusion_page(values: ByName) -> Page:
    """The sheet to type on. Its formulas are Excel's own, so they need no button."""
    page = Page(SHEET, [*_WIDTHS], is_form=True)
    reserves = padded(values.get(RESERVES.name) or [], len(NAMES))
    benefits, limit = values.get(BENEFITS.name), values.get(LIMIT.name, LIMIT.default)
    ratio = Ratio(reserves, benefits, limit) if benefits and None not in reserves else None  # type: ignore[arg-type]
    _frame(page, f'Run your model on the "exclusion" set. Then {HOW}', reserves, Role.INPUT)
    page.declare(Area(_FIRST, 2, len(NAMES)), RESERVES)
    page.put(Area(_C, 2), benefits, Role.INPUT, _MONEY)
    page.declare(Area(_C, 2), BENEFITS)
    page.put(Area(_LIMIT, 2), limit, Role.INPUT, "0.00%")
    page.declare(Area(_LIMIT, 2), LIMIT)
    a, b, c, found, most = (address(Area(row, 2)) for row in (_A, _B, _C, _RATIO, _LIMIT))
    before, after = (
        Area(_FIRST, 2, BASELINE),
        Area(_FIRST + BASELINE + 1, 2, len(NAMES) - BASELINE - 1),
    )
    is_whole = f"COUNT({RESERVES.name})={len(NAMES)}"
    formulas = (
        f'=IF({is_whole},{address(Area(_FIRST + BASELINE, 2))},"")',
        f'=IF({is_whole},MAX({address(before)},{address(after)}),"")',
        f'=IF(AND({is_whole},N({c})>0),({b}-{a})/{c},"")',
        f'=IF(COUNT({found},{most})<2,"Incomplete",IF(ROUND({found}-{most},12)<0,"Passes","Fails"))',
    )
    results = _results(ratio) if ratio else ("", "", "", "Incomplete")
    _put_results(page, [*map(Formula, formulas, results)])
    page.names[RATIO] = Area(_RATIO, 2)
    return _closed(page)


def result_page(ratio: Ratio, subtitle: str) -> Page:
    """The ratio as Run My Model or Statistics found it."""
    page = Page(RESULT_SHEET, [*_WIDTHS])
    _frame(page, subtitle, ratio.reserves, Role.COMPUTED)
    page.put(Area(_C, 2), ratio.benefits, Role.COMPUTED, _MONEY)
    page.put(Area(_LIMIT, 2), ratio.limit, Role.COMPUTED, "0.00%")
    _put_results(page, _results(ratio))
    page.names[COLLECTED_RATIO] = Area(_RATIO, 2)
    return _closed(page)


def _frame(page: Page, about: str, reserves: Sequence[object], role: Role) -> None:
    """The title, the table of reserves and the labels. The ratio's part is left open."""
    hold = Hold.KEPT if page.is_form else Hold.FLOWS
    page.title("The stochastic exclusion test", None, len(page.widths))
    page.paragraph(2, 1, 3, about, Role.PROSE)
    page.section(3, 1, 3, "The adjusted deterministic reserve in each scenario", "reserves", hold)
    page.put(Area(_FIRST - 1, 1), "Scenario", Role.HEADING_TEXT)
    page.put(Area(_FIRST - 1, 2), RESERVES.label, Role.HEADING)
    for i, (name, reserve) in enumerate(zip(NAMES, reserves, strict=True)):
        page.put(Area(_FIRST + i, 1), f"{i + 1}  {name}", Role.LABEL)
        page.put(Area(_FIRST + i, 2), reserve, role, _MONEY)
    page.section(_A - 1, 1, 3, "The ratio", "ratio", hold)
    for row, label, note in (
        (_A, "Baseline reserve", "a: in scenario 9"),
        (_B, "Largest reserve", "b: of the other fifteen"),
        (_C, BENEFITS.label, BENEFITS.unit),
        (_RATIO, "Ratio", "(b - a) / c"),
        (_LIMIT, LIMIT.label, LIMIT.unit),
        (_VERDICT, "Verdict", ""),
    ):
        page.put(Area(row, 1), label, Role.LABEL)
        page.put(Area(row, 3), note, Role.NOTE)


def _results(ratio: Ratio) -> tuple[object, ...]:
    verdict = "Passes" if ratio.passes else "Fails"
    return ratio.reserves[BASELINE], ratio.reserves[ratio.worst], ratio.value, verdict


def _put_results(page: Page, results: Sequence[object]) -> None:
    places = (_A, _MONEY), (_B, _MONEY), (_RATIO, "0.0000%"), (_VERDICT, "")
    for (row, shown), result in zip(places, results, strict=True):
        page.put(Area(row, 2), result, Role.COMPUTED, shown)


def _closed(page: Page) -> Page:
    page.paragraph(_VERDICT + 2, 1, 3, _SCOPE, Role.PROSE)
    page.printed = Area(0, 0, _VERDICT + 3, len(page.widths))
    return page

"""Which of a sheet's columns hold dates, and which values each of them dates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.history import periods, spelling
from esg_xl.history.dates import rough_dates
from esg_xl.history.numbers import is_number
from esg_xl.history.quotes import says
from esg_xl.history.sheets import Sheet
from esg_xl.history.spelling import SERIAL, YEARS, Spelling, plain_numbers, spell, spell_numbers
from esg_xl.history.words import PUBLICATION, START, is_date_heading
from esg_xl.inputs.sources import describe, is_empty

_SAMPLE_CELLS, _SAMPLE_ROWS = 200_000, 1_000
_DAYS_TO_1904 = 1_462


@dataclass(frozen=True)
class DateColumn:
    columns: tuple[int, ...]  # several where year, month and day stand apart, in that order
    form: str  # how plain numbers are read
    distinct: int  # dates in the sample
    values: tuple[int, ...] = ()  # the columns that it dates
    heading: str = ""
    has_rival: bool = False  # other dates stand beside it

    @property
    def is_publication(self) -> bool:
        """Whether it says when each value was published, and not what period it is for."""
        return says(self.heading, PUBLICATION)

    def cells(self, sheet: Sheet, rows: Sequence[int] | None = None) -> list[object]:
        if len(self.columns) == 1:
            cells = sheet.column(self.columns[0], rows)
            if self.form == SERIAL and sheet.grid.counts_from_1904:
                serials = (plain_numbers(cells) + _DAYS_TO_1904).tolist()
                return [n if n == n else cell for n, cell in zip(serials, cells, strict=True)]
            return cells
        dates: list[object] = []
        year: object = None
        for first, *rest in zip(*(sheet.column(j, rows) for j in self.columns), strict=True):
            year = year if is_empty(first) and not is_empty(rest[0]) else first  # it may stand once
            parts = (part for part in (year, *rest) if not is_empty(part))
            dates.append("-".join(p.strip() if isinstance(p, str) else describe(p) for p in parts))
        return dates


def date_columns(sheet: Sheet, first_row: int, only: int | None) -> list[DateColumn]:
    width = sheet.grid.area.width
    count = min(max(_SAMPLE_CELLS // max(width, 1), 30), _SAMPLE_ROWS)
    rows = range(first_row, min(first_row + count, len(sheet.grid.values)))
    samples = [sheet.column(j, rows) for j in range(width)]
    filled = [j for j, cells in enumerate(samples) if not all(map(is_empty, cells))]
    found: list[DateColumn] = []
    for j in filled if only is None else ([only] if only < width else []):
        if not any(j in each.columns for each in found):
            found += _dates_in(sheet, rows, samples, j, j == only)
    most = max((each.distinct for each in found), default=0)
    for j in filled[:2] if most < 3 and only is None else ():  # numbers with no heading to tell
        if not any(each.distinct >= 3 or j in each.columns for each in found):
            found += _dates_in(sheet, rows, samples, j, may_lack_heading=True)
    most = max((each.distinct for each in found), default=0)
    found = sorted((e for e in found if e.distinct > min(most / 20, 5)), key=lambda e: e.columns)
    taken = {j for each in found for j in each.columns}
    numeric = {j for j in filled if j not in taken and any(map(is_number, samples[j]))}
    found = [replace(e, heading=_heading(samples[e.columns[0]], e.form)) for e in found]
    count = len(found)
    found = [each for each in found if not each.is_publication] or found
    for first, second in pairwise(found.copy()):  # a period counts by its end
        headings = (cell for cell in samples[first.columns[0]][:100] if isinstance(cell, str))
        if second.columns[0] == first.columns[-1] + 1 and any(
            says(h[:80], START) for h in headings
        ):
            found.remove(first)
    found = _with_values(found, numeric, [j for j in range(width) if j not in taken])
    return [replace(each, has_rival=len(found) < count) for each in found]


def _heading(cells: list[object], form: str) -> str:
    """The text that stands nearest above the first date."""
    above = cells[: int(spell(cells[:100], form).dated.argmax())]
    texts = (cell.strip() for cell in reversed(above) if isinstance(cell, str))
    return next(filter(None, texts), "")[:80]


def _dates_in(
    sheet: Sheet, rows: range, samples: list[list[object]], j: int, may_lack_heading: bool
) -> list[DateColumn]:
    cells = samples[j]
    written = spell(cells)
    if written.dated.any() and written.dated.sum() > sum(map(is_number, cells)):
        partly_formatted = (written.patterns == spelling.CELL).any() and any(map(is_number, cells))
        return [DateColumn((j,), SERIAL * bool(partly_formatted), _distinct(written))]
    heading = next((i for i, cell in enumerate(cells[:100]) if is_date_heading(cell)), None)
    if heading is None and not may_lack_heading:
        return []
    numbers = plain_numbers(cells)
    form = _number_form(numbers[~np.isnan(numbers)], heading is not None)
    if not form:
        return []
    found = DateColumn((j,), form, 0)
    beside = [k for k in (j + 1, j + 2, j - 1, j - 2) if 0 <= k < len(samples)]
    for k in beside if form == YEARS else ():
        is_part = heading is not None and is_date_heading(samples[k][heading])
        step = 1 if k > j else -1
        joined = DateColumn(tuple(range(j, k + step, step)), "", 0)
        counts = [_distinct(spell(each.cells(sheet, rows), each.form)) for each in (found, joined)]
        if counts[1] > counts[0] and (is_part or not any(map(is_number, samples[k]))):
            found = joined
    return [replace(found, distinct=_distinct(spell(found.cells(sheet, rows), found.form)))]


def _distinct(written: Spelling) -> int:
    return len(np.unique(written.parts[written.dated], axis=0))


def _number_form(numbers: Floats, is_headed: bool) -> str:
    """The first way of reading them that gives regular dates."""
    for form in spelling.NUMBER_FORMS:
        written = spell_numbers(numbers, form)
        if is_headed and _are_a_few_dates(numbers, written, form):
            return form
        share = 0.9 if form in spelling.QUARTER_FORMS else 0.5  # 4 in 10 serials would pass
        if written.dated.sum() < max(3, share * len(numbers)):
            continue
        # A count of rows would pass for serial numbers, and so would years with fractions.
        if form == SERIAL and (
            numbers.min() < (2 if is_headed else 3_000) or numbers.max() < 3_000
        ):
            continue
        days = rough_dates(written.at(np.flatnonzero(written.dated)))
        days = days[~np.isnat(days)]
        if (is_headed or periods.is_in_order(days, 0.8)) and periods.frequency_of(np.unique(days)):
            return form
    return ""


def _are_a_few_dates(numbers: Floats, written: Spelling, form: str) -> bool:
    """Whether one or two numbers, too few to be regular, are plainly dates in this form."""
    if not (0 < len(numbers) < 3 and written.dated.all()):
        return False
    is_recent_serial = form == SERIAL and 30_000 < numbers.min() <= numbers.max() < 70_000
    return is_recent_serial or form in (spelling.YYYYMMDD, spelling.YYYYMM)


def _with_values(found: list[DateColumn], numeric: set[int], others: list[int]) -> list[DateColumn]:
    """Tables may stand side by side, each with its own dates."""
    apart = found[:1]
    for each in found[1:]:
        if any(apart[-1].columns[0] < j < each.columns[0] for j in numeric):
            apart.append(each)
        elif each.distinct > apart[-1].distinct:  # the same rows, dated more finely
            apart[-1] = each
    edges = [each.columns[0] for each in apart]
    if len(apart) > 1 and min(numeric) < edges[0] and max(numeric) < edges[-1]:
        spans = pairwise([-1, *edges])  # each table has its dates on the right
    else:
        if len(apart) > 1 and max(numeric) < edges[-1]:  # such as a dividend's date
            del apart[-1], edges[-1]
        spans = pairwise([-1, *edges[1:], max(others, default=0) + 1])
    return [
        replace(each, values=tuple(j for j in others if left < j < right))
        for each, (left, right) in zip(apart, spans, strict=False)
    ]

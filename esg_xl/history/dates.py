"""Dates as they are written, and the periods that they fall in."""

import re
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from esg_xl.arrays import Integers
from esg_xl.history.options import ANNUAL, DAILY, MONTHLY, QUARTERLY, WEEKLY

Days = NDArray[np.datetime64]

_TIME = r"(?:[ T]\d\d?:\d\d.*)?"
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?))?|\.(\d\d?)\.(\d\d?))" + _TIME)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})" + _TIME)
_MONTHS_IN = {MONTHLY: 1, QUARTERLY: 3, ANNUAL: 12}
_USUAL_DAYS_APART = {
    DAILY: (1, 2),
    WEEKLY: (6, 8),
    MONTHLY: (27, 33),
    QUARTERLY: (88, 94),
    ANNUAL: (360, 370),
}


def to_date(cell: object, day_first: bool) -> date | None:
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day) if cell == cell else None  # not pandas' NaT
    text = cell.strip() if isinstance(cell, str) else ""
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = match[1], match[2] or match[4], match[3] or match[5] or "1"
    elif match := _YEAR_LAST.fullmatch(text):
        year, (month, day) = match[3], match.group(2, 1) if day_first else match.group(1, 2)
    else:
        return None
    try:
        return datetime(int(year), int(month), int(day)).date()
    except ValueError:
        return None


def is_date(cell: object) -> bool:
    return bool(to_date(cell, True) or to_date(cell, False))


def is_day_first(cells: Sequence[object]) -> bool | None:
    """Whether 01/02/2020 is in February, by the order that reads more cells. None if neither."""
    readings = [(to_date(cell, True), to_date(cell, False)) for cell in cells]
    lead = sum(bool(day_first) - bool(month_first) for day_first, month_first in readings)
    return None if not lead and any(a != b for a, b in readings) else lead > 0


def frequency_of(days: Days) -> str | None:
    """How often sorted dates come, if they are regular."""
    apart = np.diff(days).astype(np.int64)
    for frequency, (least, most) in _USUAL_DAYS_APART.items():
        if ((least <= apart) & (apart <= most)).sum() > len(apart) / 2:
            return frequency
    return None


def trading_week(days: Days) -> str:
    """The weekdays that daily dates usually fall on, from Monday, such as 1111100."""
    counts = np.bincount((days.astype(np.int64) + 3) % 7, minlength=7)
    return "".join(str(int(count > counts.max() / 2)) for count in counts)


def period_of(days: Days, frequency: str) -> Integers:
    """Consecutive periods get consecutive numbers. A week runs from Monday to Sunday."""
    if frequency in _MONTHS_IN:
        return days.astype("M8[M]").astype(np.int64) // _MONTHS_IN[frequency]
    numbers = days.astype(np.int64)
    return (numbers + 3) // 7 if frequency == WEEKLY else numbers


def first_day(periods: Integers, frequency: str) -> Days:
    if frequency in _MONTHS_IN:
        return (periods * _MONTHS_IN[frequency]).astype("M8[M]").astype("M8[D]")
    return (periods * 7 - 3 if frequency == WEEKLY else periods).astype("M8[D]")


def labels(periods: Integers, frequency: str) -> tuple[str, ...]:
    """Each period's last month, such as 2020-01, or its last day if it is shorter than one."""
    ends = first_day(periods + 1, frequency) - 1
    return tuple(map(str, ends.astype("M8[M]") if frequency in _MONTHS_IN else ends))

"""The periods that dates fall in."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from esg_xl.arrays import Days, Integers
from esg_xl.errors import counted
from esg_xl.history.options import ANNUAL, DAILY, MONTHLY, QUARTERLY, WEEKLY

Item = TypeVar("Item", bound=np.generic)

_MONTHS_IN = {MONTHLY: 1, QUARTERLY: 3, ANNUAL: 12}
_USUAL_DAYS_APART = {
    DAILY: (1, 2),
    WEEKLY: (6, 8),
    MONTHLY: (27, 33),
    QUARTERLY: (88, 94),
    ANNUAL: (360, 370),
}


def frequency_of(days: Days) -> str | None:
    """How often sorted dates come, if they are regular."""
    apart = np.diff(days).astype(np.int64)
    for frequency, (least, most) in _USUAL_DAYS_APART.items():
        if ((least <= apart) & (apart <= most)).sum() > len(apart) / 2:
            return frequency
    return None


def distinct(values: NDArray[Item]) -> NDArray[Item]:
    """The distinct values in order. For dates that nearly are, this is quicker than np.unique."""
    values = np.sort(values, kind="stable")
    return np.delete(values, np.flatnonzero(values[1:] == values[:-1]))


def is_in_order(days: Days, share: float = 0.98) -> bool:
    """Whether this share of the steps go the same way."""
    steps = np.diff(days).astype(np.int64)
    return bool(min((steps > 0).sum(), (steps < 0).sum()) <= len(steps) * (1 - share))


def day_of_month(days: Days) -> Integers:
    return np.asarray(days - days.astype("M8[M]") + 1, np.int64)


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


def last_day(periods: Integers, frequency: str) -> Days:
    return first_day(periods + 1, frequency) - 1


def labels(periods: Integers, frequency: str) -> tuple[str, ...]:
    """Each period's last month, such as 2020-01, or its last day if it is shorter than one."""
    ends = last_day(periods, frequency)
    return tuple(map(str, ends.astype("M8[M]") if frequency in _MONTHS_IN else ends))


def described(days: Days, frequency: str | None) -> str:
    """Sorted dates as "3 months, 2020-07 to 2020-09", or nothing if there are none."""
    if not len(days):
        return ""
    noun, unit = ("month", "M8[M]") if frequency == MONTHLY else ("date", "M8[D]")
    ends = dict.fromkeys(map(str, days[[0, -1]].astype(unit)))
    return f"{counted(len(days), noun)}, {' to '.join(ends)}"

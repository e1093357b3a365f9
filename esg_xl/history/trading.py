"""Trading days, and whether a series' last period is over."""

from collections.abc import Callable
from datetime import date, timedelta

import numpy as np

from esg_xl.arrays import Days, Integers
from esg_xl.history import periods

WEEKDAYS, EVERY_DAY = "1111100", "1111111"
LONGEST_HOLIDAY = 3  # trading days; a market that is silent for longer has a gap in its record


def trading_week(days: Days) -> str:
    """The weekdays that daily dates usually fall on, from Monday, such as 1111100."""
    counts = np.bincount((days.astype(np.int64) + 3) % 7, minlength=7)
    return "".join(str(int(count > counts.max() / 2)) for count in counts)


def longest_holiday(week: str) -> int:
    return 0 if week == EVERY_DAY else LONGEST_HOLIDAY


def _good_friday(year: int) -> date:
    from dateutil.easter import easter

    return easter(year) - timedelta(2)


def _last_monday(year: int, month: int) -> date:
    return date(year, month, 31) - timedelta(date(year, month, 31).weekday())


# The holidays that can be a month's last weekday in the main markets.
_HOLIDAYS: tuple[Callable[[int], date], ...] = (
    lambda year: date(year, 12, 31),
    _good_friday,
    lambda year: _good_friday(year) + timedelta(3),
    lambda year: _last_monday(year, 5),
    lambda year: _last_monday(year, 8),
)


def bond_market_days(after: Days, stops: Days) -> Integers:
    """The days on which the US bond market is open, between each date and the end of its month."""
    years = np.unique(after.astype("M8[Y]").astype(np.int64) + 1970).tolist()
    closed = [day for year in years for day in (_good_friday(year), _last_monday(year, 5))]
    return np.asarray(np.busday_count(after + 1, stops, holidays=closed))


def days_left(days: Days, stop: np.datetime64, week: str) -> int:
    """Trading days between the last date and `stop`, without holidays that the series has kept."""
    year, holidays = days[-1].item().year, []
    for holiday in _HOLIDAYS if year > 10 else ():
        earlier = np.array([holiday(each) for each in range(year - 4, year)], "M8[D]")
        earlier = earlier[(earlier > days[0]) & np.is_busday(earlier, week)]
        if len(earlier) and not np.isin(earlier, days).any():
            holidays.append(holiday(year))
    return int(np.busday_count(days[-1] + 1, stop, week, holidays))


def is_finished(days: Days, frequency: str, saved: date) -> bool:
    """For a series with a value a week or less often: whether the last is dated as the others are,
    and its period was over when the file was saved.
    """
    numbers = periods.period_of(days, frequency)
    starts, stops = (periods.first_day(numbers + k, frequency) for k in (0, 1))
    today, earlier = np.datetime64(saved), numbers < numbers[-1]
    if starts[-1] <= today < stops[-1] and (days[-1] == starts[-1] or days[-1] > today):
        return False
    left = days_left(days, stops[-1], WEEKDAYS)
    if not left or not earlier.any():
        return True
    since = (days - starts).astype(np.int64)
    off = np.abs(since - np.median(since[earlier]))
    slack = np.quantile(off[earlier], 0.9)
    usually_left = np.busday_count(days[earlier] + 1, stops[earlier], WEEKDAYS)
    if slack and np.median(usually_left) <= 2:  # dated near each period's end
        return bool(left <= np.quantile(usually_left, 0.8))
    return bool(off[-1] <= slack + (slack > 0))

"""Dated series joined by period, as log returns. A gap never becomes a one-period return."""

from collections.abc import Sequence

import numpy as np

from esg_xl.arrays import Flags, Floats, Integers
from esg_xl.errors import InputError, refusal
from esg_xl.history import dates, options
from esg_xl.history.doubts import doubts
from esg_xl.history.options import AUTO, DAILY, FREQUENCIES, MONTHLY, PRICES, WEEKLY, how_to_set
from esg_xl.history.series import Series, read_series
from esg_xl.history.table import Column
from esg_xl.models.regime.evidence import Returns

_STEPS_PER_YEAR = dict(zip(FREQUENCIES, (252, 52, 12, 4, 1), strict=True))
_LONGEST_HOLIDAY = 3  # trading days; a market that is silent for longer has a gap in its record
_EVERY_DAY = "1111111"


def to_returns(
    columns: Sequence[Column], asked: options.Options, notes: list[str], warnings: list[str]
) -> Returns:
    """Adds to `notes` what was read, and to `warnings` what was assumed or looks wrong."""
    series = _read_all(columns, asked)
    frequency = _frequency(series, asked.frequency)
    reduced = [_by_period(each, frequency, notes) for each in series]
    calendar = np.unique(np.concatenate([periods for periods, _ in reduced]))
    per_year, gaps = _STEPS_PER_YEAR[frequency], np.zeros(0, np.int64)
    if frequency == DAILY:
        week, days = _shared_week(series), calendar.astype("M8[D]")
        per_year = 365 if week == _EVERY_DAY else round(per_year * week.count("1") / 5)
        gaps = 1 + np.flatnonzero(np.busday_count(days[:-1] + 1, days[1:], week) > _holiday(week))
    elif len(calendar):
        calendar = np.arange(calendar[0], calendar[-1] + 1)
    values = np.full((len(calendar), len(series)), np.nan)
    for j, (periods, logs) in enumerate(reduced):
        values[np.searchsorted(calendar, periods), j] = logs
        if series[j].kind == PRICES:
            values[:, j] = np.diff(values[:, j], prepend=np.nan)
            values[gaps, j] = np.nan
    names = tuple(column.name for column in columns)
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))
    if not len(filled):
        raise refusal(names[0], f"found no whole {frequency} return. Use a longer history.")
    span = slice(filled[0], filled[-1] + 1)
    returns = Returns(names, dates.labels(calendar[span], frequency), values[span], per_year)
    _describe(returns, series, frequency, notes)
    warnings += doubts(returns, series, asked)
    return returns


def _read_all(columns: Sequence[Column], asked: options.Options) -> list[Series]:
    series, problems = [], []
    for column in columns:
        try:
            series.append(read_series(column, asked))
        except InputError as error:
            problems += list(error.problems)
    if problems:
        raise InputError(*problems)
    if asked.units != AUTO == asked.values and all(each.kind == PRICES for each in series):
        raise refusal(
            series[0].column.name,
            f"its values look like prices, but the units of returns are set to {asked.units}. "
            f"Say which they are with {how_to_set(options.VALUES)}.",
        )
    # Calm returns in percent look like decimals, so a file that seems to hold both is in doubt.
    units = {each.units: each.column for each in series if each.units}
    if len(units) > 1 and asked.units == AUTO:
        raise refusal(
            units[options.DECIMALS].name,
            f"its returns look like decimals, but those of {units[options.PERCENT].name} look like "
            f"percent. Write them the same way, and say which with {how_to_set(options.UNITS)}.",
        )
    return series


def _frequency(series: list[Series], asked: str) -> str:
    coarsest = max(series, key=lambda each: FREQUENCIES.index(each.frequency))
    chosen = coarsest.frequency.replace(DAILY, MONTHLY) if asked == AUTO else asked
    for each in series:
        finer = FREQUENCIES.index(chosen) < FREQUENCIES.index(each.frequency)
        if finer or each.frequency == WEEKLY != chosen:
            raise refusal(
                each.column.name,
                f"{each.frequency} data can't give {chosen} returns. Leave this series out, or "
                f"change {how_to_set(options.FREQUENCY)}.",
            )
    return chosen


def _by_period(series: Series, frequency: str, notes: list[str]) -> tuple[Integers, Floats]:
    """The periods that the series covers in full, with their closing log price or log return."""
    kept = len(series.days)
    if series.frequency != DAILY:
        kept = _finished_rows(series)
    days, logs = series.days[:kept], series.logs[:kept]
    periods, firsts = np.unique(dates.period_of(days, frequency), return_index=True)
    lasts = np.r_[firsts[1:], kept] - 1
    if series.frequency == frequency:
        whole = np.ones(len(periods), bool)
    elif series.frequency == DAILY:
        whole = _whole_in_days(series, frequency, periods, firsts, lasts)
    else:
        rows = _STEPS_PER_YEAR[series.frequency] // _STEPS_PER_YEAR[frequency]
        whole = dates.period_of(days[lasts], series.frequency) % rows == rows - 1
        whole &= (series.kind == PRICES) | (lasts - firsts + 1 == rows)
    if kept < len(series.days) or not whole[-1]:
        notes.append(
            f"{series.column.name}: the period to {series.days[-1]} is unfinished and left out."
        )
    values = logs[lasts] if series.kind == PRICES else np.add.reduceat(logs, firsts)
    return periods[whole], values[whole]


def _finished_rows(series: Series) -> int:
    """How many rows are left without an unfinished last period. Each must have its own period."""
    frequency, days = series.frequency, series.days
    periods = dates.period_of(days, frequency)
    since = (days - dates.first_day(periods, frequency)).astype(int)
    until = (dates.first_day(periods + 1, frequency) - days).astype(int)
    slack = 0 if frequency == WEEKLY else 3  # a month's usual day may fall on a weekend
    on_time = until[-1] <= 4 or abs(since[-1] - np.median(since)) <= slack
    kept = len(days)
    if not on_time or periods[-1] == periods[-2]:
        kept = int(np.searchsorted(periods, periods[-1]))
    for row in np.flatnonzero(np.diff(periods[:kept]) == 0)[:1]:
        raise refusal(
            series.column.where(series.positions[row + 1]),
            f"the data is {frequency}, but {days[row]} is in the same period. Keep one of them.",
        )
    return kept


def _whole_in_days(
    series: Series, frequency: str, periods: Integers, firsts: Integers, lasts: Integers
) -> Flags:
    days, week = series.days, dates.trading_week(series.days)
    starts, stops = dates.first_day(periods, frequency), dates.first_day(periods + 1, frequency)
    left = np.busday_count(days[lasts] + 1, stops, week)
    whole: Flags = left <= _holiday(week)
    # The last period is over when no trading day is left in it, or the next row comes after it.
    following = series.column.days[series.column.days > days[-1]][:1]
    whole[-1] &= not left[-1] or bool((following >= stops[-1]).any())
    if series.kind != PRICES:
        missed = np.busday_count(np.r_[starts[:1], days[:-1] + 1], days, week)
        missed[firsts] = np.busday_count(starts, days[firsts], week)
        whole &= np.maximum.reduceat(missed, firsts) <= _holiday(week)
        whole[0] &= missed[0] <= 1  # such as New Year's Day
    return whole


def _holiday(week: str) -> int:
    return 0 if week == _EVERY_DAY else _LONGEST_HOLIDAY


def _shared_week(series: list[Series]) -> str:
    weeks = {dates.trading_week(each.days): each.column.name for each in reversed(series)}
    (week, name), *others = weeks.items()
    if others:
        raise refusal(
            name,
            f"it trades on other days of the week than {others[0][1]}, so they have no common "
            f"daily step. Choose weekly or monthly with {how_to_set(options.FREQUENCY)}.",
        )
    return week


def _describe(returns: Returns, series: list[Series], frequency: str, notes: list[str]) -> None:
    forms = (f"{s.frequency} {s.kind}{s.units and ' in ' + s.units}" for s in series)
    notes.insert(
        0,
        f"Read {len(series)} series of {' and '.join(dict.fromkeys(forms))}, which give "
        f"{len(returns.periods):,} {frequency} log returns from {returns.span}.",
    )
    if any(each.frequency == DAILY for each in series):
        notes.append(f"Up to {_LONGEST_HOLIDAY} weekdays in a row with no value count as holidays.")
    if any(s.frequency == MONTHLY and (s.days == s.days.astype("M8[M]")).all() for s in series):
        notes.append(
            "A value dated on the first of a month counts as that month's close or return."
        )
    for name, column in zip(returns.names, returns.values.T, strict=True):
        seen = np.flatnonzero(~np.isnan(column))
        if 0 < len(seen) < len(column):
            gaps = np.setdiff1d(np.arange(seen[0], seen[-1]), seen)
            note = f"{name} has {len(seen):,} returns, from {returns.periods[seen[0]]} to "
            note += returns.periods[seen[-1]]
            if len(gaps):
                note += f", with {len(gaps):,} missing, the first in {returns.periods[gaps[0]]}"
            notes.append(note + ".")

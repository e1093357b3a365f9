"""Yields of several maturities, joined by month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esg_xl.arrays import Floats, Integers
from esg_xl.errors import listed, refusal
from esg_xl.history import options, periods, trading
from esg_xl.history.meaning import VALUES
from esg_xl.history.options import DAILY, MONTHLY, PERCENT, RATES, WEEKLY, Options, how_to_set
from esg_xl.history.reducing import reduce
from esg_xl.history.series import Series
from esg_xl.history.sheets import Told

_HIGHEST = 0.3  # yield, as a decimal


@dataclass(frozen=True)
class Yields:
    """Each month's last yields, as decimals, from the shortest maturity to the longest."""

    names: tuple[str, ...]
    maturities: Floats  # in years
    months: Integers  # each from the first to the last, as `periods` counts them
    values: Floats  # [month, maturity], NaN where there is none
    were_monthly: bool  # in their file, so that they may be the months' averages

    @property
    def labels(self) -> tuple[str, ...]:
        """The months, as 2020-01."""
        return periods.labels(self.months, MONTHLY)


def is_yield(series: Series) -> bool:
    """Whether it is a rate with a maturity."""
    return series.meaning.kind == RATES and series.meaning.maturity is not None


def to_yields(series: Sequence[Series], asked: Options, told: Told) -> Yields:
    """Join series of which `is_yield` holds. Two of one maturity may continue each other."""
    series = sorted(_in_common_units(series), key=lambda each: each.meaning.maturity or 0)
    years = np.array([each.meaning.maturity for each in series]).round(6)
    _, firsts, places = np.unique(years, return_index=True, return_inverse=True)
    own = Told()
    reduced = [_month_ends(each, asked, own) for each in series]
    own.condense()
    told.notes.extend(own.notes)
    told.warnings.extend(own.warnings)
    held = np.concatenate([months for months, _ in reduced])
    if not len(held):
        names = listed([each.name for each in series])
        fix = (
            f"If its last day was the month's last, set {how_to_set(options.LAST_PERIOD)}, to keep."
        )
        raise refusal(names, f"no month is whole. Use a history that reaches a month's end. {fix}")
    months = np.arange(held.min(), held.max() + 1)
    values = np.full((len(months), len(firsts)), np.nan)
    for each, j, (dated, found) in zip(series, places, reduced, strict=True):
        for at in np.flatnonzero(np.abs(values[dated - months[0], j] - found) > 1e-9)[:1]:
            message = (
                f"it has the maturity of {series[firsts[j]].name}, but another yield in "
                f"{periods.labels(dated, MONTHLY)[at]}. Leave one out with "
            )
            raise refusal(each.name, f"{message}{how_to_set(options.COLUMNS)}.")
        values[dated - months[0], j] = found
    return Yields(
        names=tuple(series[at].name for at in firsts),
        maturities=np.array([series[at].meaning.maturity for at in firsts]),
        months=months,
        values=values,
        were_monthly=any(each.frequency == MONTHLY for each in series),
    )


def _month_ends(series: Series, asked: Options, told: Told) -> tuple[Integers, Floats]:
    """Months, and the last yield in each. A daily series is held to the bond market's calendar."""
    if series.frequency == WEEKLY:
        raise refusal(series.name, "weekly yields have no month-ends. Use daily or monthly ones.")
    if series.frequency not in (DAILY, None):
        return reduce(series, _as_decimals(series), MONTHLY, asked, told)
    months = periods.period_of(series.days, MONTHLY)
    is_last = np.diff(months, append=months[-1] + 1) > 0
    stops = periods.first_day(months[is_last] + 1, MONTHLY)
    is_early = trading.bond_market_days(series.days[is_last], stops) > 0
    asked = asked if is_early[-1] else replace(asked, last_period=options.KEEP)
    kept, yields = reduce(series, _as_decimals(series), MONTHLY, asked, told)
    if early := [*map(str, series.days[is_last][is_early & np.isin(months[is_last], kept)])]:
        told.warnings.append(
            f"{series.name}: {listed(early, 3)} stood for its month's end, though later weekdays "
            "are missing."
        )
    return kept, yields


def _in_common_units(series: Sequence[Series]) -> list[Series]:
    """A yield near zero doesn't show its units, so it takes those of the rest of its curve."""

    def is_guessed(each: Series) -> bool:
        return each.meaning.units_from == VALUES and each.meaning.units != PERCENT

    def curve_of(each: Series) -> list[Series]:
        return [other for other in series if other.column.clues.beside == each.column.clues.beside]

    def settled(each: Series) -> Series:
        found = {other.meaning.units for other in curve_of(each)} - {""}
        if not (is_guessed(each) and found):
            return each
        units = PERCENT if PERCENT in found else found.pop()
        return replace(each, meaning=replace(each.meaning, units=units, question=""))

    return [*map(settled, series)]


def _as_decimals(series: Series) -> Floats:
    if series.meaning.question:
        raise refusal(series.name, series.meaning.question)
    # Rounding gives the number that would have been typed, which dividing can miss by a bit.
    rates = (series.values / 100).round(14) if series.meaning.units == PERCENT else series.values
    for at in np.flatnonzero(np.abs(rates) > _HIGHEST)[:1]:
        message = f"found {series.values[at]:.15g}, which as a yield in {series.meaning.units} is"
        fix = f"Mend it, or set {how_to_set(options.UNITS)}."
        raise refusal(
            series.column.where(series.positions[at]), f"{message} {rates[at]:.0%}. {fix}"
        )
    return rates

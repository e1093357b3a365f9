"""Yields of several maturities, joined by month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esg_xl.arrays import Floats, Integers
from esg_xl.errors import listed, refusal
from esg_xl.history import options, periods
from esg_xl.history.meaning import VALUES
from esg_xl.history.options import MONTHLY, PERCENT, RATES, Options, how_to_set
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
    """Join series of which `is_yield` holds. No two may have one maturity."""
    series = sorted(_in_common_units(series), key=lambda each: each.meaning.maturity or 0)
    maturities = np.array([each.meaning.maturity for each in series])
    for at in np.flatnonzero(np.diff(maturities) < 1e-6):
        message = f"it has the same maturity as {series[at].name}. Leave one out with"
        raise refusal(series[at + 1].name, f"{message} {how_to_set(options.COLUMNS)}.")
    reduced = [reduce(each, _as_decimals(each), MONTHLY, asked, told) for each in series]
    held = np.concatenate([months for months, _ in reduced])
    if not len(held):
        names = listed([each.name for each in series])
        raise refusal(names, "no month is whole. Use a history that reaches a month's end.")
    months = np.arange(held.min(), held.max() + 1)
    values = np.full((len(months), len(series)), np.nan)
    for j, (own, found) in enumerate(reduced):
        values[own - months[0], j] = found
    were_monthly = any(each.frequency == MONTHLY for each in series)
    return Yields(tuple(each.name for each in series), maturities, months, values, were_monthly)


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

"""One series of history by period, as a rate or as a change in consumer prices."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from esg_xl.arrays import Floats, Integers
from esg_xl.errors import listed, refusal
from esg_xl.history import labels, options, periods
from esg_xl.history.behaviour import Behaviour
from esg_xl.history.column import Column
from esg_xl.history.meaning import USER, VALUES
from esg_xl.history.options import (
    ANNUAL,
    MONTHLY,
    PRICES,
    RATES,
    RETURNS,
    Options,
)
from esg_xl.history.reducing import log_values, reduce
from esg_xl.history.series import Series, read_series
from esg_xl.history.sheets import Told
from esg_xl.history.yields import is_yield
from esg_xl.models.financial.processes import MONTHS

_CONSUMER_PRICES = re.compile(
    r"(?i)(?<![a-z])(?:cpi|hicp|rpi(?![a-z])|pcepi|cuur|cusr|consumer.price|inflation|verbraucherpreis)"
)
_LINKED = re.compile(r"(?i)linked|protected|indexed|bond|fund|etf|break.?even|expect")
_REAL = re.compile(r"(?i)(?<![a-z])(?:[dw]?fii|tips|real|inflation.(?:indexed|protected))(?![a-z])")
_HOLDING = re.compile(r"(?i)fund|etf|index|return")
_HIGHEST_PERCENT = 30
_CREDIT = re.compile(r"(?i)(?<![a-z])(?:[dw]?baa|[dw]?aaa|bbb|baml|corporate|credit|high.yield)")


def settled(column: Column, asked: Options, told: Told) -> Series:
    """A series about which there is no question."""
    (series,) = read_series([column], asked, told)
    if series.meaning.question:
        is_swapped = series.meaning.kind == PRICES
        advice = " Check the columns, and their order." * is_swapped
        raise refusal(series.name, series.meaning.question + advice)
    if series.meaning.doubt:
        told.warnings.append(f"{series.name}: {series.meaning.doubt}")
    return series


def price_changes(
    series: Series, frequency: str, asked: Options, told: Told
) -> tuple[Integers, Floats]:
    """Every period, and the log change in prices over each. That of the first is NaN.

    A rate over twelve months gives it exactly for a year, and for nothing shorter.
    """
    meaning = series.meaning
    is_typed = meaning.kind_from == USER
    if meaning.kind == PRICES:
        if series.values.max() < 25 and not is_typed:
            raise refusal(
                series.name,
                f"its values, from {series.values.min():.6g} to {series.values.max():.6g}, don't "
                "look like a consumer price index. Give the index itself, or say that they are "
                "prices, or rates over twelve months, with "
                f"{options.how_to_say(series.name, RATES)}.",
            )
        numbers, logs = in_every_period(series, log_values(series), frequency, asked, told)
        return numbers, np.diff(logs, prepend=np.nan)
    if meaning.are_returns:
        numbers, changes = reduce(series, log_values(series), frequency, asked, told)
    elif is_typed or series.frequency == ANNUAL or is_over_a_year(series):
        told.notes.append(f"{series.name} was taken as the change over twelve months.")
        numbers, changes = reduce(series, np.log1p(as_rates(series, told)), frequency, asked, told)
    else:
        raise refusal(
            series.name,
            "it could be the change over twelve months, which is read as rates, or over one "
            f"period. Say which with {options.how_to_say(series.name, RETURNS[0])}.",
        )
    _check_length(series, numbers, frequency)
    every = np.arange(numbers[0] - 1, numbers[-1] + 1)
    return every, values_at(every, numbers, changes)


def is_over_a_year(series: Series) -> bool:
    """By its words, or else because it is smoother and larger than a month's changes are."""
    clues, seen = series.column.clues, Behaviour(series.values, series.days)
    if labels.says_over_a_year(f"{clues.heading} {series.name} {clues.unit_lines}"):
        return True
    percent = seen.mean * (1 if series.meaning.units == options.PERCENT else 100)
    return seen.drifts and percent * seen.per_year > 12


def as_rates(series: Series, told: Told) -> Floats:
    """A series of rates as decimals."""
    units = series.meaning.units
    rates = series.values / (100 if units == options.PERCENT else 1)
    if np.abs(rates).max() > 0.5:
        message = (
            f"in {units} it reaches {np.abs(rates).max():.0%}, so it doesn't look like a rate."
        )
        raise refusal(series.name, f"{message} Check the columns, and their order.")
    told.notes.append(f"{series.name} was read as a rate in {units}, up to {rates.max():.2%}.")
    return rates


def _check_length(series: Series, numbers: Integers, frequency: str) -> None:
    if len(numbers) < 3:
        raise refusal(series.name, f"found too few {frequency} values. Use a longer history.")


def in_every_period(
    series: Series, values: Floats, frequency: str, asked: Options, told: Told
) -> tuple[Integers, Floats]:
    """Every period from the first to the last, with its last value or NaN."""
    numbers, found = reduce(series, values, frequency, asked, told)
    _check_length(series, numbers, frequency)
    every = np.arange(numbers[0], numbers[-1] + 1)
    return every, values_at(every, numbers, found)


def values_at(wanted: Integers, numbers: Integers, values: Floats) -> Floats:
    at = np.searchsorted(numbers, wanted).clip(max=len(numbers) - 1)
    return np.where(numbers[at] == wanted, values[at], np.nan)


def span_of(numbers: Integers, frequency: str) -> str:
    return " to ".join(periods.labels(numbers[[0, -1]], frequency))


def yearly_inflation(column: Column, asked: Options, told: Told) -> tuple[Integers, Floats]:
    """Months, and the log change in consumer prices over the twelve to each.

    The series is read from a year before the first date that is asked for.
    """
    first = asked.first and str(np.datetime64(asked.first, "M") - MONTHS)
    series = settled(column, replace(asked, first=first, takes=(*options.HOLDINGS, RATES)), told)
    if series.meaning.kind == RATES and (
        series.meaning.kind_from == USER or is_over_a_year(series)
    ):
        told.notes.append(f"{series.name} was taken as the change over twelve months.")
        return in_every_period(series, np.log1p(as_rates(series, told)), MONTHLY, asked, told)
    months, changes = price_changes(series, MONTHLY, asked, told)
    told.notes.append(f"Inflation is the log change in {series.name} over twelve months.")
    if series.meaning.kind == PRICES:  # a missing month then spoils only two changes
        logs = in_every_period(series, log_values(series), MONTHLY, asked, Told())[1]
        return months, logs - values_at(months - MONTHS, months, logs)
    return months, np.sum([values_at(months - k, months, changes) for k in range(MONTHS)], axis=0)


def within_dates(columns: Sequence[Column], asked: Options, told: Told) -> list[Column]:
    """The columns that have a value in the chosen dates, as a maturity that is new may not."""

    def has_any(column: Column) -> bool:
        days = column.days[~np.isnan(column.values)]
        days = days[days >= np.datetime64(asked.first)] if asked.first else days
        return bool(len(days[days < np.datetime64(asked.last) + 1] if asked.last else days))

    kept = [*filter(has_any, columns)] or [*columns]
    if empty := [column.name for column in columns if column not in kept]:
        told.notes.append(f"Left out {listed(empty)}, with no value in the chosen dates.")
    return kept


def words_about(series: Series) -> str:
    """A series' name and its whole heading."""
    return f"{series.name} {series.column.clues.heading}"


def is_consumer_prices(series: Series) -> bool:
    """Whether it is named as a consumer price index, or as inflation."""
    return bool(_CONSUMER_PRICES.search(words_about(series))) and not _LINKED.search(series.name)


def is_treasury(series: Series) -> bool:
    """Whether it is a yield with a maturity, and isn't named as a real or a corporate one."""
    is_other = is_credit(series) or is_consumer_prices(series) or _REAL.search(words_about(series))
    return is_yield(series) and not is_other


def is_credit(series: Series) -> bool:
    """Whether it is named as a corporate bond yield, or as a credit spread."""
    may_be_rate = series.meaning.kind_from == VALUES and series.values.max() < _HIGHEST_PERCENT
    may_be_rate = may_be_rate and not (series.meaning.are_returns or _HOLDING.search(series.name))
    return (series.meaning.kind == RATES or may_be_rate) and bool(
        _CREDIT.search(words_about(series))
    )

"""A column's numbers, and whether they are prices or returns."""

import re
from dataclasses import dataclass

import numpy as np

from esg_xl.arrays import Floats, Integers
from esg_xl.errors import Problem, refusal, refuse_many
from esg_xl.history import dates, options
from esg_xl.history.options import AUTO, DECIMALS, PERCENT, PRICES, Options, how_to_set
from esg_xl.history.table import Column
from esg_xl.inputs.fields import to_number
from esg_xl.inputs.sources import Percentage, Unusable, describe, is_empty

_MISSING = {"#n/a", "n/a", "na", "nan", "null", "nd", ".", "-", "--"}
_RATE_WORDS = {"return", "returns", "yield", "rate", "%"}
_LEVEL_WORDS = {"index", "price", "total", "net", "high", "exchange", "fund"}
# Annual volatilities, reading returns as decimals, below and above which the units are plain.
_SURELY_DECIMALS, _SURELY_PERCENT = 0.6, 1.5


@dataclass(frozen=True)
class Series:
    """The numbers within the chosen dates, one a day at most."""

    column: Column
    positions: Integers  # in the column
    days: dates.Days
    logs: Floats  # log prices, or log returns
    kind: str
    units: str  # empty for prices
    frequency: str


def read_series(column: Column, asked: Options) -> Series:
    positions, values = _numbers(column, asked)
    days = column.days[positions]
    if len(values) < 3:
        raise refusal(
            column.name,
            f"found {len(values)} values{' in the chosen dates' * bool(asked.first or asked.last)}"
            f". Use a longer history, or leave this series out with {how_to_set(options.COLUMNS)}.",
        )
    frequency = dates.frequency_of(days)
    if frequency is None:
        raise refusal(
            column.name,
            "its dates aren't daily, weekly, monthly, quarterly or annual. Check them, or leave "
            "this series out.",
        )
    kind = _kind(column.name, values) if asked.values == AUTO else asked.values
    units, lowest = "", 0.0
    if kind != PRICES:
        units, lowest = _units(column, positions, values, asked.units), -1.0
        values = values / 100 if units == PERCENT else values
    if kind != options.LOG_RETURNS:
        fix = "A price must be above zero. If these are returns, say so with "
        fix += f"{how_to_set(options.VALUES)}."
        if kind != PRICES:
            fix = f"A return must be above -100%. Mend it, or set {how_to_set(options.UNITS)}."
        refuse_many(
            [
                Problem(column.where(at), f"found {describe(column.cells[at])}. {fix}")
                for at in positions[values <= lowest]
            ]
        )
        values = np.log(values) if kind == PRICES else np.log1p(values)
    return Series(column, positions, days, values, kind, units, frequency)


def is_missing(cell: object) -> bool:
    if isinstance(cell, Unusable):
        return cell.found.endswith("#N/A")
    return is_empty(cell) or (isinstance(cell, str) and cell.strip().casefold() in _MISSING)


def _numbers(column: Column, asked: Options) -> tuple[Integers, Floats]:
    inside = np.ones(len(column.days), bool)
    if asked.first:
        inside &= column.days >= np.datetime64(asked.first)
    if asked.last:
        inside &= column.days < np.datetime64(asked.last) + 1  # one year, month or day on
    positions: list[int] = []
    values: list[float] = []
    problems = []
    for at in np.flatnonzero(inside).tolist():
        cell = column.cells[at]
        if is_missing(cell):
            continue
        if (number := to_number(cell)) is None:
            message = f"found {describe(cell)}. Enter a number such as 1234.56, or leave it empty."
            problems.append(Problem(column.where(at), message))
        elif not positions or column.days[at] != column.days[positions[-1]]:
            positions.append(at)
            values.append(number)
        elif number != values[-1]:
            message = f"found {number:.15g}, but {column.locate(positions[-1])} has "
            message += f"{values[-1]:.15g} for the same date. Remove one of them."
            problems.append(Problem(column.where(at), message))
    refuse_many(problems)
    return np.array(positions, np.int64), np.array(values)


def _kind(name: str, values: Floats) -> str:
    if (values < 0).mean() > 0.1:
        says_log = re.search(r"(?<![a-z])(log|ln)(?![a-z])|logret", name.casefold())
        return options.LOG_RETURNS if says_log else options.SIMPLE_RETURNS
    # A price stays near its last value, so its steps are small beside its whole range.
    ranks = np.searchsorted(np.sort(values), values)
    jumpy = len(values) >= 24 and np.diff(ranks).var() > 1.2 * ranks.var()
    words = set(re.findall("[a-z]+|%", name.casefold()))
    if jumpy or 0 < values.max() < 0.2 or (words & _RATE_WORDS and not words & _LEVEL_WORDS):
        raise refusal(
            name,
            f"its values, from {values.min():.6g} to {values.max():.6g}, could be prices or "
            f"returns. Say which with {how_to_set(options.VALUES)}. Write a 2% gain as 0.02 or 2, "
            "not 1.02.",
        )
    return PRICES


def _units(column: Column, positions: Integers, values: Floats, asked: str) -> str:
    if all(isinstance(column.cells[at], Percentage) for at in positions):
        return DECIMALS
    signed = [str(column.cells[at]).rstrip().endswith("%") for at in positions]
    if any(signed):
        if bare := [at for at, s, v in zip(positions, signed, values, strict=True) if v and not s]:
            message = f"found {describe(column.cells[bare[0]])}, among returns with a % sign."
            raise refusal(column.where(bare[0]), f"{message} Write them all the same way.")
        return DECIMALS
    if asked != AUTO:
        return asked
    per_year = 365.25 / np.median(np.diff(column.days[positions]).astype(float))
    # Trimming keeps one mistyped return from deciding the units of all the others.
    volatility = np.clip(values, *np.quantile(values, [0.05, 0.95])).std() * np.sqrt(per_year)
    if (0 if "%" in column.name else _SURELY_DECIMALS) <= volatility <= _SURELY_PERCENT:
        raise refusal(
            column.name,
            f"its returns, from {values.min():.6g} to {values.max():.6g}, could be decimals or "
            f"percent. Say which with {how_to_set(options.UNITS)}.",
        )
    return PERCENT if volatility > _SURELY_PERCENT else DECIMALS

"""History as each block of the financial model is fitted to it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from esg_xl.arrays import Floats, Integers
from esg_xl.errors import InputError, counted, listed, refusal
from esg_xl.history import labels, options
from esg_xl.history.behaviour import Behaviour
from esg_xl.history.column import Column
from esg_xl.history.meaning import UNKNOWN, USER
from esg_xl.history.options import (
    ANNUAL,
    AUTO,
    CASH,
    DAILY,
    HOLDINGS,
    MONTHLY,
    PRICES,
    RATES,
    RETURNS,
    Options,
    how_to_set,
)
from esg_xl.history.quotes import says
from esg_xl.history.reducing import STEPS_PER_YEAR, log_values, reduce
from esg_xl.history.returns import to_returns
from esg_xl.history.series import Series, read_series
from esg_xl.history.sheets import Told
from esg_xl.models.financial import fit as fitting
from esg_xl.models.financial import inputs
from esg_xl.models.financial.fit import BlockFit
from esg_xl.models.financial.series_history import (
    as_rates,
    in_every_period,
    price_changes,
    settled,
    span_of,
    values_at,
)

INFLATION, DIVIDEND, REAL_ESTATE, UNEMPLOYMENT, LARGE, SMALL = (
    "inflation",
    "dividend yield",
    "real estate",
    "unemployment",
    "large stocks",
    "small stocks",
)
RATES_FIT = "rates"  # inflation and both real factors together, which isn't one of the blocks
BLOCKS = {
    INFLATION: inputs.INFLATION,
    DIVIDEND: inputs.DIVIDEND,
    REAL_ESTATE: inputs.REAL_ESTATE,
    UNEMPLOYMENT: inputs.UNEMPLOYMENT,
    LARGE: inputs.LARGE,
    SMALL: inputs.SMALL,
}


class _Needs(NamedTuple):
    """What a block is fitted to."""

    described: str
    kinds: tuple[tuple[str, ...], ...]  # that each series may be, in order
    fewest: int = 1


_CASH = (RATES, *RETURNS, CASH)
_STOCKS = _Needs(
    "an index's prices or returns, and after it, if you have it, a short-term interest rate or "
    "the return on cash",
    (HOLDINGS, _CASH),
)
_NEEDS = {
    INFLATION: _Needs("a consumer price index or a rate of inflation", ((*HOLDINGS, RATES),)),
    DIVIDEND: _Needs("a dividend yield", ((RATES,),)),
    REAL_ESTATE: _Needs("a property index's levels or returns", (HOLDINGS,)),
    UNEMPLOYMENT: _Needs(
        "the unemployment rate, and after it a consumer price index", ((RATES,), HOLDINGS), 2
    ),
    LARGE: _STOCKS,
    SMALL: _STOCKS,
}
_OTHER_YIELDS = "cape excess earnings bond bonds treasury government gilt bill interest spread"


def kinds_taken(block: str) -> tuple[str, ...]:
    """The kinds that any of a block's series may be."""
    if block == RATES_FIT:
        return (*HOLDINGS, RATES)
    return tuple(dict.fromkeys(kind for kinds in _NEEDS[block].kinds for kind in kinds))


def fit_block(
    block: str, columns: Sequence[Column], asked: Options, cash_rate: float, told: Told
) -> tuple[BlockFit, str]:
    """The fit and its dates. `cash_rate` stands in when stocks come with no interest rate."""
    needs = _NEEDS[block]
    if block in (LARGE, SMALL) and len(columns) == 2 and not asked.columns:
        columns = _index_then_cash(block, columns, asked)
    if not needs.fewest <= len(columns) <= len(needs.kinds):
        raise _which(block, columns)
    asked = replace(asked, takes=needs.kinds[0])
    if block in (LARGE, SMALL):
        return _stocks(columns, asked, cash_rate, told)
    name = columns[0].name
    if block == REAL_ESTATE:
        returns = to_returns(columns, replace(asked, frequency=options.QUARTERLY), told)
        return fitting.fit_period_averages(name, np.expm1(returns.values[:, 0]), 4), returns.span
    series = settled(columns[0], asked, told)
    if block == INFLATION:
        told.notes.append("Inflation is the log change of the index from December to December.")
        numbers, changes = price_changes(series, ANNUAL, asked, told)
        return fitting.fit_period_averages(name, changes[1:], 1), span_of(numbers, ANNUAL)
    frequency = MONTHLY
    if block == DIVIDEND:
        frequency = asked.frequency.replace(
            AUTO, (series.frequency or DAILY).replace(DAILY, MONTHLY)
        )
    numbers, rates = in_every_period(series, as_rates(series, told), frequency, asked, told)
    if block == DIVIDEND:
        return _dividend(series, rates, frequency), span_of(numbers, frequency)
    # A second series is read from its own start, since a month needs the one before.
    own = Options(last=asked.last, takes=needs.kinds[1])
    prices = settled(columns[1], own, told)
    months, changes = price_changes(prices, MONTHLY, asked, told)
    inflation = values_at(numbers, months, 12 * changes)
    return fitting.fit_unemployment(name, rates, inflation), span_of(numbers, MONTHLY)


def _which(block: str, columns: Sequence[Column]) -> InputError:
    return refusal(
        f"Fitting {block}",
        f"it takes {_NEEDS[block].described}, but found {listed([c.name for c in columns])}. Say "
        f"which with {how_to_set(options.COLUMNS)}.",
    )


def _index_then_cash(block: str, columns: Sequence[Column], asked: Options) -> list[Column]:
    """Two series that weren't named, in order, if one of them alone can be the rate."""

    def is_cash(column: Column) -> bool:
        (series,) = read_series([column], Options(first=asked.first, last=asked.last), Told())
        seen = Behaviour(series.values, series.days)
        is_calm = series.meaning.are_returns and not seen.jumps_about_zero
        is_named = labels.is_risk_free(column.name)
        return series.meaning.kind in (RATES, UNKNOWN) or is_calm or is_named

    found = {is_cash(column): column for column in columns}
    if len(found) < 2:
        raise _which(block, columns)
    return [found[False], found[True]]


def _dividend(series: Series, yields: Floats, frequency: str) -> BlockFit:
    heading = f"{series.column.clues.heading} {series.name}"
    is_other = says(heading, _OTHER_YIELDS) or series.meaning.maturity
    if (
        is_other
        and series.meaning.kind_from != USER
        and not says(heading, "dividend dividends div")
    ):
        raise refusal(
            series.name,
            "its heading is that of another kind of yield. If it is a dividend yield, say so with "
            f"{options.how_to_say(series.name, RATES)}.",
        )
    for at in np.flatnonzero(series.values <= 0)[:1]:
        message = f"found {series.values[at]:g}. A dividend yield must be above zero."
        raise refusal(series.column.where(series.positions[at]), message)
    per_year = STEPS_PER_YEAR[frequency]
    found = fitting.fit_mean_reverting(series.name, np.log(yields), per_year)
    levels = {part: float(np.exp(found.estimates[part])) for part in ("mean", "start")}
    errors = {part: error * levels.get(part, 1) for part, error in found.standard_errors.items()}
    return replace(found, estimates={**found.estimates, **levels}, standard_errors=errors)


def _stocks(
    columns: Sequence[Column], asked: Options, cash_rate: float, told: Told
) -> tuple[BlockFit, str]:
    # The units that were asked for may be those of the rate alone.
    (index,) = read_series(columns[:1], asked, Told())
    units = AUTO if len(columns) > 1 and index.meaning.kind == PRICES else asked.units
    returns = to_returns(columns[:1], replace(asked, frequency=MONTHLY, units=units), told)
    cash = np.full(len(returns.periods), cash_rate / 12)
    if excess := [warning for warning in told.warnings if "in excess of cash" in warning]:
        told.warnings.remove(excess[0])
        told.notes.append(f"{columns[0].name} was taken to be over cash already.")
        cash[:] = 0
    elif len(columns) > 1:
        months = np.array(returns.periods, "M8[M]").astype(np.int64)
        cash = values_at(months, *_cash_returns(columns[1], asked, told))
    else:
        told.warnings.append(
            f"No interest rate was given, so cash was taken to earn {cash_rate:.2%} a year, as it "
            "does in the model's long run. For the true means, name a short-term rate as a second "
            "column."
        )
    returns = replace(returns, values=np.expm1(returns.values) - cash[:, None])
    fit, used = fitting.fit_stocks(returns), np.flatnonzero(~np.isnan(returns.values[:, 0]))
    if lost := int(np.isnan(cash).sum()):
        told.warnings.insert(
            0,
            f"{columns[-1].name} has no value for {counted(lost, 'month')} of {columns[0].name}, "
            "so those were left out.",
        )
    return fit, f"{returns.periods[used[0]]} to {returns.periods[used[-1]]}"


def _cash_returns(column: Column, asked: Options, told: Told) -> tuple[Integers, Floats]:
    """Months, and the simple return on cash in each."""
    # The units that were asked for may be the index's, so they only settle a doubt.
    is_plain = np.nanmax(np.abs(column.values), initial=0) > 1 or labels.is_risk_free(column.name)
    units = AUTO if is_plain or labels.says_percent(column.name) else asked.units
    cash = settled(column, Options(last=asked.last, units=units, takes=_CASH), told)
    if cash.meaning.are_returns:
        told.notes.append(f"A month's cash return is that of {cash.name}.")
        months, logs = reduce(cash, log_values(cash), MONTHLY, asked, told)
        return months, np.expm1(logs)
    months, rates = in_every_period(cash, as_rates(cash, told), MONTHLY, asked, told)
    told.notes.append(f"A month's cash return is a twelfth of {cash.name} at its start.")
    return months + 1, rates / 12

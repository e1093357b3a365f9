"""The checks that turn the financial model's inputs into a model."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.inputs.fields import Input
from esg_xl.inputs.reader import Reader
from esg_xl.models.financial import inputs, market
from esg_xl.models.financial.curves import MATURITIES, TERMS
from esg_xl.models.financial.model import SERIES, FinancialModel
from esg_xl.models.financial.processes import SHOCKS, MeanReverting, RealRates, Stocks
from esg_xl.models.financial.rate_scenarios import CUSTOM, NONE, RateScenario
from esg_xl.models.financial.rates import Floors, Rates
from esg_xl.models.prescribed import CATASTROPHE, EQUITY_SCOPE, YEARLY_ROWS, read_equity_returns
from esg_xl.models.tables import read_correlation
from esg_xl.runs.settings import SHOWN

_FAR_FROM_MEAN, _LARGE_GAP = 0.02, 0.005


def read_model(reader: Reader) -> FinancialModel | None:
    """The model that the inputs describe, or None once the reader has any problem."""
    rates = read_rates(reader)
    dividend, estate, jobless = (
        read_process(reader, block)
        for block in (inputs.DIVIDEND, inputs.REAL_ESTATE, inputs.UNEMPLOYMENT)
    )
    large, small = (Stocks(**_numbers(reader, block)) for block in (inputs.LARGE, inputs.SMALL))
    is_total, written = reader.scalar(inputs.STOCK_RETURNS), reader.scalar(inputs.WRITTEN)
    reader.scalar(SHOWN)
    equity_returns = read_equity_returns(reader)
    for field in CATASTROPHE:
        if reader.scalar(field) not in (None, field.default):
            reader.warn(field, "the financial model has no catastrophic regime, so it isn't used.")
    if equity_returns.carry_others:
        message = "the financial model doesn't carry small stocks, so large stocks move alone."
        reader.warn(EQUITY_SCOPE, message)
    if reader.problems or rates is None:
        return None
    return FinancialModel(
        **rates.parts,
        log_dividend_yield=replace(
            dividend, mean=math.log(dividend.mean), start=math.log(dividend.start)
        ),
        real_estate=estate,
        unemployment=jobless,
        unemployment_on_inflation=reader.values[inputs.UNEMPLOYMENT["inflation"].name],
        large=large,
        small=small,
        correlations=rates.correlations,
        adds_dividends=is_total == inputs.TOTAL,
        equity_returns=equity_returns,
        series=inputs.series_named(written) if written else SERIES,
    )


class ReadRates(NamedTuple):
    """The interest rates' inputs, once checked."""

    rates: Rates
    correlations: Floats  # of all of SHOCKS

    @property
    def parts(self) -> dict[str, Any]:
        """The rates as keywords for a subclass."""
        return {each.name: getattr(self.rates, each.name) for each in fields(Rates)}


def read_rates(reader: Reader) -> ReadRates | None:
    """The interest rates, started from any Treasury yields. None if their inputs have a problem."""
    known, zeros = len(reader.problems), _read_market(reader)
    inflation, short, level = (
        read_process(reader, block)
        for block in (inputs.INFLATION, inputs.REAL_RATE, inputs.REAL_LEVEL)
    )
    premium = reader.scalar(inputs.TERM_PREMIUM) or 0.0
    correlations = read_correlation(reader, inputs.CORRELATIONS, SHOCKS)
    floors = Floors(*(reader.scalar(field) for field in inputs.FLOORS))
    scenario, path = _read_rate_scenario(reader), _read_path(reader, inputs.INFLATION_PATH)
    if len(reader.problems) > known:
        return None
    real = RealRates(short, level, float(correlations[1, 2]), premium)
    rates = Rates(
        inflation=inflation, real=real, floors=floors, rate_scenario=scenario, inflation_path=path
    )
    if zeros is not None:
        real, gaps = market.fit_to_market(inflation, real, zeros)
        rates = replace(rates, real=real, market_gaps=gaps)
    _warn(reader, rates)
    return ReadRates(rates, correlations)


def read_process(reader: Reader, block: Mapping[str, Input[float]]) -> MeanReverting:
    numbers = _numbers(reader, block)
    return MeanReverting(*(numbers.get(part, 0.0) for part in inputs.PARTS[:4]))


def _numbers(reader: Reader, block: Mapping[str, Input[float]]) -> dict[str, float]:
    return {part: reader.scalar(field) or 0.0 for part, field in block.items()}


def _read_market(reader: Reader) -> Floats | None:
    field, known = inputs.TREASURY_YIELDS, len(reader.problems)
    par = np.array(reader.items(field, len(TERMS)), float)
    if len(reader.problems) > known or np.isnan(par).all():
        return None
    if len(par) != len(TERMS):
        reader.refuse(field, f"found {len(par)} cells. There must be {field.shape}.")
    elif np.isnan(par[MATURITIES <= 1]).all() or np.isnan(par[MATURITIES >= 5]).all():
        given = ", ".join(np.array(TERMS)[~np.isnan(par)])
        fix = "Enter one for a year or less and one for 5 years or more, or none."
        reader.refuse(field, f"found only {given}, which can't fix both ends of the curve. {fix}")
    elif (np.isnan(zeros := market.zero_yields(par)) != np.isnan(par)).any():
        reader.refuse(field, "they rise so steeply that a bond would be worth nothing. Check them.")
    else:
        return zeros
    return None


def _read_path(reader: Reader, field: Input[float]) -> tuple[float, ...]:
    """The years from the first to the last that is filled."""
    known = len(reader.problems)
    values = reader.items(field)
    reader.warn_of_strays(field, YEARLY_ROWS)
    del values[max((at + 1 for at, each in enumerate(values) if each is not None), default=1) :]
    if len(values) > 1 and None in values and len(reader.problems) == known:
        year = values.index(None) + 1
        message = f"found an empty cell. Fill every year up to the last, which is {len(values)}."
        reader.refuse(field, message, reader.item_area(field, year - 1), f"year {year}")
    return tuple(each for each in values if each is not None)


def _read_rate_scenario(reader: Reader) -> RateScenario | None:
    name, floor = reader.scalar(inputs.RATE_SCENARIO) or NONE, reader.scalar(inputs.RATE_FLOOR)
    known = len(reader.problems)
    shifts = _read_path(reader, inputs.RATE_SHIFTS)
    if name == CUSTOM and not shifts and len(reader.problems) == known:
        reader.refuse(inputs.RATE_SHIFTS, "the rate scenario is Custom, but these are all empty.")
    return None if name == NONE or not floor else RateScenario(name, floor, shifts)


def _warn(reader: Reader, model: Rates) -> None:
    path, mean = model.inflation_path, model.inflation.mean
    if path and abs(path[-1] - mean) > _FAR_FROM_MEAN:
        reader.warn(
            inputs.INFLATION_PATH,
            f"it ends at {path[-1]:.2%}, far from inflation's long-run mean of {mean:.2%}. Long "
            "yields will still expect the mean, so consider changing it.",
            reader.item_area(inputs.INFLATION_PATH, len(path) - 1),
        )
    if abs(gap := model.market_gaps[at := np.abs(model.market_gaps).argmax()]) > _LARGE_GAP:
        reader.warn(
            inputs.TREASURY_YIELDS,
            f"the model's curve misses the market's by {abs(gap):.2%} at {TERMS[at]}. That fades "
            "over the first year, and moves every scenario. Check the yields and the means.",
        )

"""Fitting unemployment, real estate and the credit spread, each with the shocks that it leaves."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from esg_xl.arrays import Floats, Integers
from esg_xl.errors import refusal
from esg_xl.history import options
from esg_xl.history.column import Column
from esg_xl.history.options import MONTHLY, RATES, Options
from esg_xl.history.returns import to_returns
from esg_xl.history.sheets import Told
from esg_xl.history.yields import Yields
from esg_xl.inputs.fields import Input
from esg_xl.models.economy import inputs
from esg_xl.models.economy.shock_correlations import Residuals
from esg_xl.models.financial import inputs as financial
from esg_xl.models.financial.fit import BlockFit, Regression, fit_period_averages, fit_unemployment
from esg_xl.models.financial.processes import MONTHS
from esg_xl.models.financial.rates_history import for_prices
from esg_xl.models.financial.series_history import (
    as_rates,
    in_every_period,
    settled,
    values_at,
    words_about,
    yearly_inflation,
)

_IS_SPREAD = re.compile(r"(?i)spread|\boas\b|baml|a10y")
_OUTLIER = 8  # standard deviations


class Part(NamedTuple):
    """One process, as fitted. Its estimates go by the keys of `fields`."""

    fields: Mapping[str, Input[float]]
    fit: BlockFit
    residuals: Residuals


def unemployment(column: Column, cpi: Column | None, asked: Options, told: Told) -> Part:
    """The model's own monthly step, on the inflation that the rates are fitted to."""
    if cpi is None:
        raise refusal(column.name, "it needs a consumer price index too.")
    months, rates = _monthly_rates(column, asked, told)[1:]
    inflation = values_at(months, *yearly_inflation(cpi, for_prices(asked), Told()))
    fit = fit_unemployment(column.name, rates, inflation)
    speed, mean, on_inflation = (fit.estimates[part] for part in ("speed", "mean", "inflation"))
    misses = (
        np.diff(rates) - speed / MONTHS * (mean - rates[:-1]) - on_inflation * np.diff(inflation)
    )
    return _part(column, financial.UNEMPLOYMENT, fit, Residuals(months[1:], misses))


def real_estate(column: Column, asked: Options, told: Told) -> Part:
    """Its simple returns for each quarter."""
    returns = to_returns([column], replace(asked, frequency=options.QUARTERLY), told)
    simple = np.expm1(returns.values[:, 0])
    fit = fit_period_averages(column.name, simple, 4)
    gaps = simple - fit.estimates["mean"]
    misses = gaps[1:] - np.exp(-fit.estimates["speed"] / 4) * gaps[:-1]
    months = np.array([period[:7] for period in returns.periods[1:]], "M8[M]").astype(np.int64)
    return _part(column, financial.REAL_ESTATE, fit, Residuals(months, misses, 3))


def credit_spread(
    column: Column,
    yields: Yields | None,
    regimes: tuple[Integers, Floats] | None,
    asked: Options,
    told: Told,
) -> Part:
    """Regress each month's change on the spread before it and on the chance of each regime.

    `regimes` has months, and those chances[month, regime]. The levels are "level 1" and so on.
    """
    words, months, spreads = _monthly_rates(column, asked, told)
    if not _IS_SPREAD.search(words):
        if yields is None or not (at := np.flatnonzero(yields.maturities == 10)).size:
            raise refusal(column.name, "it needs the 10-year Treasury yield too, to give a spread.")
        spreads = spreads - values_at(months, yields.months, yields.values[:, at[0]])
        told.notes.append(f"The credit spread is {column.name} less {yields.names[at[0]]}.")
    later = (
        [values_at(months[1:], regimes[0], each) for each in regimes[1].T[1:]] if regimes else []
    )
    line = Regression.of(column.name, spreads, *later)
    if (pull := -float(line.slopes[1])) <= 0:
        raise refusal(column.name, "its spread shows no pull to a mean. Use a longer history.")
    volatility = line.deviation * MONTHS**0.5
    start = float(spreads[~np.isnan(spreads)][-1])
    estimates = {"speed": MONTHS * pull, "volatility": volatility, "start": start}
    errors = {"speed": line.error(0, MONTHS), "volatility": volatility / (2 * line.count) ** 0.5}
    fields = dict(inputs.SPREAD)
    for k, own in enumerate(np.eye(1 + len(later))[:, 1:], 1):
        key, level = f"level {k}", float(line.slopes[0] + own @ line.slopes[2:]) / pull
        estimates[key], errors[key] = level, line.error(1 / pull, level / pull, *(own / pull))
        fields[key] = replace(inputs.SPREAD_LEVELS, label=f"Spread: level in regime {k}")
    terms = np.column_stack([np.ones(len(spreads) - 1), spreads[:-1], *later])
    fit = BlockFit(estimates, errors, line.count, line.log_likelihood)
    return _part(column, fields, fit, Residuals(months[1:], np.diff(spreads) - terms @ line.slopes))


def _monthly_rates(column: Column, asked: Options, told: Told) -> tuple[str, Integers, Floats]:
    """What its headings say, every month, and its rate in each as a decimal."""
    series = settled(column, replace(asked, takes=(RATES,)), told)
    return words_about(series), *in_every_period(
        series, as_rates(series, told), MONTHLY, asked, told
    )


def _part(
    column: Column, fields: Mapping[str, Input[float]], fit: BlockFit, residuals: Residuals
) -> Part:
    """The part, with a warning if a single period decides its volatility."""
    sizes = np.abs(residuals.values) / np.nanstd(residuals.values)
    if (largest := float(np.nanmax(sizes))) > _OUTLIER:
        month = np.datetime64(int(residuals.months[np.nanargmax(sizes)]), "M")
        warning = (
            f"{column.name}: its move in {month} is {largest:.0f} standard deviations, and makes "
            f"up {largest**2 / (~np.isnan(sizes)).sum():.0%} of the fitted variance. To leave it "
            "out, empty that month's cell."
        )
        fit = replace(fit, warnings=(*fit.warnings, warning))
    return Part(fields, fit, residuals)

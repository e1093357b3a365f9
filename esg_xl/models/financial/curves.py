"""Continuously compounded zero-coupon yields of the Gaussian short rates.

A yield is the mean of the integrated short rate, less half its variance, over the maturity. That is
Vasicek's formula for one factor and the two-factor Gaussian one for two. The textbook forms divide
by the speeds and by their difference. These don't, so they hold for zero, tiny and equal speeds.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.models.financial.processes import MeanReverting, RealRates

TERMS = ("1m", "3m", "1y", "3y", "5y", "10y", "20y")
MATURITIES = np.array([1 / 12, 1 / 4, 1, 3, 5, 10, 20])


class Curve(NamedTuple):
    """[maturity]: yield = constant + on_short * the short rate + on_level * its level."""

    constant: Floats
    on_short: Floats
    on_level: Floats

    def at(self, short: float, level: float = 0.0) -> Floats:
        return self.constant + self.on_short * short + self.on_level * level


def inflation_curve(inflation: MeanReverting, maturities: Floats = MATURITIES) -> Curve:
    def variance_rate(years: Floats) -> Floats:
        return (inflation.volatility * years * _average_decay(inflation.speed * years)) ** 2

    weight = _average_decay(inflation.speed * maturities)
    constant = inflation.mean * (1 - weight) - _average(variance_rate, maturities) / 2
    return Curve(constant, weight, np.zeros_like(weight))


def real_curve(real: RealRates, maturities: Floats = MATURITIES) -> Curve:
    def weights(years: Floats) -> tuple[Floats, Floats]:
        slow, fast = sorted((real.short.speed, real.level.speed))
        lag = np.exp(-slow * years) * _average_decay((fast - slow) * years)
        on_short, decay = (_average_decay(each.speed * years) for each in (real.short, real.level))
        return on_short, decay - lag

    def variance_rate(years: Floats) -> Floats:
        on_short, on_level = weights(years)
        a, b = real.short.volatility * on_short * years, real.level.volatility * on_level * years
        return a**2 + b**2 + 2 * real.correlation * a * b

    on_short, on_level = weights(maturities)
    constant = real.level.mean * (1 - on_short - on_level) - _average(variance_rate, maturities) / 2
    return Curve(constant + real.term_premium * (1 - on_short), on_short, on_level)


def _average_decay(x: Floats) -> Floats:
    """(1 - exp(-x)) / x, which is 1 at 0."""
    return np.where(x == 0, 1.0, -np.expm1(-x) / np.where(x == 0, 1.0, x))


def _average(rate: Callable[[Floats], Floats], maturities: Floats) -> Floats:
    """A rate's mean over each maturity. Gauss's rule on each year is exact for speeds up to 12."""
    nodes, weights = gauss_rule()
    averages = []
    for maturity in maturities:
        pieces = max(int(np.ceil(maturity)), 1)
        years = (np.arange(pieces)[:, None] + nodes) * maturity / pieces
        averages.append((rate(years) * weights).sum() / pieces)
    return np.array(averages)


@cache
def gauss_rule() -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    return (nodes + 1) / 2, weights / 2

"""The funds: four equities with stochastic volatility, three of bonds, and two blends."""

from typing import NamedTuple

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.models.academy.rates import TERMS
from esg_xl.stochastic.compiled import kernel
from esg_xl.stochastic.elementary import exp

EQUITIES, BONDS, BLENDS = (
    ("US", "INT", "SMALL", "AGGR"),
    ("MONEY", "INTGOV", "LTCORP"),
    ("FIXED", "BALANCED"),
)
FUNDS = (*EQUITIES, *BONDS, *BLENDS)
SHOCKS = (*(name for fund in EQUITIES for name in (f"{fund} vol", fund)), *BONDS)


class Equity(NamedTuple):
    """A fund whose annual volatility s has a shock zv each month, and whose return has a shock zr.

    s' = min(s^(1 - speed) target^speed, soft cap) exp(volatility zv), between lowest and highest
    log return = (a + b s' + c s'^2) / 12 + s' zr / sqrt(12)
    """

    target: float
    speed: float
    volatility: float
    a: float
    b: float
    c: float
    start: float
    lowest: float
    soft_cap: float
    highest: float
    test_median: float  # these two are for a year, and stand for the rest in the exclusion test
    test_volatility: float

    def log_returns(self, zv: Floats, zr: Floats) -> Floats:
        """[scenario, month], as each of the shocks is."""
        s = exp(_log_volatilities(self, zv))
        return _log_returns(self, s.ravel(), zr.ravel()).reshape(s.shape)

    def growth_in_test(self, shocks: Floats) -> Floats:
        """1 plus the simple return, in the exclusion test."""
        return np.asarray(
            (1 + self.test_median) ** (1 / 12) + shocks * self.test_volatility / 12**0.5
        )


@kernel
def _log_volatilities(fund: Equity, zv: Floats) -> Floats:
    target, start, lowest, soft_cap, highest = np.log(
        np.array([fund.target, fund.start, fund.lowest, fund.soft_cap, fund.highest])
    )
    logs, now = np.empty(zv.shape), np.full(len(zv), start)
    for t in range(zv.shape[1]):
        for s in range(len(zv)):  # inmost, so that one scenario's work overlaps the next one's
            drifted = min((1 - fund.speed) * now[s] + fund.speed * target, soft_cap)
            logs[s, t] = now[s] = min(max(drifted + fund.volatility * zv[s, t], lowest), highest)
    return logs


@kernel
def _log_returns(fund: Equity, s: Floats, zr: Floats) -> Floats:
    return (fund.a + fund.b * s + fund.c * s * s) * (1 / 12) + s * zr * 12**-0.5


class Bond(NamedTuple):
    """A fund that follows one Treasury yield i. With a prime for the new month, it returns

    accrual (i + spread) - duration (i' - i) + noise sqrt(i) z
    """

    term: str
    spread: float
    duration: float
    noise: float
    accrual: float  # a month's share of a year, as the workbook rounds it

    def growth(self, yields: Floats, z: Floats) -> Floats:
        """1 plus the simple return, from yields[maturity, scenario, month from 0]."""
        return _growth(*self[1:], yields[TERMS.index(self.term)], z)


@kernel
def _growth(
    spread: float, duration: float, noise: float, accrual: float, i: Floats, z: Floats
) -> Floats:
    out = np.empty(z.shape)
    for s in range(len(z)):
        for t in range(z.shape[1]):
            earned = accrual * (i[s, t] + spread) - duration * (i[s, t + 1] - i[s, t])
            out[s, t] = 1 + (earned + noise * np.sqrt(i[s, t]) * z[s, t])
    return out

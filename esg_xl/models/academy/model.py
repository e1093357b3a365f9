"""The American Academy of Actuaries' generator: ten Treasury yields and nine funds, by month."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.models.academy import funds
from esg_xl.models.academy.exclusion import fixed_shocks
from esg_xl.models.academy.funds import FUNDS, Bond, Equity
from esg_xl.models.academy.generator import FUND_DRIVERS, RATE_DRIVERS, acklam_normals
from esg_xl.models.academy.rates import TERMS, Treasuries
from esg_xl.runs.model import Block, Meaning, Timeline
from esg_xl.stochastic.compiled import kernel
from esg_xl.stochastic.correlation import factor
from esg_xl.stochastic.draws import Draws
from esg_xl.stochastic.elementary import exp, log

YIELDS = tuple(f"UST_{term}" for term in TERMS)
SERIES = (*YIELDS, *FUNDS)
RATE_SHOCKS = ("Long rate", "Spread", "Volatility")
SHOCKS = tuple(f"{name} shock" for name in (*RATE_SHOCKS, *funds.SHOCKS))
_LEAST_GROWTH = 1e-300  # a fund can lose no more than all that it has


@dataclass(frozen=True)
class AcademyModel:
    """The parameters. The rates' shocks are independent of the funds'."""

    treasuries: Treasuries
    rate_correlations: Floats
    equities: tuple[Equity, ...]
    bonds: tuple[Bond, ...]
    fund_correlations: Floats
    government_share: float  # of FIXED, whose rest is LTCORP
    equity_share: float  # of BALANCED, whose rest is FIXED
    is_exclusion_test: bool = False  # fixed shocks then replace the draws
    reports_shocks: bool = False  # as series after the rest, for monthly output

    steps_per_year, drivers, first_period = 12, RATE_DRIVERS + FUND_DRIVERS, 0
    chains = ()

    @property
    def series(self) -> tuple[str, ...]:
        return (*SERIES, *SHOCKS) if self.reports_shocks else SERIES

    @property
    def in_full(self) -> "AcademyModel":
        return self

    def meaning(self, series: str) -> Meaning:
        if series in SHOCKS:
            return Meaning.NUMBER
        return Meaning.BOND_YIELD if series in YIELDS else Meaning.LOG_RETURN

    def simulate(self, draws: Draws, timeline: Timeline) -> Block:
        z = self.shocks(draws, timeline.steps, self.drivers)
        monthly = np.empty((len(self.series), len(draws.scenarios), timeline.steps + 1))
        yields, returns = monthly[: len(YIELDS)], monthly[len(YIELDS) : len(SERIES), :, 1:]
        self.treasuries.yields(z[:RATE_DRIVERS], yields)
        self._fill_log_returns(yields, z[RATE_DRIVERS:], returns)
        monthly[len(YIELDS) :, :, 0] = np.nan
        if self.reports_shocks:
            monthly[len(SERIES) :, :, 1:] = z
        values = monthly[:, :, :: timeline.steps_per_period]
        if timeline.steps_per_period > 1:
            by_period = returns.reshape(*returns.shape[:2], timeline.periods, -1)
            values[len(YIELDS) : len(SERIES), :, 1:] = by_period.sum(axis=3)
        return Block(draws.scenarios, np.empty((0, *values.shape[1:]), np.int8), values, 0)

    def shocks(self, draws: Draws, months: int, drivers: int) -> Floats:
        """[driver, scenario, month]: the rates' correlated shocks, and then any of the funds'."""
        if self.is_exclusion_test:
            z = fixed_shocks(draws.scenarios, months)[:drivers]
        else:
            z = acklam_normals(draws.uniforms(drivers, range(1, months + 1)))
        _correlate(self._factors[0], z[:RATE_DRIVERS])
        if drivers > RATE_DRIVERS and not self.is_exclusion_test:
            _correlate(self._factors[1], z[RATE_DRIVERS:])
        return z

    @cached_property
    def _factors(self) -> tuple[Floats, Floats]:
        return factor(self.rate_correlations), factor(self.fund_correlations)

    def _fill_log_returns(self, yields: Floats, z: Floats, out: Floats) -> None:
        """Fill out[fund, scenario, month]. The blends mix each month's simple returns."""

        def log_of(growth: Floats) -> Floats:
            return log(growth if growth.min() > 0 else np.maximum(growth, _LEAST_GROWTH))

        count = len(self.equities)
        for j, fund in enumerate(self.equities):
            zv, zr = z[2 * j : 2 * j + 2]
            is_fixed = self.is_exclusion_test
            out[j] = log_of(fund.growth_in_test(zr)) if is_fixed else fund.log_returns(zv, zr)
        money, government, corporate = (
            fund.growth(yields, own) for fund, own in zip(self.bonds, z[2 * count :], strict=True)
        )
        fixed = self.government_share * government + (1 - self.government_share) * corporate
        balanced = self.equity_share * exp(out[0]) + (1 - self.equity_share) * fixed
        for j, growth in enumerate((money, government, corporate, fixed, balanced), count):
            out[j] = log_of(growth)


@kernel
def _correlate(lower: Floats, z: Floats) -> None:
    """Overwrite independent normals[driver, scenario, month] with `lower` times them."""
    for s in range(z.shape[1]):
        for i in range(len(z) - 1, -1, -1):
            total = z[i, s]
            for t in range(total.size):
                total[t] *= lower[i, i]
            for j in range(i):
                weight, other = lower[i, j], z[j, s]
                for t in range(total.size):
                    total[t] += weight * other[t]

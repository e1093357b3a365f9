"""Inflation, yield curves, stocks, dividends, real estate and unemployment, month by month."""

from dataclasses import astuple, dataclass, field, replace
from functools import cached_property

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.models.financial import steps
from esg_xl.models.financial.curves import TERMS, Curve
from esg_xl.models.financial.processes import MONTHS, SHOCKS, MeanReverting, Stocks
from esg_xl.models.financial.rates import YIELDS, Rates
from esg_xl.models.financial.switching import joint_start, threshold
from esg_xl.models.prescribed import EquityReturns, held
from esg_xl.runs.model import Block, Meaning, Timeline
from esg_xl.stochastic import markov
from esg_xl.stochastic.correlation import factor
from esg_xl.stochastic.draws import Draws
from esg_xl.stochastic.normal import to_normals

OTHERS = ("large_stocks", "small_stocks", "dividend_yield", "real_estate", "unemployment")
SERIES, RETURNS = (*YIELDS, *OTHERS), ("large_stocks", "small_stocks", "real_estate")


@dataclass(frozen=True, eq=False, kw_only=True)
class FinancialModel(Rates):
    """Driver i gives the i-th of SHOCKS. Driver 0 at step 0 picks the stocks' starting regimes."""

    log_dividend_yield: MeanReverting
    real_estate: MeanReverting  # its return for a quarter
    unemployment: MeanReverting
    unemployment_on_inflation: float  # its move for each unit that inflation moves
    large: Stocks
    small: Stocks
    correlations: Floats  # of SHOCKS
    adds_dividends: bool = False
    equity_returns: EquityReturns = field(default_factory=EquityReturns)
    series: tuple[str, ...] = SERIES

    steps_per_year = MONTHS
    chains = ()
    drivers = len(SHOCKS)
    first_period = 0

    @property
    def in_full(self) -> "FinancialModel":
        return replace(self, series=SERIES)

    @staticmethod
    def meaning(series: str) -> Meaning:
        if series in RETURNS:
            return Meaning.SIMPLE_RETURN
        return Meaning.YIELD if series in YIELDS else Meaning.LEVEL

    def simulate(self, draws: Draws, timeline: Timeline) -> Block:
        paths = self.paths(draws, self.shocks(draws, timeline), timeline)
        values = self.reported(paths, timeline)[[SERIES.index(name) for name in self.series]]
        return Block(draws.scenarios, np.empty((0, *values.shape[1:]), np.int8), values, 0)

    def shocks(self, draws: Draws, timeline: Timeline) -> Floats:
        """[shock, scenario, month]: correlated standard normals."""
        z = to_normals(draws.uniforms(self.drivers, range(1, timeline.steps + 1)))
        steps.correlate(z.reshape(self.drivers, -1), self._factor)
        return z

    def paths(self, draws: Draws, shocks: Floats, timeline: Timeline) -> Floats:
        """[quantity, scenario, period from 0], in the order that `steps` names them."""
        years = timeline.years
        fixed = np.full((4, timeline.steps), np.nan)
        if self.inflation_path:
            fixed[0] = held(np.array(self.inflation_path), years).repeat(MONTHS)
        if self.rate_scenario:
            fixed[1] = self.rate_scenario.curves(self.start_curves[2], years)[1:, 0].repeat(MONTHS)
        fixed[2:] = np.expm1(self.equity_returns.log_returns(2, years, MONTHS))
        starts = np.searchsorted(self._starts, draws.uniforms(1, range(1)).ravel()).astype(np.int8)
        return steps.project(
            shocks,
            starts,
            self._processes,
            float(self.unemployment_on_inflation),
            self._stocks,
            self.adds_dividends,
            fixed,
            timeline.steps_per_period,
        )

    def reported(self, paths: Floats, timeline: Timeline) -> Floats:
        """[each of SERIES, scenario, period from 0]. Returns are simple, and NaN in period 0."""
        values = np.empty((len(SERIES), *paths.shape[1:]))
        inflation, real, nominal = values[: len(YIELDS)].reshape(3, len(TERMS), *paths.shape[1:])
        months = np.arange(paths.shape[2]) * timeline.steps_per_period
        on_q, on_r = (Curve(*np.array(curve)[..., None, None]) for curve in self.curves)
        inflation[:] = on_q.constant + on_q.on_short * paths[steps.INFLATION]
        gaps = self.market_gaps[:, None, None] * (1 - months / MONTHS).clip(min=0)
        real[:] = on_r.constant + gaps + on_r.on_short * paths[steps.SHORT]
        real += on_r.on_level * paths[steps.LEVEL]
        if self.rate_scenario:
            curves = self.rate_scenario.curves(self.start_curves[2], timeline.years)
            nominal[:] = curves[-(-months // MONTHS)].T[:, None]
            real[:] = nominal - inflation
        else:
            self._floor(inflation, real, nominal)
        others = values[len(YIELDS) :]
        others[:2] = paths[steps.GROWTH : steps.GROWTH + 2] - 1
        others[2] = np.exp(paths[steps.LOG_DIVIDEND])
        others[3] = np.cbrt(paths[steps.ESTATE_GROWTH_CUBED]) - 1
        others[4] = np.maximum(paths[steps.UNEMPLOYMENT], 0)
        return values

    def _floor(self, inflation: Floats, real: Floats, nominal: Floats) -> None:
        floors = self.floors_applied
        for yields, floor in ((inflation, floors.inflation), (real, floors.real)):
            if floor is not None:
                np.maximum(yields, floor, out=yields)
        np.add(inflation, real, out=nominal)
        if floors.nominal is not None:
            np.copyto(real, floors.nominal - inflation, where=nominal < floors.nominal)
            np.maximum(nominal, floors.nominal, out=nominal)

    @cached_property
    def _factor(self) -> Floats:
        return factor(self.correlations)

    @cached_property
    def _starts(self) -> Floats:
        return markov.thresholds(joint_start(self.large, self.small, self.correlations[3, 4]))

    @cached_property
    def _processes(self) -> Floats:
        rates = self.inflation, self.real.short, self.real.level
        others = self.log_dividend_yield, self.real_estate, self.unemployment
        return np.array([astuple(each) for each in (*rates, *others)], float)

    @cached_property
    def _stocks(self) -> Floats:
        return np.array(
            [
                [
                    (each.calm_mean, each.calm_deviation, threshold(each.to_volatile)),
                    (each.volatile_mean, each.volatile_deviation, threshold(each.to_calm)),
                ]
                for each in (self.large, self.small)
            ]
        )

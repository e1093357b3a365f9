"""Equity indices, yield curves, prices, bond funds, real estate and unemployment, in one run."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.models.economy import steps
from esg_xl.models.economy.steps import Maturity, Processes, Step
from esg_xl.models.economy.yield_form import YieldForm
from esg_xl.models.financial.curves import MATURITIES, TERMS, inflation_curve, real_curve
from esg_xl.models.financial.processes import MONTHS, MeanReverting
from esg_xl.models.financial.rates import CURVES, YIELDS, Rates
from esg_xl.models.financial.steps import correlate
from esg_xl.models.prescribed import held
from esg_xl.models.regime.model import RegimeModel
from esg_xl.runs.model import Block, Meaning, Timeline
from esg_xl.stochastic.correlation import factor
from esg_xl.stochastic.draws import Draws
from esg_xl.stochastic.elementary import exp, log
from esg_xl.stochastic.normal import to_normals

SHOCKS = (
    "Inflation",
    "Real short rate",
    "Its level",
    "Real estate",
    "Unemployment",
    "Credit spread",
)
CPI, CASH, REAL_ESTATE, UNEMPLOYMENT = "cpi", "cash", "real_estate", "unemployment"
CREDIT_SPREAD = "credit_spread"  # which isn't written, but can be studied
OWN_SERIES = (*YIELDS, CPI, CASH, REAL_ESTATE, UNEMPLOYMENT, CREDIT_SPREAD)
_MEANINGS = {
    CPI: Meaning.INDEX,
    REAL_ESTATE: Meaning.SIMPLE_RETURN,
    UNEMPLOYMENT: Meaning.LEVEL,
    CREDIT_SPREAD: Meaning.LEVEL,
}


@dataclass(frozen=True)
class Fund:
    """It holds the zero-coupon bond of maturity T for a month at a time, so its log return is

    T y(t, T) - (T - 1/12) y(t + 1/12, T - 1/12) - a twelfth of the yearly loss

    where y is the nominal yield as reported, plus the credit spread if the fund is corporate.
    """

    name: str
    maturity: float
    is_corporate: bool = False
    yearly_loss: float = 0.0


@dataclass(frozen=True)
class Spread:
    """ds = speed (the regime's level - s) dt + volatility dB, from s = start."""

    speed: float
    levels: Floats  # [regime]
    volatility: float
    start: float


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomyModel(Rates):
    """The indices take the regime model's own draws, and SHOCKS take those of part 1."""

    indices: RegimeModel
    real_estate: MeanReverting  # its return for a quarter
    unemployment: MeanReverting
    unemployment_on_inflation: float  # its move for each unit that inflation moves
    spread: Spread
    funds: tuple[Fund, ...]  # the first is cash
    correlations: Floats  # of the first index's shock, then SHOCKS
    gap_curve: tuple[Floats, Floats]  # maturities, and `market_gaps` at those and between TERMS
    moves_with_cash: bool = False  # index returns then gain cash's, less its long-run level
    yield_form: YieldForm = field(default_factory=YieldForm)
    reports_spread: bool = False
    # The standard errors of long-run inflation and of the long-run short rate, and their
    # correlation.
    long_run_errors: tuple[float, float, float] = (0.0, 0.0, 0.0)

    steps_per_year, first_period = MONTHS, 0

    @property
    def chains(self) -> tuple[str, ...]:
        return self.indices.chains

    @property
    def drivers(self) -> int:
        return self.indices.drivers + len(SHOCKS)

    @cached_property
    def series(self) -> tuple[str, ...]:
        others = REAL_ESTATE, UNEMPLOYMENT, *[CREDIT_SPREAD] * self.reports_spread
        return (*self.indices.series, *YIELDS, CPI, *(fund.name for fund in self.funds), *others)

    @property
    def in_full(self) -> "EconomyModel":
        return replace(self, reports_spread=True)

    @property
    def conventions(self) -> str:
        return str(self.yield_form)

    @property
    def long_run_rate(self) -> float:
        """The mean to which the nominal short rate tends, with no floor."""
        return self.inflation.mean + self.real.level.mean

    def meaning(self, series: str) -> Meaning:
        return (
            self.yield_form.meaning
            if series in YIELDS
            else _MEANINGS.get(series, Meaning.LOG_RETURN)
        )

    def simulate(self, draws: Draws, timeline: Timeline) -> Block:
        months, span = range(1, timeline.steps + 1), timeline.steps_per_period
        uniforms = draws.uniforms(self.indices.drivers, months)
        own = self.indices.parameters(draws)
        start, states = self.indices.states(own, draws.uniforms(1, range(1)).ravel(), uniforms[0])
        index_shocks = to_normals(uniforms[1:])
        rest = to_normals(draws.of_part(1).uniforms(len(SHOCKS), months))
        correlate(rest.reshape(len(SHOCKS), -1), self._factor[1:, 1:].copy())
        path = np.array(self.inflation_path or [np.nan])
        monthly, periodic = steps.project(
            self._processes,
            index_shocks[0],
            rest,
            states,
            self._long_run(draws),
            self.spread.levels,
            self.unemployment_on_inflation,
            held(path, timeline.years).repeat(MONTHS),
            span,
        )

        values = np.empty((len(self.series), len(start), timeline.periods + 1))
        sizes = np.cumsum([len(self.indices.series), len(YIELDS), 1, len(self.funds)])
        indices, yields, cpi, funds, others = np.split(values, sizes)
        self._fill_yields(
            monthly, timeline, yields.reshape(len(CURVES), len(TERMS), *cpi.shape[1:])
        )
        indices[:, :, 0] = funds[:, :, 0] = np.nan
        for row, returns in zip(funds, self._fund_returns(monthly, timeline), strict=True):
            row[:, 1:] = returns
        over = (
            funds[0, :, 1:] - self.long_run_rate * span / MONTHS if self.moves_with_cash else None
        )
        indices[:, :, 1:] = self.indices.returns(own, index_shocks, states, timeline, over)
        cpi[0] = exp(periodic[steps.LOG_CPI])
        others[0, :, 0] = np.nan
        others[0, :, 1:] = exp(log(periodic[steps.ESTATE_GROWTH_CUBED, :, 1:]) / 3) - 1
        others[1], others[2:] = periodic[steps.UNEMPLOYMENT], monthly[steps.SPREAD, :, ::span]
        regimes = np.column_stack([start, states[:, span - 1 :: span]]) + np.int8(1)
        return Block(draws.scenarios, regimes[None], values, 0)

    def _long_run(self, draws: Draws) -> Floats:
        """[scenario]: the means of inflation and of the real level, with any error of the fit."""
        means = np.tile([self.inflation.mean, self.real.level.mean], (len(draws.scenarios), 1))
        if self.indices.uncertainty:
            of_inflation, of_rate, rho = self.long_run_errors
            first, other = to_normals(draws.of_part(3).uniforms(2, range(1)))[:, :, 0]
            means[:, 0] += of_inflation * first
            means[:, 1] += (
                of_rate * (rho * first + np.sqrt(1 - rho**2) * other) - of_inflation * first
            )
        return means

    def formulas_at(self, maturities: Floats) -> Floats:
        """[maturity, field of a Maturity]."""
        q, real = inflation_curve(self.inflation, maturities), real_curve(self.real, maturities)
        floors = self.floors_applied
        lowest = (
            -np.inf if f is None else f for f in (floors.inflation, floors.real, floors.nominal)
        )
        gaps = np.interp(maturities, *self.gap_curve)
        return np.column_stack(np.broadcast_arrays(q.constant, q.on_short, *real, gaps, *lowest))

    def _fill_yields(self, monthly: Floats, timeline: Timeline, out: Floats) -> None:
        """Fill out[curve, maturity, scenario, period from 0]."""
        span, needed = timeline.steps_per_period, self.yield_form.needs()
        is_plain = self.yield_form == YieldForm()
        zeros = out if is_plain else np.empty((len(CURVES), len(needed), *out.shape[2:]))
        paths = np.ascontiguousarray(monthly[: steps.SPREAD, :, ::span])
        steps.fill_yields(self._yield_formulas, paths, _fading(timeline)[::span].copy(), zeros)
        if self.rate_scenario:
            zeros[2] = self._prescribed(needed, self._yield_formulas, timeline)[:, None, ::span]
            zeros[1] = zeros[2] - zeros[0]
        for curve in range(0 if is_plain else len(CURVES)):
            out[curve] = self.yield_form.written(zeros[curve])

    def _fund_returns(self, monthly: Floats, timeline: Timeline) -> Iterator[Floats]:
        """[scenario, period] for each fund."""
        span, fading = timeline.steps_per_period, _fading(timeline)
        for fund, (years, formulas) in zip(self.funds, self._fund_formulas, strict=True):
            if self.rate_scenario:
                bought, sold = years[:, None] * self._prescribed(years, formulas, timeline)
                returns = (bought[:-1] - sold[1:]).reshape(1, -1, span).sum(axis=2)
            else:
                legs = map(Maturity._make, formulas.tolist())
                returns = steps.rolled_bond(
                    fund.maturity, next(legs), next(legs), monthly, fading, span
                )
            if fund.is_corporate:
                returns = returns + steps.rolled_spread(fund.maturity, monthly[steps.SPREAD], span)
            yield returns - fund.yearly_loss * span / MONTHS if fund.yearly_loss else returns

    def _prescribed(self, maturities: Floats, formulas: Floats, timeline: Timeline) -> Floats:
        """[maturity, month from 0]: nominal yields. Between TERMS the shift is interpolated."""
        assert self.rate_scenario
        start = self.start_curves[2]
        shifts = self.rate_scenario.curves(start, timeline.years) - start
        weights = np.array([np.interp(maturities, MATURITIES, row) for row in np.eye(len(TERMS))])
        state = 1, self.inflation.start, 1, self.real.short.start, self.real.level.start, 1
        by_year = (formulas[:, : len(state)] * state).sum(axis=1) + shifts @ weights
        return np.asarray(by_year[-(-np.arange(timeline.steps + 1) // MONTHS)].T)

    @cached_property
    def _yield_formulas(self) -> Floats:
        return self.formulas_at(self.yield_form.needs())

    @cached_property
    def _fund_formulas(self) -> list[tuple[Floats, Floats]]:
        """For each fund, its bond's maturities when bought and when sold, and their formulas."""
        legs = (np.array([fund.maturity, fund.maturity - 1 / MONTHS]) for fund in self.funds)
        return [(years, self.formulas_at(years)) for years in legs]

    @cached_property
    def _factor(self) -> Floats:
        return factor(self.correlations)

    @property
    def processes(self) -> tuple[MeanReverting, ...]:
        """Those of SHOCKS. The means of the real short rate and of the spread aren't used."""
        spread = MeanReverting(self.spread.speed, 0.0, self.spread.volatility, self.spread.start)
        rates = self.inflation, self.real.short, self.real.level
        return (*rates, self.real_estate, self.unemployment, spread)

    @cached_property
    def _processes(self) -> Processes:
        return Processes._make(
            Step(
                each.speed / MONTHS, each.mean, each.volatility / MONTHS**0.5, each.start, on_index
            )
            for each, on_index in zip(self.processes, self._factor[1:, 0].tolist(), strict=True)
        )


def _fading(timeline: Timeline) -> Floats:
    """[month from 0]: the share of the gap from the market that is left."""
    return np.maximum(1 - np.arange(timeline.steps + 1) / MONTHS, 0)

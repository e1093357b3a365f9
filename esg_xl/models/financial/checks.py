"""The financial model as the checks see it: two regime models, and series that are normal."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from esg_xl.analysis.checks import lines
from esg_xl.analysis.checks.audit import (
    TOO_FEW,
    Audit,
    Checked,
    Draft,
    independent_share,
    unrounded,
)
from esg_xl.analysis.checks.lines import FEWEST, Check, Sample
from esg_xl.analysis.moments import Moments
from esg_xl.arrays import Floats
from esg_xl.models.financial import steps
from esg_xl.models.financial.model import SERIES, FinancialModel
from esg_xl.models.financial.moments import CASH, LOG_DIVIDEND, exact_moments
from esg_xl.models.financial.processes import MONTHS
from esg_xl.models.financial.rates import CURVES, Floors
from esg_xl.models.financial.switching import joint_moves, joint_start
from esg_xl.models.prescribed import EquityReturns
from esg_xl.models.regime.checks.equities import STEERED, Equities, in_regimes
from esg_xl.models.regime.checks.regimes import exact_shares
from esg_xl.models.regime.model import RegimeModel
from esg_xl.runs.model import Block, Meaning, Timeline
from esg_xl.runs.run import Run
from esg_xl.stochastic.draws import Draws
from esg_xl.stochastic.markov import distributions

_STOCKS = ("large stocks over cash", "small stocks over cash")
NORMAL = (
    *(f"{c}_{term}" for c in CURVES for term in ("1y", "10y")),
    "dividend_yield",
    "unemployment",
)


def check(audit: Audit) -> Checked:
    """Hold the run's draws to the model."""
    model, run = audit.run.model, as_checked(audit.run)
    assert isinstance(model, FinancialModel)
    found = against_model(run, audit.blocks(run), audit.tolerance)
    paths = model.rate_scenario, model.inflation_path, model.equity_returns.by_year
    warnings = [STEERED] if any(paths) or model.floors != Floors() else []
    return replace(found, no_history="that is for the regime model.", warnings=warnings)


def as_checked(run: Run) -> Run:
    """The same draws month by month, with nothing floored or prescribed."""
    assert isinstance(run.model, FinancialModel)
    return replace(unrounded(run), model=Audited.of(run.model))


def against_model(run: Run, blocks: Iterable[Block], tolerance: float) -> Checked:
    """Hold scenarios to a run that `as_checked` gave."""
    audited, share = run.model, independent_share(run)
    assert isinstance(audited, Audited)
    equities, both = Equities(run, [*audited.stocks()], tolerance), BothStocks(audited, share)
    normal = NormalSeries(audited.model, run.timeline.years, share)
    for block in blocks:
        equities.add(block, block.values[2], are_logs=False)
        normal.add(block.values[4:])
        both.add(block)
    drafts, count = list[Draft](), len(equities.ends[1])
    for stock, tally in enumerate(equities.tallies):
        if audited.has_known_returns(stock):
            drafts += in_regimes(tally)
        else:
            why = "Not checked, since they are correlated with their own switch."
            drafts.append((f"Returns of {tally.model.series[0]}", (), why))
    drafts.append(("The two stocks together", [*both.checks(count)], ""))
    too_few = TOO_FEW if count * share < FEWEST else ""
    drafts.append(("Yields and levels, against their exact moments", [*normal.checks()], too_few))
    return equities.checked(drafts, "large stocks", {})


@dataclass(frozen=True)
class Audited:
    """The model with nothing floored or prescribed, and with its stocks' regimes in view."""

    model: FinancialModel

    steps_per_year, drivers, first_period = MONTHS, FinancialModel.drivers, 1
    chains, series = _STOCKS, (*_STOCKS, "large_stocks", "small_stocks", *NORMAL)

    @classmethod
    def of(cls, model: FinancialModel) -> "Audited":
        free = replace(model, floors=Floors(), rate_scenario=None, inflation_path=())
        return cls(replace(free, equity_returns=EquityReturns()))

    @property
    def in_full(self) -> "Audited":
        return self

    def meaning(self, series: str) -> Meaning:
        return self.model.meaning(series)

    def simulate(self, draws: Draws, timeline: Timeline) -> Block:
        paths = self.model.paths(draws, self.model.shocks(draws, timeline), timeline)
        reported = self.model.reported(paths, timeline)[[SERIES.index(n) for n in self.series[2:]]]
        values = np.concatenate([paths[steps.EXCESS : steps.GROWTH], reported])[..., 1:]
        return Block(
            draws.scenarios, paths[steps.REGIME : steps.EXCESS, :, 1:].astype(np.int8), values
        )

    def stocks(self) -> Iterator[RegimeModel]:
        model = self.model
        starts = joint_start(model.large, model.small, model.correlations[3, 4]).reshape(2, 2)
        for at, each in enumerate((model.large, model.small)):
            size = ("Large", "Small")[at]
            yield RegimeModel(
                (_STOCKS[at],),
                (f"{size} calm", f"{size} volatile"),
                MONTHS * np.array([[each.calm_mean], [each.volatile_mean]]),
                math.sqrt(MONTHS) * np.array([[each.calm_deviation], [each.volatile_deviation]]),
                np.ones((2, 1, 1)),
                np.array(
                    [[1 - each.to_volatile, each.to_volatile], [each.to_calm, 1 - each.to_calm]]
                ),
                starts.sum(axis=1 - at),
                MONTHS,
            )

    def has_known_returns(self, stock: int) -> bool:
        """A return that moves with its own switch doesn't keep its regime's mean."""
        return not self.model.correlations[3 + stock, 5 + stock]


class BothStocks:
    """What joins the two, and what the written returns add to their excess."""

    def __init__(self, audited: Audited, share: float) -> None:
        self._model, self._chains, self._share = audited.model, [*audited.stocks()], share
        self._shocks, self._earned = Moments(2), Moments(2)
        self._volatile = self._months = 0

    def add(self, block: Block) -> None:
        shocks = []
        for chain, states, excess in zip(self._chains, block.states, block.values, strict=False):
            means, spreads = (
                t[states - 1, 0] for t in (chain.annual_means, chain.annual_volatilities)
            )
            shocks.append(((excess - means / MONTHS) / np.where(spreads, spreads, np.nan)).ravel())
        self._shocks.add(np.array(shocks))
        self._earned.add(MONTHS * (block.values[2:4] - block.values[:2])[..., MONTHS - 1])
        self._volatile += int((block.states == 2).all(axis=0).sum())
        self._months = block.states.shape[2]

    def checks(self, scenarios: int) -> Iterator[Check]:
        model, count = self._model, scenarios * self._share
        pair = model.large, model.small, model.correlations[3, 4]
        chances = distributions(moves := joint_moves(*pair), joint_start(*pair), self._months)
        share, variance = exact_shares(moves, chances[1:])[3].tolist()
        found = self._volatile / (scenarios * self._months)
        limits = lines.bernstein(share, variance, max(count, 1))
        yield Check("Share of months in which both are volatile", share, found, limits)
        counts = math.inf, count * self._months
        if counts[1] >= FEWEST and min(c.annual_volatilities.min() for c in self._chains) > 0:
            label, found = "Correlation of their returns' shocks", self._shocks.correlations[0, 1]
            yield lines.correlation_test(label, model.correlations[5, 6], found, counts)
        exact = exact_moments(model, MONTHS - 1)
        log_mean, log_deviation = exact[LOG_DIVIDEND]
        mean = exact[CASH][0] + model.adds_dividends * math.exp(log_mean + log_deviation**2 / 2)
        is_skewed = model.adds_dividends and log_deviation > 0.3
        for at, each in enumerate((model.large, model.small)):
            least = min(each.calm_mean, each.volatile_mean)
            can_lose_all = least - 5 * max(each.calm_deviation, each.volatile_deviation) < -1
            if count >= FEWEST and not (is_skewed or can_lose_all):
                label = f"What {Audited.series[2 + at]} adds to its excess in month 12, a year"
                sample = Sample(self._earned.mean[at], self._earned.deviation[at], count)
                yield lines.t_test(label, Sample(mean, 0), sample)


class NormalSeries:
    """Gathers the normal series' means and deviations after one year, ten and the last."""

    def __init__(self, model: FinancialModel, years: int, share: float) -> None:
        self._model, self._years, self._share = model, sorted({1, min(10, years), years}), share
        self._moments = Moments(len(NORMAL) * len(self._years))

    def add(self, values: Floats) -> None:
        """Take values[each of NORMAL, scenario, month from 1]."""
        dated = values[..., [MONTHS * year - 1 for year in self._years]]
        at = NORMAL.index("dividend_yield")
        dated[at] = np.log(dated[at])
        self._moments.add(dated.transpose(2, 0, 1).reshape(-1, values.shape[1]))

    def checks(self) -> Iterator[Check]:
        moments = self._moments
        samples = map(Sample, moments.mean, moments.deviation, moments.count * self._share)
        for year in self._years:
            exact = exact_moments(self._model, MONTHS * year)
            for series, found in zip(NORMAL, samples, strict=False):
                name = LOG_DIVIDEND if series == "dividend_yield" else series
                expected = Sample(*exact[name])
                is_cut_off = name == "unemployment" and expected.mean < 3 * expected.deviation
                if found.count >= FEWEST and not is_cut_off:
                    shown = lines.PLAIN if name == LOG_DIVIDEND else lines.RATE
                    for word, test in (("Mean", lines.t_test), ("Deviation", lines.f_test)):
                        check = test(f"{word} of {name} in year {year}", expected, found)
                        yield replace(check, shown=shown)

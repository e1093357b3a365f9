"""A run of the economy model against its exact moments, and beside history."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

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
from esg_xl.models.economy.beside_history import beside_history
from esg_xl.models.economy.model import CPI, CREDIT_SPREAD, REAL_ESTATE, UNEMPLOYMENT, EconomyModel
from esg_xl.models.economy.moments import LOG_CPI, QUARTERLY_ESTATE, Exact, exact_moments
from esg_xl.models.economy.yield_form import YieldForm
from esg_xl.models.financial.processes import MONTHS
from esg_xl.models.financial.rates import YIELDS, Floors
from esg_xl.models.prescribed import EquityReturns
from esg_xl.models.regime.checks import verdict
from esg_xl.models.regime.checks.equities import CERTAIN
from esg_xl.runs.model import Block
from esg_xl.runs.run import Run

_CORRELATED = ("inflation_1m", "real_1m", "nominal_10y")  # of the yields; others tell the same
_UNSTEERED = "The scenarios were checked without your prescribed paths."
_WITHOUT_CASH = "The indices were checked without their move with cash."


def check(audit: Audit) -> Checked:
    """Hold the run's draws to the model, then describe them with their floors."""
    model = audit.run.model
    assert isinstance(model, EconomyModel)
    unsteered = replace(
        model.in_full,
        indices=replace(model.indices, equity_returns=EquityReturns(), uncertainty=None),
        rate_scenario=None,
        inflation_path=(),
        yield_form=YieldForm(),
    )
    free = replace(unsteered, floors=Floors(), moves_with_cash=False)
    run = replace(unrounded(audit.run), model=free)
    found = against_model(run, audit.blocks(run), audit)
    is_steered = model.rate_scenario or model.inflation_path or model.indices.equity_returns.by_year
    return replace(
        found,
        beside=beside_history(unsteered, audit),
        warnings=[_UNSTEERED] * bool(is_steered)
        + [_WITHOUT_CASH] * model.moves_with_cash
        + [CERTAIN] * bool(model.indices.uncertainty),
    )


def against_model(run: Run, blocks: Iterable[Block], audit: Audit) -> Checked:
    """Check monthly blocks of a model that is in full, with nothing floored or prescribed."""
    model = run.model
    assert isinstance(model, EconomyModel)
    linear = _LinearSeries(model, run.timeline.years, independent_share(run))

    def of_indices() -> Iterator[Block]:
        for block in blocks:
            linear.add(block)
            returns = block.values[: len(model.indices.series), :, 1:]
            yield Block(block.scenarios, block.states[:, :, 1:], returns)

    history, why_not = verdict.history_of(model.indices, audit)
    indices = replace(run, model=model.indices)
    found = verdict.against_model(indices, of_indices(), audit.tolerance, history, linear.drafts)
    return replace(found, no_history=why_not)


class _LinearSeries:
    """Gathers every series but the indices, after a month, a year, ten years and the last."""

    def __init__(self, model: EconomyModel, years: int, share: float) -> None:
        self._model, self._share = model, share
        self._first = len(model.indices.series)
        others = model.series[self._first :]
        self._names = [{CPI: LOG_CPI, REAL_ESTATE: QUARTERLY_ESTATE}.get(n, n) for n in others]
        months = sorted({1, MONTHS, MONTHS * min(10, years), MONTHS * years})
        self._found = {month: Moments(1 + len(others)) for month in months}

    def add(self, block: Block) -> None:
        indices = self._model.indices
        for month, moments in self._found.items():
            regimes, values = (
                block.states[0, :, month] - 1,
                block.values[self._first :, :, month].copy(),
            )
            cpi, estate = map(self._names.index, (LOG_CPI, QUARTERLY_ESTATE))
            values[cpi], values[estate] = np.log(values[cpi]), (1 + values[estate]) ** 3 - 1
            deviations = indices.annual_volatilities[regimes, 0] / MONTHS**0.5
            misses = block.values[0, :, month] - indices.annual_means[regimes, 0] / MONTHS
            moments.add(np.vstack([values, misses / np.where(deviations, deviations, np.nan)]))

    def drafts(self) -> Iterator[Draft]:
        exact = exact_moments(self._model, self._found)
        is_few = self._found[1].count[0] * self._share < FEWEST
        for month in [*self._found][1:]:
            title = (
                f"Rates, prices and funds in year {month // MONTHS}, against their exact moments"
            )
            note = "With no floors. A fund's figure is its log return in the year's last month."
            yield (
                title,
                [] if is_few else [*self._moments(month, exact[month])],
                TOO_FEW if is_few else note,
            )
        checks = [] if is_few else [*self._correlations(exact[1])]
        yield "Correlations with the first index's shock, in the first month", checks, ""

    def _testable(self, exact: dict[str, Exact]) -> Iterator[tuple[int, str, Exact]]:
        """Each series with its position, but for those that a limit cuts off."""
        lowest = {UNEMPLOYMENT: 0.0, QUARTERLY_ESTATE: -1.0}
        for j, name in enumerate(self._names):
            if exact[name].mean - 3 * exact[name].deviation > lowest.get(name, -np.inf):
                yield j, name, exact[name]

    def _moments(self, month: int, exact: dict[str, Exact]) -> Iterator[Check]:
        found = self._found[month]
        mixed = {CREDIT_SPREAD, *(fund.name for fund in self._model.funds if fund.is_corporate)}
        for j, name, own in self._testable(exact):
            sample = Sample(found.mean[j], found.deviation[j], found.count[j] * self._share)
            expected = Sample(own.mean, own.deviation)
            yield replace(lines.t_test(f"Mean of {name}", expected, sample), shown="0.000%")
            if own.deviation > 1e-12:
                # The regimes can give the spread heavy tails, which widen a deviation's error.
                excess = max(float(np.nan_to_num(found.kurtosis[j])), 0) if name in mixed else 0
                sample = replace(sample, count=sample.count / (1 + excess / 2))
                yield replace(
                    lines.f_test(f"Deviation of {name}", expected, sample), shown="0.000%"
                )

    def _correlations(self, exact: dict[str, Exact]) -> Iterator[Check]:
        found = self._found[1]
        count, correlations = found.count[-1] * self._share, found.correlations[-1]
        for j, name, own in self._testable(exact) if count >= FEWEST else ():
            if own.deviation > 1e-12 and (name in _CORRELATED or name not in YIELDS):
                expected = min(max(own.with_index_shock, -1), 1)
                yield lines.correlation_test(name, expected, correlations[j], [count])

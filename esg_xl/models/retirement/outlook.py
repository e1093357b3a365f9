"""Whether the money lasts, and what the holdings may lose, with crashes and without."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from esg_xl.analysis.percentiles import Percentiles
from esg_xl.analysis.sampling_errors import FirstScenarios
from esg_xl.analysis.summary import LEVELS
from esg_xl.arrays import Floats
from esg_xl.models.retirement.model import TOTALS, RetirementModel
from esg_xl.runs import engine
from esg_xl.runs.model import ANNUAL, Block
from esg_xl.runs.parts import Tally
from esg_xl.runs.run import Run

_BOTH = len(TOTALS)


@dataclass(frozen=True)
class Outlook:
    """How the money fares. Each table has the figures with crashes first, and then without."""

    scenarios: int
    run_out: Floats  # [either, year from 0]: the share with nothing left at its end
    funnel: Floats  # [either, year from 0, level]
    error: float  # the most that a percentile can be out by, as a share of itself
    funnel_errors: Floats  # as `funnel`: standard errors, in the years of `dates_shown`

    @property
    def lasts(self) -> Floats:
        return 1 - self.run_out[:, -1]

    def year_by_which(self, share: float) -> list[int | None]:
        """The first year by which this share of the scenarios has run out, if there is one."""
        return [int(np.argmax(row >= share)) if row[-1] >= share else None for row in self.run_out]


class Lasting:
    """Gathers an `Outlook`, a block at a time."""

    def __init__(self, run: Run) -> None:
        self._run, years = run, run.timeline.years + 1
        self._empty, self._wealth = np.zeros((_BOTH, years)), Percentiles(_BOTH * years)
        self._dates = dates_shown(run)
        self._first = FirstScenarios(self._wealth.most_exact, run.group_size)

    def add(self, block: Block) -> None:
        wealth = block.values[:_BOTH, :, :: self._run.timeline.periods_per_year]
        self._empty[:, 1:] += (wealth[:, :, 1:] == 0).sum(axis=1)
        self._first.add(wealth[:, :, self._dates].transpose(0, 2, 1).reshape(-1, wealth.shape[1]))
        # In logarithms, so that a few fortunes can't widen the bins of a very large run.
        self._wealth.add(np.log1p(wealth).transpose(0, 2, 1).reshape(-1, wealth.shape[1]))

    @property
    def is_settled(self) -> bool:
        return self._wealth.is_binned

    def emptied(self) -> "Lasting":
        other = Lasting(self._run)
        other._wealth = self._wealth.emptied()
        other._first = FirstScenarios(0, self._run.group_size)  # this one has the first
        return other

    def tally(self) -> Tally:
        return [self._empty, self._wealth.tally()]

    def absorb(self, tally: Tally) -> None:
        self._empty += tally[0]
        self._wealth.absorb(tally[1])

    def result(self) -> Outlook:
        run_out = self._empty / self._run.scenarios
        funnel = np.expm1(self._wealth.at(LEVELS)).reshape(_BOTH, -1, len(LEVELS))
        funnel[run_out[:, :, None] > LEVELS] = 0
        scenarios, errors = self._run.scenarios, np.full_like(funnel, np.nan)
        for stream, (case, year) in enumerate(product(range(_BOTH), self._dates)):
            errors[case, year] = self._first.errors(stream, scenarios).of_percentiles(LEVELS)
        return Outlook(scenarios, run_out, funnel, float(np.expm1(self._wealth.bin_width)), errors)


def dates_shown(run: Run) -> list[int]:
    """The years whose wealth is among the answers: that of retirement, and the last."""
    assert isinstance(run.model, RetirementModel)
    return sorted(
        {min(run.model.plan.working_months // 12, run.timeline.years), run.timeline.years}
    )


def values_at_risk(run: Run, level: float, years: int) -> tuple[Floats, Floats]:
    """[each holding and then all, with crashes and without]: the loss on today's amounts, if they
    are left alone, and then its standard error.
    """
    model, found, errors = run.model, [], []
    assert isinstance(model, RetirementModel)
    amounts = np.r_[model.plan.amounts, model.plan.amounts.sum()]
    shares = model.plan.amounts / amounts[-1] if amounts[-1] else model.plan.shares
    short = replace(
        run, timeline=replace(run.timeline, years=years, frequency=ANNUAL), decimals=None
    )
    for each in (model, model.without_crashes):
        returns = Percentiles(len(amounts))
        first = FirstScenarios(returns.most_exact, run.group_size)
        for block in engine.blocks(replace(short, model=each)):
            logs = block.values[_BOTH:, :, 1:].sum(axis=2).clip(-300, 300)
            logs = np.vstack([logs, np.log(shares @ np.exp(logs))])
            returns.add(logs)
            first.add(logs)
        at_level = returns.at([1 - level])[:, 0]
        of_logs = [
            first.errors(j, run.scenarios).of_percentiles([1 - level])[0]
            for j in range(len(amounts))
        ]
        found.append(-amounts * np.expm1(at_level))
        errors.append(amounts * np.exp(at_level) * of_logs)
    return np.transpose(found), np.transpose(errors)

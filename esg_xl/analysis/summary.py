"""What a run looks like, gathered block by block."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from esg_xl.analysis.percentiles import Percentiles
from esg_xl.analysis.sampling_errors import FirstScenarios
from esg_xl.arrays import Floats
from esg_xl.runs.model import Block, Meaning
from esg_xl.runs.parts import Tally
from esg_xl.runs.run import Run

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_MOST_FOR_ERRORS = 100_000  # scenarios: they put 1,000 beyond the outer levels


@dataclass(frozen=True)
class RegimeShares:
    """The share of output rows that a model's first chain should spend in each regime."""

    names: tuple[str, ...]
    expected: Floats  # exactly, from the starting regime
    steady: Floats | None


@dataclass(frozen=True)
class Summary:
    """Annual values, pooled over scenarios and years, and their funnel year by year.

    For log returns the funnel is of what 1 grows to. For other series it is of the values.
    """

    series: tuple[str, ...]
    means: Floats  # [series]
    volatilities: Floats  # [series], divisor n - 1
    percentiles: Floats  # [series, level]
    funnel: Floats  # [series, year from 0, level]
    error: float  # the most that a percentile can be out by; 0 when they are exact
    funnel_error: float  # likewise, and relative for wealth
    visits: Floats  # [regime]: the output rows that the first chain spent in each
    is_wealth: bool  # of every series
    grown: tuple[bool, ...]  # for each series, whether its funnel is of what 1 grows to
    meanings: tuple[Meaning, ...]
    unit: str
    horizon_errors: Floats  # [series, level]: the standard errors of the funnel's last year

    @property
    def in_own_units(self) -> bool:
        """Whether its tables have plain numbers, because no percentage is sure to suit a level."""
        return any(each.is_in_own_units for each in self.meanings) and not any(self.grown)

    @property
    def figures(self) -> dict[str, Any]:
        """The statistics of the annual values, by series and ready for JSON."""
        keys = "mean", "volatility", *(f"{level:.0%}" for level in LEVELS)
        rows = np.ma.masked_invalid(np.c_[self.means, self.volatilities, self.percentiles]).tolist()
        return {
            n: dict(zip(keys, row, strict=True)) for n, row in zip(self.series, rows, strict=True)
        }


class Summariser:
    """Gathers a `Summary`, a block at a time."""

    def __init__(self, run: Run, shows_wealth: bool = False) -> None:
        """Log returns among levels have a funnel of wealth only if it `shows_wealth`."""
        self._run, series = run, len(run.model.series)
        self._count, self._means, self._squares = 0, np.zeros(series), np.zeros(series)
        self._pooled = Percentiles(series)
        self._funnel = Percentiles(series * run.timeline.years)
        self._horizon = FirstScenarios(
            min(self._funnel.most_exact, _MOST_FOR_ERRORS), run.group_size
        )
        self._meanings = [run.model.meaning(name) for name in run.model.series]
        self._is_wealth, self._starts = run.model.first_period == 1, np.zeros(series)
        are_logs = [shows_wealth and each is Meaning.LOG_RETURN for each in self._meanings]
        self._shows_wealth, self._grown = shows_wealth, np.array(are_logs) | self._is_wealth
        self._states = np.zeros(np.iinfo(np.int8).max)

    def add(self, block: Block) -> None:
        series, scenarios, _ = block.values.shape
        annual = self._annual(block)
        funnel = annual.cumsum(axis=2) if self._grown.any() else annual
        funnel[~self._grown] = annual[~self._grown]
        pooled = annual.reshape(series, -1)
        self._pooled.add(pooled)
        self._funnel.add(funnel.transpose(0, 2, 1).reshape(-1, scenarios))
        self._horizon.add(funnel[:, :, -1])
        self._states += np.bincount(
            block.states[:1, :, 1 - block.first_period :].ravel(), minlength=len(self._states)
        )
        self._join(pooled.shape[1], pooled.mean(axis=1), pooled.shape[1] * pooled.var(axis=1))

    def _join(self, count: int, means: Floats, squares: Floats) -> None:
        """Chan, Golub and LeVeque's update, which loses nothing to cancellation."""
        shift, total = means - self._means, self._count + count
        self._squares += squares + shift**2 * self._count * count / total
        self._means += shift * count / total
        self._count = total

    @property
    def is_settled(self) -> bool:
        return self._pooled.is_binned and self._funnel.is_binned

    def emptied(self) -> "Summariser":
        other = Summariser(self._run, self._shows_wealth)
        other._pooled, other._funnel = self._pooled.emptied(), self._funnel.emptied()
        other._horizon = FirstScenarios(0, self._run.group_size)  # this one has the first
        return other

    def tally(self) -> Tally:
        moments = self._count, self._means, self._squares
        return [*moments, self._states, self._pooled.tally(), self._funnel.tally()]

    def absorb(self, tally: Tally) -> None:
        count, means, squares, states, pooled, funnel = tally
        self._join(int(count), means, squares)
        self._states += states
        self._pooled.absorb(pooled)
        self._funnel.absorb(funnel)

    def _annual(self, block: Block) -> Floats:
        """[series, scenario, year]: the whole year's return, or the level at its end."""
        values = block.values[:, :, 1 - block.first_period :]
        by_year = values.reshape(*values.shape[:2], self._run.timeline.years, -1)
        if self._is_wealth:
            return np.asarray(by_year.sum(axis=3))
        self._starts = np.nan_to_num(block.values[:, 0, 0])
        annual = by_year[..., -1].copy()
        for j, meaning in enumerate(self._meanings):
            if meaning.is_return:
                is_log = meaning is Meaning.LOG_RETURN
                annual[j] = by_year[j].sum(axis=2) if is_log else (1 + by_year[j]).prod(axis=2) - 1
        return annual

    def result(self) -> Summary:
        series = self._run.model.series
        by_year = self._funnel.at(LEVELS).reshape(len(series), -1, len(LEVELS))
        funnel = np.insert(by_year, 0, self._starts[:, None], axis=1)
        width = self._funnel.bin_width
        scenarios = self._run.scenarios
        errors = [
            self._horizon.errors(j, scenarios).of_percentiles(LEVELS) for j in range(len(series))
        ]
        with np.errstate(over="ignore", invalid="ignore"):
            return Summary(
                series,
                self._means,
                np.sqrt(self._squares / (self._count - 1 or np.nan)),
                self._pooled.at(LEVELS),
                np.where(self._grown[:, None, None], np.exp(funnel), funnel),
                self._pooled.bin_width,
                float(np.expm1(width) if self._is_wealth else width),
                self._states[1:],
                self._is_wealth,
                tuple(self._grown.tolist()),
                tuple(self._meanings),
                self._run.timeline.unit,
                # An error in log wealth is a share of wealth.
                np.where(self._grown[:, None], np.exp(funnel[:, -1]), 1) * errors,
            )

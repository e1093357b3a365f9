"""What a run of log returns looks like, gathered block by block."""

from dataclasses import dataclass

import numpy as np

from esg_xl.analysis.percentiles import Percentiles
from esg_xl.arrays import Floats
from esg_xl.models.interface import Block
from esg_xl.models.regime.model import RegimeModel
from esg_xl.runs.settings import Run
from esg_xl.stochastic.markov import steady_state

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


@dataclass(frozen=True)
class RegimeShares:
    """The share of output rows in each regime."""

    names: tuple[str, ...]
    simulated: Floats
    expected: Floats  # exactly, from the starting regime
    steady: Floats | None


@dataclass(frozen=True)
class Summary:
    """Annual log returns, pooled over scenarios and years, and what 1 grows to."""

    series: tuple[str, ...]
    means: Floats  # [series]
    volatilities: Floats  # [series], divisor n - 1
    return_percentiles: Floats  # [series, level]
    wealth_percentiles: Floats  # [series, year from 0, level]
    return_error: float  # the most that a percentile can be out by; 0 when they are exact
    wealth_error: float  # likewise, relative
    regimes: RegimeShares | None


class Summariser:
    def __init__(self, run: Run) -> None:
        self._run, series = run, len(run.model.series)
        self._count, self._means, self._squares = 0, np.zeros(series), np.zeros(series)
        self._returns = Percentiles(series)
        self._log_wealth = Percentiles(series * run.timeline.years)
        self._states = np.zeros(np.iinfo(np.int8).max)

    def add(self, block: Block) -> None:
        series, scenarios, _ = block.values.shape
        annual = block.values.reshape(series, scenarios, self._run.timeline.years, -1).sum(axis=3)
        pooled = annual.reshape(series, -1)
        self._returns.add(pooled)
        self._log_wealth.add(annual.cumsum(axis=2).transpose(0, 2, 1).reshape(-1, scenarios))
        self._states += np.bincount(block.states[:1].ravel(), minlength=len(self._states))
        # Chan, Golub and LeVeque's update, which loses nothing to cancellation.
        new, shift = pooled.shape[1], pooled.mean(axis=1) - self._means
        total = self._count + new
        self._squares += new * pooled.var(axis=1) + shift**2 * self._count * new / total
        self._means += shift * new / total
        self._count = total

    def result(self) -> Summary:
        series = self._run.model.series
        logs = self._log_wealth.at(LEVELS).reshape(len(series), -1, len(LEVELS))
        with np.errstate(over="ignore", invalid="ignore"):
            return Summary(
                series,
                self._means,
                np.sqrt(self._squares / (self._count - 1 or np.nan)),
                self._returns.at(LEVELS),
                np.exp(np.pad(logs, ((0, 0), (1, 0), (0, 0)))),
                self._returns.bin_width,
                float(np.expm1(self._log_wealth.bin_width)),
                self._regime_shares(),
            )

    def _regime_shares(self) -> RegimeShares | None:
        model, timeline = self._run.model, self._run.timeline
        if not isinstance(model, RegimeModel):
            return None
        span = timeline.steps_per_period
        return RegimeShares(
            model.regimes,
            self._states[1 : len(model.regimes) + 1] / self._states.sum(),
            model.regime_probabilities(timeline.steps)[span - 1 :: span].mean(axis=0),
            steady_state(model.transitions),
        )

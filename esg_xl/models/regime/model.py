"""The regime-switching lognormal model (Hardy, 2001; Lee, Kumar and Jiang, 2020)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from esg_xl.arrays import Floats, States
from esg_xl.models.prescribed import EquityReturns
from esg_xl.runs.model import Block, Meaning, Timeline
from esg_xl.stochastic import markov
from esg_xl.stochastic.compiled import kernel
from esg_xl.stochastic.correlation import factor
from esg_xl.stochastic.draws import Draws
from esg_xl.stochastic.normal import to_normals


@dataclass(frozen=True, eq=False)
class RegimeModel:
    """With n steps a year, a step's log returns are mean/n + volatility/sqrt(n) * (L z).

    All indices share one regime, which sets the means, the volatilities and the factor L of the
    correlations. Driver 0 moves the chain, and driver i gives z for the i-th index.
    """

    series: tuple[str, ...]
    regimes: tuple[str, ...]
    annual_means: Floats  # [regime, index]
    annual_volatilities: Floats  # [regime, index]
    correlations: Floats  # [regime, index, index]
    transitions: Floats  # [from, to], for one step
    start: Floats  # [regime], probabilities at time 0
    steps_per_year: int
    moves_first: bool = True  # otherwise step 1 stays in the starting regime
    equity_returns: EquityReturns = field(default_factory=EquityReturns)

    first_period = 1

    @property
    def drivers(self) -> int:
        return 1 + len(self.series)

    @property
    def chains(self) -> tuple[str, ...]:
        return ("State",)

    @property
    def in_full(self) -> "RegimeModel":
        return self

    def meaning(self, series: str) -> Meaning:
        return Meaning.LOG_RETURN

    def simulate(self, draws: Draws, timeline: Timeline) -> Block:
        uniforms = draws.uniforms(self.drivers, range(1, timeline.steps + 1))
        start_draws = draws.uniforms(1, range(1)).ravel()
        return self.from_uniforms(draws.scenarios, start_draws, uniforms, timeline)

    def from_uniforms(
        self, scenarios: Sequence[int], start_draws: Floats, uniforms: Floats, timeline: Timeline
    ) -> Block:
        states, span = self.states(start_draws, uniforms[0])[1], timeline.steps_per_period
        returns = self.returns(to_normals(uniforms[1:]), states, timeline)
        return Block(scenarios, states[None, :, span - 1 :: span] + np.int8(1), returns)

    def states(self, start_draws: Floats, draws: Floats) -> tuple[States, States]:
        """Regimes from 0: at the start[scenario], and of each step's returns[scenario, step]."""
        path = markov.walk(*self._thresholds, start_draws, draws)
        return path[:, 0], np.ascontiguousarray(path[:, 1:] if self.moves_first else path[:, :-1])

    def returns(
        self, z: Floats, states: States, timeline: Timeline, added: Floats | None = None
    ) -> Floats:
        """[index, scenario, period], from normals z[index, scenario, step].

        Every return that isn't prescribed gets `added`[scenario, period].
        """
        count, span = len(self.series), timeline.steps_per_period
        returns = _period_returns(
            z.reshape(count, -1), states.ravel(), span, *self._step_parameters
        )
        returns = returns.reshape(count, -1, timeline.periods)
        if added is not None:
            returns += added
        if self.equity_returns.by_year:
            sizes = count, timeline.years, timeline.periods_per_year
            fixed = self.equity_returns.log_returns(*sizes)[:, None]
            np.copyto(returns, fixed, where=~np.isnan(fixed))
        return returns

    def regime_probabilities(self, steps: int) -> Floats:
        """[step, regime]: the exact chance that each step is spent in each regime."""
        path = markov.distributions(self.transitions, self.start, steps)
        return path[1:] if self.moves_first else path[:-1]

    @cached_property
    def _thresholds(self) -> tuple[Floats, Floats]:
        return markov.thresholds(self.transitions), markov.thresholds(self.start)

    @cached_property
    def _step_parameters(self) -> tuple[Floats, Floats]:
        deviations = self.annual_volatilities / np.sqrt(self.steps_per_year)
        factors = np.array([factor(matrix) for matrix in self.correlations])
        means = np.ascontiguousarray(self.annual_means / self.steps_per_year)
        return means, np.ascontiguousarray(deviations[:, :, None] * factors)


@kernel
def _period_returns(z: Floats, states: States, span: int, means: Floats, factors: Floats) -> Floats:
    """[index, period]: the sum of means[state] + factors[state] @ z over each `span` steps.

    The model is linear, so a stretch of steps in one regime adds up its normals z[index, step]
    first, and needs the factor only once.
    """
    returns = np.zeros((z.shape[0], states.size // span))
    totals = np.empty(z.shape[0])
    for period in range(returns.shape[1]):
        first, stop = np.uint64(period * span), np.uint64((period + 1) * span)
        while first < stop:
            regime, end = np.uint64(states[first]), first + np.uint64(1)
            while end < stop and states[end] == states[first]:
                end += np.uint64(1)
            for i in range(z.shape[0]):
                total = 0.0
                for step in range(first, end):
                    total += z[i, step]
                totals[i] = total
                value = (end - first) * means[regime, i]
                for j in range(i + 1):
                    value += factors[regime, i, j] * totals[j]
                returns[i, period] += value
            first = end
    return returns

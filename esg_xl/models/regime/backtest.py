"""How a fit would have done on the returns that came after it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from esg_xl.arrays import Floats
from esg_xl.errors import listed
from esg_xl.history.log_returns import Returns
from esg_xl.models.regime.fit import Fit
from esg_xl.models.regime.log_wealth import LogWealth
from esg_xl.models.regime.residuals import transforms

FUNNEL = (0.05, 0.25, 0.5, 0.75, 0.95)
_BAND = FUNNEL[0], FUNNEL[-1]
_REJECTED = 0.05
_MOST_POINTS = 400  # at which the funnel is worked out


class Score(NamedTuple):
    """One index's record. Its wealth is followed until its first gap."""

    periods: int
    inside_band: float  # the share of returns inside the 90% band for one period ahead
    p_value: float  # of Kolmogorov and Smirnov's test that their transforms are uniform
    wealth: float | None  # what 1 grew to
    percentile: float | None  # of that, in the funnel


@dataclass(frozen=True)
class Backtest:
    """The parameters stay as fitted, and each index's later returns only update the regime.

    Under the model, a return's place in its distribution given the returns before is uniform, and
    independent of the others (Rosenblatt, 1952).
    """

    fit: Fit
    later: Returns
    transforms: Floats  # [period, index], NaN where there is no return

    @classmethod
    def of(cls, fit: Fit, whole: Returns) -> "Backtest | None":
        """None unless `whole`, which has the same series, goes on past the fit."""
        first = int(np.searchsorted(whole.periods, fit.returns.periods[-1], "right"))
        later = replace(whole, periods=whole.periods[first:], values=whole.values[first:])
        if np.isnan(later.values).all():
            return None
        return cls(fit, later, transforms(fit, later.values, fit.filtered[-1]))

    def law(self, index: int, steps: int) -> LogWealth | None:
        """An index's log return over some steps from the end of the fit."""
        (means, deviations), moves = self.fit.in_a_step, self.fit.estimates.transitions
        first = self.fit.filtered[-1] @ moves
        return LogWealth.of(means[:, index], deviations[:, index], moves, first, steps)

    def path(self, index: int) -> Floats:
        """An index's log wealth after each period, until its first gap."""
        path = np.cumsum(self.later.values[:, index])
        return path[~np.isnan(path)]

    @cached_property
    def funnel(self) -> dict[int, Floats]:
        """By periods from the fit: the first index's wealth at each of FUNNEL, then its own."""
        path, levels = self.path(0), np.array(FUNNEL)
        steps = np.unique(np.linspace(1, len(path), min(len(path), _MOST_POINTS)).round())
        laws = {n: self.law(0, n) for n in steps.astype(int).tolist()}
        return {n: np.exp([*law.quantile(levels), path[n - 1]]) for n, law in laws.items() if law}

    @property
    def inside_funnel(self) -> float | None:
        """The share of periods in which the first index's wealth was inside the 90% band."""
        inside = [low <= actual <= high for low, *_, high, actual in self.funnel.values()]
        return float(np.mean(inside)) if inside else None

    @cached_property
    def scores(self) -> dict[str, Score]:
        """For each index that has later returns."""
        found = {}
        for index, name in enumerate(self.later.names):
            u = self.transforms[~np.isnan(self.transforms[:, index]), index]
            if not len(u):
                continue
            path = self.path(index)
            law = self.law(index, len(path)) if len(path) else None
            found[name] = Score(
                len(u),
                float(((_BAND[0] <= u) & (u <= _BAND[1])).mean()),
                float(scipy.stats.kstest(u, "uniform").pvalue),
                float(np.exp(path[-1])) if law else None,
                float(law.cdf(path[-1:])[0]) if law else None,
            )
        return found

    def doubts(self) -> Iterator[str]:
        """A warning of the indices that fail, at a level that allows for their number."""
        level = _REJECTED / len(self.scores)
        if failed := [
            f"{n} (p = {s.p_value:.2g})" for n, s in self.scores.items() if s.p_value < level
        ]:
            yield f"The backtest over {self.later.span} rejects the fit for {listed(failed)}."

    def figures(self) -> dict[str, Any]:
        """Ready for JSON. Those at the top are of the first index that has any."""
        by_index = {name: score._asdict() for name, score in self.scores.items()}
        return {
            "first_period": self.later.periods[0],
            "last_period": self.later.periods[-1],
            **next(iter(by_index.values())),
            "inside_funnel": self.inside_funnel,
            "indices": by_index,
        }

"""Improved, Stable, Worsened and Mixed scenarios, by every step of their first index."""

import numpy as np

from esg_xl.analysis.checks.lines import Line, Section
from esg_xl.analysis.labels import LABELS
from esg_xl.arrays import Floats
from esg_xl.models.regime.long_run_moments import long_run_of
from esg_xl.models.regime.model import RegimeModel

_MEANINGS = (
    "a higher mean and a lower volatility",
    "both near the long run's",
    "a lower mean and a higher volatility",
    "none of those",
)


class Economies:
    """Counts the scenarios that have each label."""

    def __init__(self, model: RegimeModel, steps: int, tolerance: float) -> None:
        self._long_run, self._tolerance = long_run_of(model, steps), tolerance
        self.mean = float(self._long_run.means[0])
        self.volatility = float(self._long_run.volatilities[0])
        self._counts = np.zeros(len(LABELS))

    def add(self, returns: Floats) -> None:
        """Take returns[scenario, step]."""
        labels = self._long_run.labels(returns, self._tolerance, index=0)
        self._counts += np.bincount(labels, minlength=len(LABELS))

    def section(self) -> Section:
        labels = map(": ".join, zip(LABELS, _MEANINGS, strict=True))
        shares = (self._counts / self._counts.sum()).tolist()
        return Section(
            f"Kinds of economy, by {self._long_run.series[0]}",
            [
                Line(label, None, share, self._tolerance, f"{count:,.0f} of the scenarios")
                for label, share, count in zip(labels, shares, self._counts, strict=True)
            ],
            "For information. Each scenario's steps are set beside the long run, which has a mean "
            f"of {self.mean:.2%} and a volatility of {self.volatility:.2%} a year. The tolerance "
            "is on those two. Summary goes by the output's rows, so its shares may differ.",
        )

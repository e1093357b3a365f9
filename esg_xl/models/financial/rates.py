"""Inflation and real rates, with all that turns them into three yield curves."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.models.financial.curves import TERMS, Curve, inflation_curve, real_curve
from esg_xl.models.financial.processes import MeanReverting, RealRates
from esg_xl.models.financial.rate_scenarios import RateScenario

CURVES = ("inflation", "real", "nominal")
YIELDS = tuple(f"{curve}_{term}" for curve in CURVES for term in TERMS)


@dataclass(frozen=True)
class Floors:
    """Floors on the yields that are reported. No process feels them."""

    inflation: float | None = None
    real: float | None = None
    nominal: float | None = None  # met by raising the real yield


@dataclass(frozen=True, eq=False, kw_only=True)
class Rates:
    """The interest rates of ModelInput and Scenarios. A model that has them is a subclass."""

    inflation: MeanReverting
    real: RealRates
    market_gaps: Floats = field(default_factory=lambda: np.zeros(len(TERMS)))  # gone in a year
    floors: Floors = field(default_factory=Floors)
    rate_scenario: RateScenario | None = None
    inflation_path: tuple[float, ...] = ()  # by year; the last holds after it

    @cached_property
    def curves(self) -> tuple[Curve, Curve]:
        """The inflation curve and the real one, at TERMS."""
        return inflation_curve(self.inflation), real_curve(self.real)

    @cached_property
    def start_curves(self) -> Floats:
        """[each of CURVES, maturity], before any floor."""
        inflation = self.curves[0].at(self.inflation.start)
        real = self.curves[1].at(self.real.short.start, self.real.level.start) + self.market_gaps
        return np.array([inflation, real, inflation + real])

    @property
    def floors_applied(self) -> Floors:
        """A prescribed path overrides the floors."""
        return Floors() if self.inflation_path or self.rate_scenario else self.floors

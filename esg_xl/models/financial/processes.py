"""The model's processes. Time is in years, and rates are decimals."""

from dataclasses import dataclass

MONTHS = 12  # steps a year
SHOCKS = (
    "Inflation",
    "Real short rate",
    "Its level",
    "Large stocks' switch",
    "Small stocks' switch",
    "Large stocks' return",
    "Small stocks' return",
    "Dividend yield",
    "Real estate",
    "Unemployment",
)  # in the order of their drivers


@dataclass(frozen=True)
class MeanReverting:
    """dx = speed * (mean - x) dt + volatility dB, from x = start."""

    speed: float
    mean: float
    volatility: float
    start: float


@dataclass(frozen=True)
class RealRates:
    """The short rate reverts to a level, which itself reverts to its mean."""

    short: MeanReverting  # its mean isn't used
    level: MeanReverting
    correlation: float
    term_premium: float = 0.0  # yields price the short rate as if pulled to its level plus this


@dataclass(frozen=True)
class Stocks:
    """A month's simple return over cash is normal, with the mean and deviation of its regime."""

    calm_mean: float
    calm_deviation: float
    volatile_mean: float
    volatile_deviation: float
    to_volatile: float  # the chance of a switch in one month
    to_calm: float

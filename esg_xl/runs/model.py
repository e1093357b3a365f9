"""What a model must offer. Blocks, threads, files and statistics are written against this."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

import numpy as np

from esg_xl.arrays import Floats, Integers, States
from esg_xl.stochastic.draws import Draws, as_array

ANNUAL, MONTHLY, EVERY_STEP = FREQUENCIES = ("annual", "monthly", "every step")
PERIOD_LABELS = {ANNUAL: "Year", MONTHLY: "Month", EVERY_STEP: "Step"}


class Meaning(Enum):
    """What a series' numbers are."""

    LOG_RETURN = auto()
    SIMPLE_RETURN = auto()
    YIELD = auto()  # continuously compounded
    ANNUAL_YIELD = auto()  # compounded once a year
    BOND_YIELD = auto()  # compounded twice a year
    INDEX = auto()  # the level of something that can be held
    DEFLATOR = auto()  # what a payment at that date is worth at the start, in its scenario
    LEVEL = auto()  # a rate
    NUMBER = auto()  # a level in units of its own

    @property
    def is_return(self) -> bool:
        return self in (Meaning.LOG_RETURN, Meaning.SIMPLE_RETURN)

    @property
    def is_yield(self) -> bool:
        return self in (Meaning.YIELD, Meaning.ANNUAL_YIELD, Meaning.BOND_YIELD)

    @property
    def is_in_own_units(self) -> bool:
        """Whether it is shown as a plain number, and not as a percentage."""
        return self in (Meaning.NUMBER, Meaning.INDEX, Meaning.DEFLATOR)

    def continuous(self, yields: Floats) -> Floats:
        """Yields of this kind, continuously compounded."""
        times = {Meaning.ANNUAL_YIELD: 1, Meaning.BOND_YIELD: 2}.get(self)
        return np.asarray(times * np.log1p(yields / times)) if times else yields


@dataclass(frozen=True)
class Timeline:
    """The steps that are simulated, and the periods that are reported.

    With a horizon in steps, the unit is "step", and each step counts as a year of its own.
    """

    years: int
    steps_per_year: int
    frequency: str = ANNUAL
    unit: str = "year"

    @classmethod
    def of_steps(cls, horizon: int) -> "Timeline":
        return cls(horizon, 1, EVERY_STEP, "step")

    @property
    def steps(self) -> int:
        return self.years * self.steps_per_year

    @property
    def periods_per_year(self) -> int:
        return {ANNUAL: 1, MONTHLY: 12}.get(self.frequency, self.steps_per_year)

    @property
    def periods(self) -> int:
        return self.years * self.periods_per_year

    @property
    def steps_per_period(self) -> int:
        return self.steps_per_year // self.periods_per_year


@dataclass(frozen=True)
class Block:
    """Scenarios that follow each other in a run."""

    scenarios: Sequence[int]  # their numbers, which rise but may have gaps
    states: States  # [chain, scenario, period], regimes counted from 1
    values: Floats  # [series, scenario, period], NaN where a period has none
    first_period: int = 1
    offset: int = 0  # how many scenarios of the run come before it

    def positions_of(self, numbers: Integers) -> Integers:
        """Where it holds those that it has of some of the run's scenarios, given in order."""
        first, stop = np.searchsorted(numbers, [self.scenarios[0], self.scenarios[-1] + 1])
        return np.searchsorted(as_array(self.scenarios), numbers[first:stop])

    def columns(self) -> list[Integers | Floats]:
        """The rows of the output, as columns: scenario, period, states, then values."""
        periods = self.values.shape[2]
        numbers = as_array(self.scenarios)
        return [
            np.repeat(numbers, periods),
            np.tile(np.arange(periods, dtype=np.int64) + self.first_period, len(numbers)),
            *(chain.astype(np.int64).ravel() for chain in self.states),
            *(series.ravel() for series in self.values),
        ]


class Model(Protocol):
    """Frozen parameters, and one method that turns draws into scenarios."""

    @property
    def steps_per_year(self) -> int: ...

    @property
    def drivers(self) -> int:
        """How many random numbers a step takes."""

    @property
    def first_period(self) -> int:
        """0 if the output has a row of starting values. 1 if it has only log returns."""

    @property
    def chains(self) -> tuple[str, ...]:
        """The headings of the state columns."""

    @property
    def series(self) -> tuple[str, ...]:
        """The headings of the value columns."""

    @property
    def in_full(self) -> "Model":
        """The same model, with any series that the user chose not to write."""

    def meaning(self, series: str) -> Meaning: ...

    def simulate(self, draws: Draws, timeline: Timeline) -> Block:
        """The scenarios of these draws. Each must depend on its own draws alone.

        It reports periods, each of `timeline.steps_per_period` steps: a level as it stands at the
        period's end, and a return over the whole period.
        """


def conventions_of(model: Model) -> str:
    """How its yields are written, if the user may choose. Such a model has `conventions`."""
    return str(getattr(model, "conventions", ""))


def in_a_sentence(model: Model) -> str:
    """Its conventions as a sentence to follow another, or nothing."""
    return f" It has {conventions}." if (conventions := conventions_of(model)) else ""

"""Stresses of equities, in any model: returns fixed for chosen years, and catastrophes."""

from dataclasses import dataclass

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.inputs.fields import ByName, Choice, Input, Number
from esg_xl.inputs.reader import Reader
from esg_xl.runs.settings import STEPS_PER_YEAR

LISTED_YEARS = 50  # on the Scenarios sheet
YEARLY_ROWS = "Use the numbered rows from year 1. The last stands for later years too."
FIRST, ALL, CARRIED = "first only", "all", "carried"
OWN, AS_FIRST = "their own", "as the first"

EQUITY_RETURNS = Input(
    "esg_equity_returns",
    "Equity return",
    Number(-0.999, 10, percent=True),
    "The simple return of this year in every scenario: -50% halves the index. An empty cell leaves "
    "the year random. The last row, year 50, also stands for all later years.",
    optional=True,
    dispensable=True,
    shape="a row a year",
    length=LISTED_YEARS,
)


def _why_no_scope(values: ByName) -> str:
    is_empty = all(each is None for each in values[EQUITY_RETURNS.name])
    return "it isn't used until some equity returns are typed." * is_empty


EQUITY_SCOPE = Input(
    "esg_equity_scope",
    "Returns apply to",
    Choice((FIRST, ALL, CARRIED)),
    "first only: large stocks, or the regime model's first index. all: small stocks too, or every "
    "index. carried: the other indices move with the first, by their regressions on it.",
    unit=f"or {ALL}, or {CARRIED}",
    default=FIRST,
    optional=True,
    dispensable=True,
    why_unused=_why_no_scope,
)
CATASTROPHE_EVERY = Input(
    "esg_catastrophe_every",
    "Once in",
    Number(0.1, 100_000, unit="years"),
    "The mean number of years from the start of one catastrophe to the start of the next. Left "
    "empty, the transitions on One Page Input say whether that regime can be entered.",
    unit="years",
    optional=True,
    dispensable=True,
)
CATASTROPHE_MONTHS = Input(
    "esg_catastrophe_months",
    "Lasting",
    Number(0.01, 1200, unit="months"),
    "The mean length of a stay in the catastrophic regime.",
    unit="months, on average",
    optional=True,
    dispensable=True,
)
CATASTROPHE_INDICES = Input(
    "esg_catastrophe_indices",
    "The indices' figures",
    Choice((OWN, AS_FIRST)),
    "as the first: in the catastrophic regime every index takes the first one's mean and "
    "volatility, with a correlation of 1.",
    unit=f"or {AS_FIRST}",
    default=OWN,
    optional=True,
    dispensable=True,
)
CATASTROPHE: tuple[Input[object], ...] = CATASTROPHE_EVERY, CATASTROPHE_MONTHS, CATASTROPHE_INDICES
INPUTS: tuple[Input[object], ...] = (EQUITY_RETURNS, EQUITY_SCOPE, *CATASTROPHE)


@dataclass(frozen=True)
class EquityReturns:
    by_year: tuple[float | None, ...] = ()  # simple; the last holds for ever
    are_for_all: bool = False
    carry_others: bool = False

    def log_returns(self, series: int, years: int, periods_per_year: int) -> Floats:
        """[series, period], spread evenly over each year. NaN where the return is random."""
        fixed: Floats = np.full((series, years * periods_per_year), np.nan)
        if self.by_year:
            annual = np.log1p(held(np.array(self.by_year, float), years))
            fixed[: None if self.are_for_all else 1] = annual.repeat(periods_per_year)
        return fixed / periods_per_year


def names_of_those_given(values: ByName, **paths: Input[float]) -> list[str]:
    """The keywords, in words, of the paths in which any year is filled in."""
    given = (key for key, f in paths.items() if any(v is not None for v in values.get(f.name, ())))
    names = [key.replace("_", " ") for key in given]
    every, months = (values.get(field.name) for field in CATASTROPHE[:2])
    if every and months and STEPS_PER_YEAR.name in values:  # which only a chain of regimes has
        names.append(f"a catastrophe of {months:g} months once in {every:g} years")
    return names


def held(by_year: Floats, years: int) -> Floats:
    """Years 1 to `years`, with the last value holding after it."""
    return by_year.take(np.arange(years), mode="clip")


def read_equity_returns(reader: Reader) -> EquityReturns:
    returns, scope = reader.items(EQUITY_RETURNS), reader.scalar(EQUITY_SCOPE)
    reader.warn_of_strays(EQUITY_RETURNS, YEARLY_ROWS)
    if all(each is None for each in returns):
        reader.values[EQUITY_RETURNS.name] = [None]
        return EquityReturns()
    for year, each in enumerate(returns):
        if each is not None and each >= 1:
            reader.warn_of_size(EQUITY_RETURNS, each, reader.item_area(EQUITY_RETURNS, year))
    # A short list, as a command gives, leaves the years after it random.
    return EquityReturns(
        (*returns, *[None] * (LISTED_YEARS - len(returns))), scope == ALL, scope == CARRIED
    )

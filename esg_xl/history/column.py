"""A dated column of numbers, as its file has them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from esg_xl.arrays import Days, Floats, Integers
from esg_xl.history import periods, trading
from esg_xl.history.options import DAILY, MONTHLY

MAY_BE_UNFINISHED = "The dates can't show whether the last period was over."


@dataclass(frozen=True)
class Clues:
    """What a file says of a column, besides its name."""

    heading: str = ""  # whole, with its stacked and merged parts
    unit_lines: str = ""
    title: str = ""  # the lines above the table, and the names of its sheet and its file
    beside: tuple[str, ...] = ()  # the table's headings
    may_hide_percent: bool = False  # its cells may show a % sign that can't be read


@dataclass(frozen=True, eq=False)
class Column:
    """Oldest first. A date may come twice."""

    name: str
    days: Days
    values: Floats  # NaN where a cell holds no number
    locate: Callable[[int], str]  # a cell, by its position in this column
    frequency: str | None = None  # None if the dates are irregular
    units: str = ""  # where % signs settle them
    unreadable: Mapping[int, tuple[object, str]] = field(default_factory=dict)  # and how to mend it
    clues: Clues = field(default_factory=Clues)
    said: str = ""  # one of the readings, if the user has chosen it
    carried: str = ""  # one that its file gave, before it was put on the History sheet
    place: int | None = None  # its column on its sheet, unless it shares one or has several

    @property
    def filled(self) -> Integers:
        """The positions that hold a number."""
        return np.flatnonzero(~np.isnan(self.values))

    def where(self, position: int) -> str:
        return f"{self.locate(position)} ({self.name}, {self.days[position]})"

    def at(self, positions: Integers) -> "Column":
        return replace(
            self,
            days=self.days[positions],
            values=self.values[positions],
            locate=lambda at: self.locate(int(positions[at])),
            unreadable={
                int(at): self.unreadable[int(positions[at])]
                for at in np.flatnonzero(np.isin(positions, list(self.unreadable)))
            },
        )

    def merged(self, other: "Column") -> "Column":
        """This column with another's rows among its own, in order of date."""
        count, days = len(self.days), np.concatenate([self.days, other.days])
        both = replace(
            self,
            days=days,
            values=np.concatenate([self.values, other.values]),
            locate=lambda at: self.locate(at) if at < count else other.locate(at - count),
            unreadable={**self.unreadable, **{count + i: c for i, c in other.unreadable.items()}},
        )
        return both.at(np.argsort(days, kind="stable"))


def by_period(
    column: Column, saved: date, keeps_last: bool, like: Column | None = None
) -> tuple[Column, list[str]]:
    """The column with its frequency found. Unless daily it loses any unfinished period, and a month
    is dated at its end. Also returns what to tell the user.

    One with too few rows to show a frequency takes that of the series that it is `like`.
    """
    is_filled = ~np.isnan(column.values)
    is_filled[list(column.unreadable)] = True
    filled = np.flatnonzero(is_filled)
    days, notes = periods.distinct(column.days[filled]), []
    frequency = like.frequency if like else periods.frequency_of(days)
    if frequency is None or frequency == DAILY:
        return replace(column, frequency=frequency), []
    numbers = periods.period_of(column.days[filled], frequency)
    if like and days[-1] - periods.first_day(numbers[-1:], frequency)[0] > 3:
        days = np.concatenate([like.days[like.days < days[0]], days])  # to show how it is dated
    if not keeps_last and not trading.is_finished(days, frequency, saved):
        notes.append(unfinished(days[-1]))
        filled, numbers = filled[numbers < numbers[-1]], numbers[numbers < numbers[-1]]
    column = replace(column.at(filled), frequency=frequency)
    if frequency == MONTHLY and len(filled):
        if np.median(periods.day_of_month(column.days)) < 5:
            notes.append("A value dated at the start of a month counts as that month's last.")
            notes += [MAY_BE_UNFINISHED] if len(notes) == 1 else []
        column = replace(column, days=periods.last_day(numbers, MONTHLY))
    return column, notes


def unfinished(day: np.datetime64) -> str:
    return f"The period to {day} is unfinished and left out."

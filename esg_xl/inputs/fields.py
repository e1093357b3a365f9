"""The declaration of an input, and the kinds of value that one can hold."""

import datetime
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Generic, Protocol, TypeVar

from esg_xl.inputs.numerals import COMMA, POINT, from_percent, numeral

MOST_SERIES = 200  # in a history, or in a model
Value_co = TypeVar("Value_co", covariant=True)


def readings(text: str) -> dict[str, float]:
    """What typed text means under each decimal mark that fits it, with 5% as 0.05."""
    form = numeral(text)
    if form is None or abs(form.scale) != 1:
        return {}
    values = {mark: form.value(text, mark) for mark in form.marks}
    return {
        mark: from_percent(value) if form.is_percent else value
        for mark, value in values.items()
        if math.isfinite(value)
    }


def to_number(value: object) -> float | None:
    """A finite number from a cell, or from text such as "0,05" or "5%". Not from "1,234"."""
    if isinstance(value, str):
        found = readings(value)
        if "," in value and len(set(found.values())) > 1:
            return found[COMMA] if "%" in value else None
        return next(iter(found.values()), None)
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    try:
        number = float(value)
    except OverflowError:
        return None
    return number if math.isfinite(number) else None


def as_typed(value: Any) -> Any:
    """Numbers, in lists or not, to the 15 digits that every spreadsheet program keeps.

    So saving a workbook again doesn't change its scenarios, even in their last bit.
    """
    if isinstance(value, list):
        return [as_typed(each) for each in value]
    return float(f"{value:.15g}") if isinstance(value, float) else value


class Kind(Protocol[Value_co]):
    @property
    def allowed(self) -> str:
        """What may be entered, to follow the word "Enter"."""

    def parse(self, value: object) -> Value_co | None:
        """The clean value, or None if it isn't allowed."""


@dataclass(frozen=True)
class Whole:
    low: int
    high: int

    @property
    def allowed(self) -> str:
        return f"a whole number from {self.low:,} to {self.high:,}"

    def parse(self, value: object) -> int | None:
        number = to_number(value)
        if isinstance(value, str) and len(set((found := readings(value)).values())) > 1:
            # 10,000 is as our own messages write it. 10.000 could be ten, or ten thousand.
            number = found[POINT] if "," in value else None
        if number is None or number != math.floor(number) or not self.low <= number <= self.high:
            return None
        return int(number)


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    percent: bool = False
    usual: float = math.inf  # a larger size is questioned, as a percentage without its sign
    unit: str = ""  # if it could never be a percentage

    @property
    def allowed(self) -> str:
        if self.percent:
            return f"a number from {100 * self.low:,g}% to {100 * self.high:,g}% (0.15 is 15%)"
        return f"a number {f'of {self.unit} ' * bool(self.unit)}from {self.low:g} to {self.high:g}"

    def parse(self, value: object) -> float | None:
        number = to_number(value)
        if number is None and isinstance(value, str):  # the range may settle 1,234
            allowed = [each for each in readings(value).values() if self.low <= each <= self.high]
            number = allowed[0] if len(allowed) == 1 else None
        # A formula that should give 0 or 1 can miss it in the last bit.
        if number is None or not self.low - 1e-12 <= number <= self.high + 1e-12:
            return None
        return float(min(max(number, self.low), self.high))


def if_percent_was_meant(number: float) -> str:
    return f"If you meant {number:.15g}%, enter {from_percent(float(number)):.15g}."


@dataclass(frozen=True)
class Choice(Generic[Value_co]):
    options: tuple[Value_co, ...]

    @property
    def allowed(self) -> str:
        return "one of: " + ", ".join(map(str, self.options))

    def parse(self, value: object) -> Value_co | None:
        number = to_number(value)
        for option in self.options:
            if option == number or _words(option) == _words(value):
                return option
        return None


def _words(value: object) -> list[str]:
    return re.split(r"(?<=[a-z])[-_](?=[a-z])|\s+", str(value).strip().casefold())


@dataclass(frozen=True)
class Text:
    allowed: str

    def parse(self, value: object) -> str | None:
        if isinstance(value, str):
            return value.strip()
        number = to_number(value)
        return None if number is None else f"{number:.15g}"


@dataclass(frozen=True)
class Period:
    """A year, a month or a day, kept as ISO text."""

    allowed: str = "a month such as 2020-01, a year, or a day such as 2020-01-31"

    def parse(self, value: object) -> str | None:
        if isinstance(value, datetime.date):
            # Excel turns a typed 2020-01 into the first of that month.
            return value.isoformat()[: 7 if value.day == 1 else 10]
        text = Text("").parse(value) or ""
        if not re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
            return None
        try:
            datetime.date.fromisoformat((text + "-01-01")[:10])
        except ValueError:
            return None
        return text


@dataclass(frozen=True)
class Input(Generic[Value_co]):
    """One named input. Its page, validation, reader, record and reference all come from this."""

    name: str
    label: str
    kind: Kind[Value_co]
    help: str
    unit: str = ""
    default: object = None
    optional: bool = False  # may be left empty
    dispensable: bool = False  # its default changes nothing, so a workbook may lack its name
    shape: str = ""  # for a list or a table: what its rows and columns are
    length: int = 0  # of a list with a set number of cells, of which the last may be left out
    is_fitted: bool = False  # a report then says if it has been typed over since its fit
    is_symmetric: bool = False
    rows_sum_to_one: bool = False
    # Given a run's inputs, why this one has no effect on it. Nothing, if it has.
    why_unused: Callable[[Mapping[str, Any]], str] | None = None


Inputs = tuple[Input[object], ...]
Groups = Mapping[str, Sequence[Input[object]]]  # by heading
ByName = Mapping[str, Any]  # inputs' values, as a record holds them


def fields_of(groups: Groups) -> Inputs:
    """The inputs of all the groups, in order."""
    return tuple(field for fields in groups.values() for field in fields)

"""Series that several files hold in parts, as when a file of new months continues a history."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from esg_xl.errors import InputError, Problem, listed, refusal, refuse_many
from esg_xl.history import periods
from esg_xl.history.column import Column, by_period
from esg_xl.history.meaning import SIGNS, VALUES, Meaning, meaning_of
from esg_xl.history.options import DAILY, KEEP, MONTHLY, PERCENT, PRICES, Options
from esg_xl.history.reducing import reduce
from esg_xl.history.seams import Seam
from esg_xl.history.series import read_series
from esg_xl.history.sheets import Document, Told
from esg_xl.history.words import words_of

_ENOUGH = 24  # values, for their size alone to show their units
_LONG_STOPPED = timedelta(366)  # a series that ended this long before the others isn't missed


@dataclass(frozen=True, eq=False)
class Part:
    """A series as one file has it, with any values that later files have added."""

    column: Column
    document: Document
    heading: str = ""  # if it is one such as Close, which doesn't say what the series is
    later: tuple[Document, ...] = ()

    @property
    def documents(self) -> tuple[Document, ...]:
        return self.document, *self.later

    @cached_property
    def span(self) -> tuple[date, date]:
        """The dates of its first and last values, which are `date.max` if it has none."""
        days = self.column.days[self.column.filled]
        return (days[0].item(), days[-1].item()) if len(days) else (date.max, date.max)


def joined(parts: Sequence[Part], asked: Options, told: Told) -> list[Part]:
    """The parts in their order, with each that continues another added to that one."""
    if len({id(part.document) for part in parts}) < 2:
        return list(parts)
    spans = _spans_of_files(parts)
    whole: dict[int, Part] = {}  # by the position of its earliest part
    problems = list[Problem]()
    # Of two that start together, the longer comes first.
    for at in sorted(
        range(len(parts)), key=lambda i: (parts[i].span[0], -len(parts[i].column.days))
    ):
        new = parts[at]
        others = {
            i: old
            for i, old in whole.items()
            if all(each is not new.document for each in old.documents)
            and spans[id(old.document)] != spans[id(new.document)]
            and date.max not in (*old.span, *new.span)
        }
        try:
            if found := _continued(others, new, asked, told):
                i, column = found
                whole[i] = replace(whole[i], column=column, later=(*whole[i].later, new.document))
                continue
        except InputError as error:
            problems += list(error.problems)
        whole[at] = new
    refuse_many(problems)
    result = [whole[at] for at in sorted(whole)]
    _tell(result, [parts[at] for at in sorted(whole)], told)
    return result


def seam_of(old: Column, new: Column, saved: date, asked: Options, told: Told) -> Seam | None:
    """The two at one frequency and in the old one's units, or None if no new value is left."""
    if not len(old.filled) or not len(new.filled):
        return None
    meaning = _meaning(old, new, asked)
    if old.frequency is None and new.frequency:
        old, _ = by_period(old, saved, keeps_last=True, like=new)
    elif new.frequency is None and old.frequency:  # too few rows to show it
        new, notes = by_period(new, saved, asked.last_period == KEEP, like=old)
        told.notes.extend(f"{old.name}: {note}" for note in notes)
    elif old.frequency != new.frequency:
        new = _at_frequency_of(old, new, meaning, asked, told)
    if not len(new.filled):
        return None
    held, units = meaning.units or old.units, _units(new, meaning, asked)
    if held and units and held != units:
        new = replace(new, values=(new.values * (100 if held == PERCENT else 0.01)).round(14))
        told.notes.append(f"{old.name}: the later values were put from {units} into {held}.")
    old = replace(old, said=old.said or new.said.partition(" in ")[0])
    return Seam(old, new, meaning)


def _spans_of_files(parts: Sequence[Part]) -> dict[int, tuple[date, date]]:
    spans: dict[int, tuple[date, date]] = {}
    for part in (part for part in parts if len(part.column.filled)):
        first, last = spans.get(id(part.document), part.span)
        spans[id(part.document)] = min(first, part.span[0]), max(last, part.span[1])
    return defaultdict(lambda: (date.max, date.max), spans)


def _continued(
    others: dict[int, Part], new: Part, asked: Options, told: Told
) -> tuple[int, Column] | None:
    """Which of the others a part continues, if any, and the column that the two make."""
    name = new.column.name.casefold()
    namesakes = [i for i, old in others.items() if old.column.name.casefold() == name]
    doubts: list[str] = []
    for i in namesakes or _unnamed_match(others, new, asked, doubts):
        old, own = others[i].column, Told()
        try:
            seam = seam_of(old, new.column, new.document.saved, asked, own)
            if seam and _stands_beside(seam, others[i]):
                doubts.append(f"{old.name}: its two histories weren't joined. {seam.differences()}")
                continue
            column = seam.joined(own) if seam else old
        except InputError:
            # Yields are also joined by maturity, and two frequencies may stand side by side.
            is_beside = old.frequency != new.column.frequency and _shares_most_dates(others[i], new)
            if is_beside or (new.document.file and _are_yields(others[i], new, asked)):
                continue
            raise
        if seam and not namesakes and not seam.overlaps:
            own.warnings.append(
                f'{old.name}: "{new.heading or new.column.name}" in {_called(new.document)} was '
                "taken to continue it, since it starts near where that ends. If it is another "
                "series, give it a heading of its own."
            )
        told.notes.extend(own.notes)
        told.warnings.extend(own.warnings)
        if column.frequency is None:
            column, _ = by_period(column, new.document.saved, keeps_last=True)
        return i, column
    told.warnings.extend(doubts[:1])
    return None


def _stands_beside(seam: Seam, old: Part) -> bool:
    """Whether the values show another series. One that stops within a file's dates may be short."""
    is_within_file = bool(old.document.file) and not seam.goes_on
    return seam.are_two_series or (is_within_file and bool(seam.differs.any()))


def _shares_most_dates(old: Part, new: Part) -> bool:
    """Whether the later part shares over half of the earlier one's dates."""
    return 2 * (min(old.span[1], new.span[1]) - new.span[0]) > old.span[1] - old.span[0]


def _are_yields(old: Part, new: Part, asked: Options) -> bool:
    return bool(old.document.file and _meaning(old.column, new.column, asked).maturity)


def _unnamed_match(
    others: dict[int, Part], new: Part, asked: Options, doubts: list[str]
) -> list[int]:
    """The one series that a closing price continues. Its values must show it, as no name does.

    `doubts` gains a warning for any that it might have continued, but for its values.
    """
    sure, likely = [], []
    for i, old in others.items():
        is_within_file = old.document.file and new.span[1] <= old.span[1]
        if is_within_file or not (old.heading or new.heading):
            continue
        stem, words = words_of(old.column.name), words_of(new.column.name)
        is_alike = bool(stem) and words[: len(stem)] == stem
        is_copy = is_alike and all(map(str.isdigit, words[len(stem) :]))  # as VTI (1) is of VTI
        try:
            seam = seam_of(old.column, new.column, new.document.saved, asked, Told())
        except InputError:
            continue
        if seam is None or seam.are_two_series:
            continue
        may_be = is_alike or len(others) == 1 or old.heading == new.heading
        agrees = seam.overlaps and not seam.differs.any()
        if is_copy or agrees or (may_be and len(seam.differs) > 2 and seam.rebasing):
            sure.append(i)
        elif may_be and seam.follows_smoothly:
            likely.append(i)
        elif may_be and seam.goes_on:
            doubts.append(
                f"{old.column.name}: {new.column.name} wasn't taken to continue it. "
                f"{seam.differences()} If they are one series, head both with its name."
            )
    return next((each for each in (sure, likely) if len(each) == 1), [])


def _meaning(old: Column, new: Column, asked: Options) -> Meaning:
    """What the series is. A few rows can't show that, so the longer part speaks for both."""
    said = {key.casefold(): text for key, _, text in _readings(asked)}.get(old.name.casefold())
    old = replace(old, said=said or old.said)
    if len(old.filled) < min(_ENOUGH, len(new.filled)):
        kind = meaning_of(new, new.filled, replace(asked, takes=())).kind
        old = replace(old, said=old.said or kind)
    return meaning_of(old, old.filled, replace(asked, takes=()))


def _readings(asked: Options) -> list[tuple[str, str, str]]:
    return [each.rpartition("=") for each in (asked.read_as or "").split(";")]


def _units(new: Column, meaning: Meaning, asked: Options) -> str:
    """The units that the later part is known to be in, or nothing."""
    if new.units or not meaning.units:
        return new.units
    found = meaning_of(replace(new, said=new.said or meaning.kind), new.filled, asked)
    if meaning.are_returns:
        is_plain = len(new.filled) >= _ENOUGH
    else:  # a rate over 1 is in percent, and a sheet holds one with a % sign as a decimal
        is_plain = found.units == PERCENT and meaning.units_from == SIGNS
    return found.units if is_plain or found.units_from != VALUES else ""


def _at_frequency_of(
    old: Column, new: Column, meaning: Meaning, asked: Options, told: Told
) -> Column:
    """Daily prices can continue monthly ones, by the last of each whole month."""
    if (old.frequency, new.frequency, meaning.kind) != (MONTHLY, DAILY, PRICES):
        raise refusal(
            old.name,
            f"its history is {old.frequency}, but the values from {new.days[new.filled[0]]}, at "
            f"{new.locate(int(new.filled[0]))}, are {new.frequency}. Give {old.frequency} values "
            "to extend it. If these are two series, rename one.",
        )
    (series,) = read_series([replace(new, said=PRICES)], Options(), Told())
    months, places = reduce(series, series.positions.astype(float), MONTHLY, asked, told)
    told.notes.append(f"{old.name}: of the later daily prices, each month's last was taken.")
    ends = periods.last_day(months, MONTHLY)
    return replace(new.at(places.astype(np.int64)), days=ends, frequency=MONTHLY)


def _called(document: Document) -> str:
    return document.file or document.name


def _tell(whole: Sequence[Part], earliest: Sequence[Part], told: Told) -> None:
    """Say what each series gained, and which series the same files hold but didn't join."""
    gains, extended = defaultdict(list), [part for part in whole if part.later]
    for part, before in zip(whole, earliest, strict=True):
        if part.later:
            column, files = part.column, listed([*map(_called, part.later)], 3)
            days = column.days[column.filled]
            days = days[~np.isin(days, before.column.days[before.column.filled])]
            gains[files, periods.described(days, column.frequency)].append(column.name)
    for (files, added), names in gains.items():
        if added:
            told.notes.append(f"Extended {listed(names)} by {added}, from {files}.")
        else:
            told.warnings.append(f"Nothing was added to {listed(names)} from {files}.")
    first = {id(part.document) for part in extended}
    later = {id(document) for part in extended for document in part.later}
    alone = [part for part in whole if not part.later and len(part.column.filled)]
    end = max((part.span[1] for part in extended), default=date.min)
    ended = (old.span[1] for part, old in zip(whole, earliest, strict=True) if part.later)
    current = min(ended, default=date.max) - _LONG_STOPPED
    if behind := [p for p in alone if id(p.document) in first and current <= p.span[1] < end]:
        ends = listed([f"{part.column.name} ends on {part.span[1]}" for part in behind])
        told.warnings.append(f"Not every series was extended, so {ends}. Check the headings.")
    if apart := [part for part in alone if id(part.document) in later]:
        starts = listed([f"{part.column.name} starts on {part.span[0]}" for part in apart])
        told.warnings.append(f"Not every series continues one, so {starts}. Check the headings.")

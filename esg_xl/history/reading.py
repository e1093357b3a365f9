"""From files and sheets to the dated columns that were asked for."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from esg_xl.arrays import Days
from esg_xl.errors import InputError, Problem, listed, refusal
from esg_xl.history import choosing, options, quotes, readings, spelling
from esg_xl.history.cells import numbers_of
from esg_xl.history.choosing import Offer
from esg_xl.history.column import MAY_BE_UNFINISHED, Column, by_period
from esg_xl.history.dates import read_dates, rough_dates
from esg_xl.history.extending import Part, joined
from esg_xl.history.header import Header
from esg_xl.history.headings import Entry, check_aligned, entries_of
from esg_xl.history.layouts import tables_in
from esg_xl.history.left_out import tell_of_later_dates
from esg_xl.history.lines import split_lone_column
from esg_xl.history.options import CASH, KEEP, TABLE, Options, how_to_set
from esg_xl.history.sheets import Document, Sheet, Told
from esg_xl.history.spelling import SERIAL
from esg_xl.history.tables import Table
from esg_xl.inputs.addresses import column_number
from esg_xl.inputs.fields import MOST_SERIES
from esg_xl.inputs.sources import Area

_START = re.compile(r"(?:'?(.*?)'?!)?\$?([A-Za-z]{0,3})\$?([1-9][0-9]{0,6})")


class NoTableError(InputError):
    """There is nothing to read."""


def read_columns(
    documents: Sequence[Document], asked: Options, told: Told, name_by_file: bool = False
) -> list[Column]:
    """The series of some files. One that a file continues from another is read as one series."""
    parts = joined(read_parts(documents, asked, told, name_by_file), asked, told)
    columns = readings.as_asked(named_apart(parts), asked)
    tell_of_later_dates(columns, asked, told)
    return columns


def read_parts(
    documents: Sequence[Document], asked: Options, told: Told, name_by_file: bool = False
) -> list[Part]:
    """A closing price is named after its file if there are several, or with `name_by_file`."""
    offers = [_offer(document, asked) for document in documents]
    remarks = {offer: Told() for offer in offers}
    if asked.columns is None:
        chosen = [
            (o, e)
            for o in offers
            for e in choosing.usual(o.tables[0], remarks[o], CASH in asked.takes)
        ]
    else:
        chosen = choosing.named(offers, asked.columns, told)
    if len(chosen) > MOST_SERIES:
        message = f"found {len(chosen):,} series, and the limit is {MOST_SERIES}. Choose some with "
        raise refusal(chosen[0][1].table.sheet.place, f"{message}{how_to_set(options.COLUMNS)}.")
    names = _names(chosen, name_by_file or len(offers) > 1)
    columns: dict[Entry, Column] = {}
    for offer in offers:
        entries = {e: name for (o, e), name in zip(chosen, names, strict=True) if o is offer}
        columns |= _read(offer, entries, asked, remarks[offer])
        place = offer.tables[0][0].table.sheet.place
        if not entries:
            told.warnings.append(f"{place}: it has none of the chosen columns, and was left out.")
        elif remarks[offer].notes:
            told.notes.append(" ".join(dict.fromkeys(remarks[offer].notes)))
        told.warnings.extend(dict.fromkeys(remarks[offer].warnings))
    shares = Counter(offer for offer, _ in chosen)
    return [
        Part(columns[e], o.document, e.name if shares[o] == 1 and _is_nameless(e) else "")
        for o, e in chosen
    ]


def named_apart(parts: Sequence[Part]) -> list[Column]:
    """The parts' columns. Those that share a name have their files' names put before it."""
    counts = Counter(part.column.name.casefold() for part in parts)
    columns: dict[str, Column] = {}
    for part in parts:
        column = part.column
        if counts[column.name.casefold()] > 1:
            column = replace(column, name=f"{part.document.name} {column.name}")
        if column.name.casefold() in columns:
            raise _headed_twice(column.locate(0) if len(column.days) else column.name, column.name)
        columns[column.name.casefold()] = column
    return list(columns.values())


def _headed_twice(where: str, name: str) -> InputError:
    return refusal(where, f'two series are headed "{name}". Rename one, or leave it out.')


def _offer(document: Document, asked: Options) -> Offer:
    sheets = list(document.sheets(asked))
    if not sheets:
        raise refusal(document.name, "it has no worksheet. Check the file.")
    row = column = None
    if asked.table and document.file:
        sheets, row, column = _start(sheets, asked.table)
    found = [tables_in(split_lone_column(s, asked.separator), row, column) for s in sheets]
    found = [_likeliest_first(groups, enough=12) for groups in found if groups]
    found.sort(
        key=lambda groups: groups[0][0].sheet.heading is not None
    )  # a plain table is likelier
    if not found:
        advice = f" or say where it is with {how_to_set(TABLE)}" if document.file else ""
        message = (
            "found no column of dates with numbers beside it. Give a table with dates such as "
            f"2020-01-31 down a column or across a row, and a heading for each series{advice}."
        )
        raise NoTableError(Problem(sheets[0].place, " ".join([message, *sheets[0].told.warnings])))
    first = _likeliest_first([groups[0] for groups in found], enough=np.inf)[0]
    groups = [first, *(group for groups in found for group in groups if group is not first)]
    return Offer(document, [entries_of(group) for group in groups[: 1 if row is not None else 200]])


def _likeliest_first(groups: list[list[Table]], enough: float) -> list[list[Table]]:
    """A short summary may come before the real table."""
    lengths = [max(len(table.rows) for table in group) for group in groups]
    at = next(at for at, length in enumerate(lengths) if length >= min(enough, max(lengths) / 4))
    return [groups[at], *groups[:at], *groups[at + 1 :]]


def _start(sheets: list[Sheet], place: str) -> tuple[list[Sheet], int | None, int | None]:
    """The sheets, row and column that the user has pointed to."""
    titles = {sheet.title.casefold(): sheet for sheet in sheets}
    title, row, column = place, None, None
    if place.casefold() not in titles and (match := _START.fullmatch(place)):
        title, row = match[1] or "", int(match[3]) - 1
        column = column_number(match[2].upper()) if match[2] else None
    if lines := sheets[0].lines:
        return sheets, row and int(np.searchsorted(lines, row + 1)), column
    if title and title.casefold() not in titles:
        names = listed([sheet.title for sheet in sheets])
        raise refusal(how_to_set(TABLE), f'there is no sheet "{title}". The file has {names}.')
    return [titles[title.casefold()]] if title else sheets, row, column


def _names(chosen: list[tuple[Offer, Entry]], by_file: bool) -> list[str]:
    shares = Counter(offer for offer, _ in chosen)
    names = [
        o.document.name
        if by_file and o.document.file and shares[o] == 1 and _is_nameless(e)
        else e.name
        for o, e in chosen
    ]
    seen = set()
    for (offer, entry), name in zip(chosen, names, strict=True):
        if (offer, name.casefold()) in seen:
            where = entry.table.sheet.grid.locate(Area(int(entry.table.rows[0]), entry.column))
            raise _headed_twice(where, name)
        seen.add((offer, name.casefold()))
    return names


def _is_nameless(entry: Entry) -> bool:
    return quotes.is_bare_close(entry.name) or entry.name.casefold() in ("value", "series 1")


def _read(offer: Offer, names: dict[Entry, str], asked: Options, told: Told) -> dict[Entry, Column]:
    tables = list(dict.fromkeys(entry.table for entry in names))
    for table in tables[:1]:
        sheet = f", {table.sheet.title}" if table.sheet.title else ""
        span = table.sheet.span(table.rows[0], table.rows[-1])
        told.notes.insert(0, f"{offer.document.file or table.sheet.place}{sheet}: read {span}.")
    days = {table: _days(table, asked, told) for table in tables}
    for entries in offer.tables:
        if tables and not any(entry.table in days for entry in entries):
            _tell_of_other(entries[0].table, tables[0], told)
    columns, remarks, problems = {}, defaultdict(list), list[Problem]()
    for entry, name in names.items():
        try:
            column = _column(entry, name, offer.document.name, days[entry.table], asked, told)
        except InputError as error:
            problems += list(error.problems)
            continue
        columns[entry], notes = by_period(column, offer.document.saved, asked.last_period == KEEP)
        for note in notes:
            remarks[note].append(name)
    if problems:
        raise InputError(*problems[:10])
    for note, which in remarks.items():
        told.notes.append(note if len(which) == len(names) else f"{listed(which)}: {note}")
    return columns


def _days(table: Table, asked: Options, told: Told) -> Days:
    def cell(at: int) -> tuple[str, object]:
        return table.where(int(table.rows[at])), table.label(int(table.rows[at]))

    if table.sheet.problem:
        raise InputError(table.sheet.problem)
    told.notes.extend(table.sheet.told.notes)
    told.warnings.extend(table.sheet.told.warnings)
    check_aligned(table)
    days = read_dates(table.spelling, cell, asked, told)
    if table.dates.form:
        since = " from 1904" * (table.dates.form == SERIAL and table.sheet.grid.counts_from_1904)
        told.notes.append(f"Dates were read as {table.dates.form}{since}.")
    if table.dates.is_publication and Header(table).heads_dates(table.dates.heading):
        told.warnings.append(
            f'{cell(0)[0]}: the dates, headed "{table.dates.heading}", may be those of '
            "publication. If each value is for an earlier period, move it with "
            f"{how_to_set(options.SHIFT)}."
        )
    elif table.dates.has_rival and table.dates.heading:
        told.notes.append(f'Of its columns of dates, "{table.dates.heading}" was used.')
    if spelling.is_late_in_utc(table.dates.cells(table.sheet, table.rows[:400].tolist())):
        told.warnings.append(
            f"{cell(0)[0]}: these times are late in the day in UTC, so they may be midnight of the "
            "next day in their market. Each was given the date that it shows. If that is early, "
            f"set {how_to_set(options.SHIFT)}."
        )
    if table.spelling.patterns[days.argmax()] in spelling.WITHOUT_DAY:
        told.notes.append(MAY_BE_UNFINISHED)
    table.check_undated(told)
    return days


def _tell_of_other(other: Table, used: Table, told: Told) -> None:
    if len(other.rows) < 3:
        return
    years, used_years = (rough_dates(each.spelling).astype("M8[Y]") for each in (other, used))
    if other.sheet.title != used.sheet.title:
        told.notes.append(f"The table on {other.sheet.title} wasn't read.")
    elif not np.isin(years, used_years).any():
        told.warnings.append(
            f"{other.where(int(other.rows[0]))}: another table starts here, with other years, and "
            "was left out. If the two are one, remove the headings between them."
        )
    else:
        span = other.sheet.span(other.rows[0], other.rows[-1])
        told.notes.append(f"Another table, on {span}, wasn't read.")


def _column(entry: Entry, name: str, origin: str, days: Days, asked: Options, told: Told) -> Column:
    table, sheet = entry.table, entry.table.sheet
    days = days[entry.positions]
    # Of two rows with one date, the one nearer the newest end of the file comes last.
    order = np.arange(len(days))[:: -1 if days[0] > days[-1] else 1]
    order = order[np.argsort(days[order], kind="stable")]
    rows = table.rows[entry.positions[order]].tolist()

    def locate(position: int) -> str:
        return sheet.grid.locate(Area(rows[position], entry.column))

    found = numbers_of(entry, rows, locate, asked, told)
    clues = replace(entry.clues, title=f"{entry.clues.title} {origin}")
    column = Column(
        name, days[order], found.values, locate, None, found.units, found.unreadable, clues
    )
    if not entry.keys and sheet.heading is None:
        column = replace(column, place=entry.column)
    return readings.with_reading(column, sheet.readings.get(entry.column, ""))

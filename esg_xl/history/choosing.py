"""Which of the columns on offer are read."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from esg_xl.errors import listed, refusal
from esg_xl.history import labels, quotes
from esg_xl.history.headings import Entry
from esg_xl.history.numbers import is_missing, is_number, without_flag
from esg_xl.history.options import COLUMNS, how_to_set
from esg_xl.history.sheets import Document, Told
from esg_xl.history.spelling import plain_numbers
from esg_xl.history.words import (
    ACTIVITY,
    ADJUSTED,
    CLOSE,
    DATE,
    EXTRA,
    IMPORTED,
    KEY,
    PUBLICATION,
    QUOTE,
    vocabulary,
    words_of,
)


@dataclass(frozen=True, eq=False)
class Offer:
    """A document's tables, the likeliest first, as their columns."""

    document: Document
    tables: list[list[Entry]]


def usual(entries: Sequence[Entry], told: Told, with_cash: bool = False) -> list[Entry]:
    """Every series, but of a security's quotes only its closing price, adjusted if it can be.

    A column headed RF is read only `with_cash`.
    """
    tests: dict[str, Callable[[Entry], bool]] = {
        "no numbers": _holds_no_numbers,
        "no heading": lambda entry: not entry.heading,
        "a count, a code or a date": _counts_rows,
        "a constant": _is_constant,
        "a volume or a change": lambda entry: (
            quotes.is_activity(entry.heading) or labels.is_change(entry.heading)
        ),
        "the risk-free rate": lambda entry: entry.heading == "RF" and not with_cash,
    }
    table = entries[0].table
    if table.first_row and table.label(table.first_row - 1) == IMPORTED:
        kept, tests = list(entries), dict(list(tests.items())[:2])
    else:
        kept = _closes(list(entries), told)
        if 0 < len(wordy := [entry for entry in kept if _is_mostly_text(entry)]) < len(kept):
            which = listed([entry.name for entry in wordy])
            told.warnings.append(f"Left out {which}, where more cells hold text than numbers.")
            kept = [entry for entry in kept if entry not in wordy]
    for reason, test in tests.items():
        left_out = [entry for entry in kept if test(entry)]
        if 0 < len(left_out) < len(kept):
            names = dict.fromkeys(e.heading if e.keys and e.heading else e.name for e in left_out)
            told.notes.append(f"Left out {listed([*names])} ({reason}).")
            kept = [entry for entry in kept if entry not in left_out]
    return kept


def _holds_no_numbers(entry: Entry) -> bool:
    sheet, rows = entry.table.sheet, entry.table.rows[entry.positions]
    return not any(is_number(without_flag(sheet.cell(row, entry.column))) for row in rows)


def _is_mostly_text(entry: Entry) -> bool:
    """Such as a column of notes, of which a few are numbers."""
    rows = entry.table.rows[entry.positions[:: max(len(entry.positions) // 100, 1)]].tolist()
    cells = map(without_flag, entry.table.sheet.column(entry.column, rows))
    numbers = [is_number(cell) for cell in cells if not is_missing(cell)]
    return 0 < sum(numbers) < len(numbers) / 2


def _is_constant(entry: Entry) -> bool:
    sheet, rows = entry.table.sheet, entry.table.rows[entry.positions]
    first = sheet.cell(rows[0], entry.column)
    is_same = len(rows) > 5 and all(sheet.cell(row, entry.column) == first for row in rows)
    return is_same and not labels.maturity_in(entry.heading)  # a short yield can stay put


def _counts_rows(entry: Entry) -> bool:
    found = words_of(entry.heading)
    if found[:1] == ["date"] or (len(found) == 1 and found[0] in vocabulary(DATE)):
        return True
    if found and found[0] in vocabulary(PUBLICATION) and set(found[1:]) & {"date", "start", "end"}:
        return True
    if len(found) == 1 and found[0] in vocabulary(KEY):
        return True
    if entry.column > entry.table.dates.columns[0]:
        return False
    steps = np.diff(plain_numbers([c for c in entry.cells()[:200] if not is_missing(c)]))
    return bool((np.abs(steps) == 1).all())


def _closes(entries: list[Entry], told: Told) -> list[Entry]:
    securities = defaultdict(list)
    for entry in entries:
        if quotes.has_role(entry.heading) and not _holds_no_numbers(entry):
            securities[entry.owner, quotes.subject(entry.heading)].append(entry)
    kept, chosen = entries, []
    for (owner, subject), group in securities.items():
        best = max(group, key=lambda entry: quotes.rank_as_close(entry.heading))
        if len({e.heading for e in group}) == len(group) > 1 and quotes.rank_as_close(best.heading):
            chosen.append(best)
            # A table whose headings name no security is all about one.
            others = group if subject else [e for e in entries if e.owner == owner]
            kept = [entry for entry in kept if entry is best or entry not in others]
    strangers = [
        entry.name
        for entry in entries
        if entry not in kept
        and not (quotes.has_role(entry.heading) and not quotes.subject(entry.heading))
        and words_of(entry.heading)
        and not quotes.says(entry.heading, EXTRA, ACTIVITY, QUOTE, ADJUSTED, CLOSE)
        and not (_holds_no_numbers(entry) or _counts_rows(entry) or _is_constant(entry))
    ]
    if strangers:
        told.warnings.append(
            f"Left out {listed(strangers)}, from among one security's quotes. To read any of "
            f"them, name it with {how_to_set(COLUMNS)}."
        )
    if chosen:
        note = f"Of the day's prices, {listed([*dict.fromkeys(e.heading for e in chosen)])} was "
        if all(quotes.rank_as_close(entry.heading) == quotes.ADJUSTED for entry in chosen):
            told.notes.append(f"{note}chosen.")
        else:
            told.notes.append(f"{note}chosen. It isn't marked as adjusted for dividends.")
    return [replace(e, name=e.owner) if e in chosen and e.owner else e for e in kept]


def named(offers: Sequence[Offer], wanted: str, told: Told) -> list[tuple[Offer, Entry]]:
    """A heading may itself hold a semicolon, so the longest match is taken."""
    parts, chosen = wanted.split(";"), []
    while parts:
        for count in range(len(parts), 0, -1):
            name = ";".join(parts[:count]).strip()
            if found := _matches(offers, name, told) if name else []:
                break
        if name and not found:
            names = [entry.name for offer in offers for table in offer.tables for entry in table]
            raise refusal(
                how_to_set(COLUMNS),
                f'there is no column "{name}". Choose from these, with ; between them: '
                + "; ".join(get_close_matches(name, list(dict.fromkeys(names)), 25, 0)),
            )
        chosen += found
        del parts[:count]
    if not chosen:
        raise refusal(how_to_set(COLUMNS), f'found "{wanted}". Name a column, or leave it empty.')
    return chosen


def _matches(offers: Sequence[Offer], name: str, told: Told) -> list[tuple[Offer, Entry]]:
    """The columns that a name means: by heading, or else by a ticker above or the file's name."""
    names: tuple[Callable[[Offer, Entry], Iterable[str]], ...] = (
        lambda _, entry: (entry.name, entry.heading, entry.short_name),
        lambda offer, entry: (f"{offer.document.name} {entry.name}", " ".join(entry.labels)),
        lambda offer, entry: (entry.owner, *entry.labels, *entry.facts, offer.document.name),
    )
    for is_exact, texts in ((exact, texts) for exact in (True, False) for texts in names):
        key: Callable[[str], object] = str.casefold if is_exact else words_of
        found = []
        for offer in offers if key(name) else ():
            each = ([e for e in t if key(name) in map(key, texts(offer, e))] for t in offer.tables)
            entries = next(filter(None, each), [])
            entries = usual(entries, told) if texts is names[-1] and entries[1:] else entries
            is_label = len(entries) == 1 and name in entries[0].labels
            if is_label and not (entries[0].owner or entries[0].short_name):
                entries = [replace(entries[0], name=name)]
            found += [(offer, entry) for entry in entries]
        if found:
            return found
    return []

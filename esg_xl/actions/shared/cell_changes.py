"""Putting stored values into inputs whose cells keep their size, wherever those are."""

from collections.abc import Mapping
from typing import Any

from esg_xl.books.live import cells
from esg_xl.books.live.book import LiveBook
from esg_xl.errors import refusal
from esg_xl.inputs.fields import Input
from esg_xl.inputs.sources import is_empty
from esg_xl.models.template import UPGRADE

Changes = dict[str, dict[cells.Position, object]]  # by sheet


def changes_for(book: LiveBook, values: Mapping[Input[object], Any]) -> Changes:
    """The cells that must change. Raises InputError if any can't."""
    changes: Changes = {}
    for field, value in values.items():
        given = [v for row in _rows(value) for v in row]
        place = book.names.find(field.name)
        if place is None and field.dispensable and all(v in (None, field.default) for v in given):
            continue
        if field.dispensable and not book.names.target(field.name):
            raise refusal(
                field.name, f"this workbook has no cell for it, or for other new inputs. {UPGRADE}"
            )
        grid = book.read(field.name)
        assert place is not None
        now = [v for row in grid.values for v in row]
        if "year" in field.shape:
            holds = 0 < field.length <= len(given)
            while len(given) > len(now) and given[-1] == given[-2]:
                given.pop()
            given += [given[-1] if holds else None] * (len(now) - len(given))
        if field.length and given == [None]:
            given *= len(now)
        if len(given) != len(now):
            message = f"it has {len(now)} cells, for {len(given)} values. Insert or delete rows."
            raise refusal(f"{grid.locate(grid.area)} ({field.label})", message)
        for at, old, new in zip(cells.positions(place[1]), now, given, strict=True):
            i, j = at[0] - place[1].row, at[1] - place[1].column
            is_mirror = field.is_symmetric and j > i
            same = (
                is_empty(new) if is_empty(old) else new is not None and field.kind.parse(old) == new
            )
            if not (same or (is_mirror and is_empty(old) and new == _rows(value)[j][i])):
                changes.setdefault(place[0], {})[at] = new
    book.check_sheets(*(book.book.sheets[title] for title in changes))
    return changes


def apply(book: LiveBook, changes: Changes) -> None:
    """Write the cells that `changes_for` gave."""
    for title, values in changes.items():
        cells.write(book.book.sheets[title], values)


def _rows(value: Any) -> list[list[Any]]:
    return [
        row if isinstance(row, list) else [row]
        for row in (value if isinstance(value, list) else [value])
    ]

"""Changing an input, or a row, column or cell of one, as a case or --set asks."""

import copy
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from esg_xl.analysis.choices import ADD, MULTIPLY, SET
from esg_xl.inputs.fields import ByName, Input, Inputs, Number, to_number
from esg_xl.inputs.overrides import as_table
from esg_xl.inputs.rows import named, unknown
from esg_xl.inputs.sources import describe
from esg_xl.runs import settings
from esg_xl.runs.run import Labels, Runnable

NAME, ROW, COLUMN, VALUE = "name", "row", "column", "value"  # the parts of an edit
SHARED = (*settings.INPUTS, settings.HORIZON, settings.STEPS_PER_YEAR, settings.SHOWN)
_LONGEST_LIST = 200
_MOST_NAMES = 12  # in a message
Cell = tuple[int, int]


class Changeable(Runnable, Protocol):
    """What changing inputs needs of a model's `Family`, which describes each of these."""

    fixed_inputs: Inputs

    def case_remarks(self, values: ByName, changed: Collection[str]) -> list[str]: ...


class EditError(ValueError):
    """An edit that can't be made, and which of its parts is at fault."""

    def __init__(self, part: str, message: str) -> None:
        super().__init__(message)
        self.part = part


class Edit(NamedTuple):
    """One change. With no row it is to every row, and with no column to every column."""

    name: str
    row: str
    column: str
    how: str
    value: object
    typed_place: str | None = None  # what stood in brackets. None if the edit wasn't typed

    @classmethod
    def typed(cls, target: str, value: object) -> "Edit":
        """From text such as means(NASDAQ, Bad), and a value or a multiple such as x1.2."""
        name, _, place = target.partition("(")
        place = place.strip().removesuffix(")")
        row, column = place.rsplit(",", 1) if "," in place else (place, "")
        times = multiple(value)
        how, value = (SET, value) if times is None else (MULTIPLY, times)
        return cls(name, row.strip(), column.strip(), how, value, place)


def multiple(value: object) -> float | None:
    """The number in a multiple such as x1.2, or None for any other value."""
    times = re.fullmatch(r"\s*[xX*\u00d7](.+)", str(value))
    return to_number(times[1].strip()) if times else None


@dataclass
class Edited:
    """A run's checked inputs, as edits are made to them."""

    values: dict[str, Any]
    family: Changeable
    names: set[str] = field(default_factory=set)  # of the inputs that were changed
    remarks: list[str] = field(default_factory=list)
    # The cells that were given one by one, in each table whose rows sum to one.
    _chances: dict[str, set[Cell]] = field(default_factory=dict)

    def input_named(self, typed: str) -> Input[object]:
        """The input with this name or label. Raises EditError if there is none."""
        fields = {f.name.removeprefix("esg_"): f for f in (*self.family.inputs, *SHARED)}
        fields = {name: f for name, f in fields.items() if f.name in self.values}
        by_name = {f.label: f for f in fields.values()} | fields
        bare = re.sub("(?i)^esg_", "", typed.strip())
        name = named(bare, [*by_name]) or named(bare.replace("-", "_"), [*fields])
        if name is None:
            what = f"an input of the {self.family.name} model"
            raise EditError(NAME, unknown(typed, [*fields], what))
        return by_name[name]

    def apply(self, edit: Edit) -> None:
        """Make an edit, or raise EditError."""
        found = self.input_named(edit.name)
        if edit.value is None:
            raise EditError(VALUE, f"found an empty cell. Enter {found.kind.allowed}.")
        if edit.how != SET and not isinstance(found.kind, Number):
            if edit.typed_place is None:
                raise EditError(VALUE, f'{edit.name} can only be set. Pick "{SET}".')
            raise EditError(VALUE, f"found x{describe(edit.value)}. Enter {found.kind.allowed}.")
        self.names.add(found.name)
        if edit.how == SET and edit.typed_place == "":
            is_table = found.shape and isinstance(edit.value, str)
            self.values[found.name] = as_table(str(edit.value)) if is_table else edit.value
        else:
            self._change_cells(found, edit)

    def balanced(self) -> dict[str, Any]:
        """The values, with the rest of a row of chances scaled to make room for those given."""
        for name, i in {(name, i) for name, cells in self._chances.items() for i, _ in cells}:
            chances = np.array([to_number(each) for each in self.values[name][i]], float)
            free = np.array([(i, j) not in self._chances[name] for j in range(len(chances))])
            if (room := 1 - chances[~free].sum()) >= 0 and chances[free].sum() > 0:
                chances[free] *= room / chances[free].sum()
            self.values[name][i] = chances.tolist()
        return self.values

    def _lines(self, found: Input[object]) -> list[list[Any]]:
        """An input's value as rows, with any cells that were left out at its end."""
        now = self.values[found.name]
        is_list = isinstance(now, list)
        lines = [list(e) if isinstance(e, list) else [e] for e in (now if is_list else [now])]
        return lines + [[None] for _ in range(found.length - len(lines))]

    def _change_cells(self, found: Input[object], edit: Edit) -> None:
        lines = self._lines(found)
        length, is_by_year = len(lines), "year" in found.shape
        if is_by_year:  # the last value holds, unless empty cells were left out after it
            lines += [[lines[-1][0]] for _ in range(_LONGEST_LIST - length)]
        cells = _cells(found, edit, lines, self.family.labels_of(found, self.values))
        value = found.kind.parse(edit.value) if edit.how == SET else to_number(edit.value)
        if value is None:
            allowed = found.kind.allowed if edit.how == SET else "a number"
            raise EditError(VALUE, f"found {describe(edit.value)}. Enter {allowed}.")
        before = copy.deepcopy(lines)
        if edit.how == ADD and all(to_number(before[i][j]) is None for i, j in cells):
            raise EditError(VALUE, f'{edit.name} is empty, so has nothing to add to. Pick "{SET}".')
        for i, j in cells:
            if not found.is_symmetric or i != j or len(cells) == 1:
                lines[i][j] = _changed(before[i][j], edit.how, value)
                if found.is_symmetric:
                    lines[j][i] = lines[i][j]
        if is_by_year:  # as if it had been typed on Scenarios
            del lines[max(length, cells[0][0] + 1) :]
            years = self.values.get(settings.YEARS.name) or 0
            if len(cells) == 1 and cells[0][0] + 1 == len(lines) < years:
                self.remarks.append("it is the last of its list, so it holds for later years too.")
        if found.rows_sum_to_one:
            self._chances.setdefault(found.name, set()).update(cells)
        self.values[found.name] = lines


def _changed(old: object, how: str, value: Any) -> object:
    """A cell's new value. An empty cell stays empty unless it is set."""
    if how == SET:
        return value
    if (number := to_number(old)) is None:
        return old
    return number + value if how == ADD else number * value


def _cells(found: Input[object], edit: Edit, lines: list[list[Any]], labels: Labels) -> list[Cell]:
    """The whole table, a row, a column or a cell."""
    height, width = len(lines), len(lines[0])
    row, column = edit.row, edit.column
    if edit.typed_place and named(edit.typed_place, labels.down):  # a name may hold a comma
        row, column = edit.typed_place, ""

    def positions(part: str, text: str, names: Sequence[str], count: int) -> Sequence[int]:
        if not text:
            return range(count)
        if (name := named(text, names)) and names.index(name) < count:
            return [names.index(name)]
        if found.shape and text.isdecimal() and 0 < int(text) <= count:
            return [int(text) - 1]
        shown = [name for name in names[:count] if name]
        fix = f"a number from 1 to {count}"
        if shown:
            fix = f"one of: {', '.join(shown[:_MOST_NAMES])}{', ...' * (len(shown) > _MOST_NAMES)}"
        fix = f"Its {part} is {fix}." if count > 1 else f"Leave out the {part}."
        where = f'place "{edit.typed_place}"' if edit.typed_place else f'{part} "{text}"'
        raise EditError(part, f"there is no {where} in {found.name}, {height} by {width}. {fix}")

    down = positions(ROW, row, labels.down, height)
    across = positions(COLUMN, column, labels.across, width)
    return [(i, j) for i in down for j in across]

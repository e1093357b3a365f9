"""Where the values of inputs come from."""

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from esg_xl.errors import InputError, NoSuchNameError


class Area(NamedTuple):
    """A rectangle of cells, counted from 0."""

    row: int
    column: int
    height: int = 1
    width: int = 1

    @property
    def corners(self) -> tuple[int, int, int, int]:
        """The first row and column, then the last."""
        return self.row, self.column, self.row + self.height - 1, self.column + self.width - 1

    @classmethod
    def around(cls, areas: Iterable["Area"]) -> "Area":
        tops, lefts, bottoms, rights = zip(*(area.corners for area in areas), strict=True)
        return cls(
            min(tops), min(lefts), max(bottoms) - min(tops) + 1, max(rights) - min(lefts) + 1
        )

    def moved(self, rows: int, columns: int) -> "Area":
        return self._replace(row=self.row + rows, column=self.column + columns)

    def overlap(self, other: "Area") -> "Area | None":
        mine, theirs = self.corners, other.corners
        top, left = max(mine[0], theirs[0]), max(mine[1], theirs[1])
        height, width = min(mine[2], theirs[2]) - top + 1, min(mine[3], theirs[3]) - left + 1
        return Area(top, left, height, width) if height > 0 and width > 0 else None

    def holds(self, other: "Area") -> bool:
        return self.overlap(other) == other


@dataclass(frozen=True)
class Unusable:
    """A cell with nothing to read in it, such as an error value."""

    found: str


class Percentage(float):
    """A number in a cell that shows it with a % sign."""


@dataclass(frozen=True)
class Grid:
    """Rows of raw values, and a way to tell the user where any of them is."""

    values: list[list[object]]
    locate: Callable[[Area], str]
    beneath: object = None  # on a sheet, the cell just below the first column
    above: object = None
    counts_from_1904: bool = False  # as its workbook's serial numbers for dates do

    @property
    def area(self) -> Area:
        return Area(0, 0, len(self.values), max(map(len, self.values), default=0))


def closed_up(grid: Grid, rows: bool = True, columns: bool = True) -> Grid:
    """The grid without empty rows or columns, but for its first and last, which aren't inserted."""

    def kept(lines: Sequence[Sequence[object]], closing: bool) -> list[int]:
        inner = range(1, len(lines) - 1) if closing else ()
        blank = {at for at in inner if all(map(is_empty, lines[at]))}
        return [at for at in range(len(lines) + 1) if at not in blank]  # and the one past the end

    if any(len(row) != len(grid.values[0]) for row in grid.values):
        return grid
    down, across = kept(grid.values, rows), kept([*zip(*grid.values, strict=True)], columns)

    def locate(area: Area) -> str:
        top, left, bottom, right = area.corners
        corners = Area(down[top], across[left]), Area(down[bottom], across[right])
        return grid.locate(Area.around(corners))

    values = [[grid.values[i][j] for j in across[:-1]] for i in down[:-1]]
    return Grid(values, locate, grid.beneath)


class Source(Protocol):
    def read(self, name: str) -> Grid:
        """The cells with this name. Raises InputError when there are none."""


def has(source: Source, name: str) -> bool:
    """Whether the name exists, whatever it refers to."""
    try:
        source.read(name)
    except InputError as error:
        return not isinstance(error, NoSuchNameError)
    return True


def is_empty(value: object) -> bool:
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or (isinstance(value, str) and not value.strip())


def describe(value: object) -> str:
    """A raw value as a message shows it."""
    if isinstance(value, Unusable):
        return value.found
    if is_empty(value):
        return "an empty cell"
    if isinstance(value, str):
        return f'"{value[:60]}"'
    if isinstance(value, bool):
        return str(value).upper()
    return f"{value:.15g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Values:
    """Inputs given as Python values: scalars, lists, or lists of rows."""

    values: Mapping[str, Any]
    origin: str = ""  # put before the name in messages, as in "--set esg_years"
    fallback: Source | None = None

    def read(self, name: str) -> Grid:
        if name not in self.values and self.fallback is not None:
            return self.fallback.read(name)
        rows = [_items(row) for row in _items(self.values.get(name))]
        return Grid(rows, lambda _: f"{self.origin} {name}".strip())


@dataclass(frozen=True)
class Either:
    """Some inputs from one source, and the rest from another."""

    names: Container[str]
    some: Source
    rest: Source

    def read(self, name: str) -> Grid:
        return (self.some if name in self.names else self.rest).read(name)


@dataclass(frozen=True)
class OrElse:
    """A source's inputs, and another's for any name that it lacks."""

    first: Source
    second: Source

    def read(self, name: str) -> Grid:
        return (self.first if has(self.first, name) else self.second).read(name)


def _items(value: Any) -> list[Any]:
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def padded(line: Sequence[object], width: int) -> list[object]:
    """A row cut or filled out with empty cells to a width."""
    return [*line, *[None] * width][:width]


def without_empty_columns(rows: Sequence[Sequence[object]]) -> list[list[object]]:
    """A table as far as its last column that holds anything. It is never less than one cell."""
    width = max((j + 1 for row in rows for j, v in enumerate(row) if v is not None), default=1)
    return [padded(row, width) for row in rows] or [[None]]

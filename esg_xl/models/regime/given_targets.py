"""Targets that a command or a Python call gives, as the inputs of the Targets sheet."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from esg_xl.errors import refusal
from esg_xl.history.plain_table import open_table
from esg_xl.inputs.fields import to_number
from esg_xl.inputs.overrides import Given
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.rows import named, read_rows
from esg_xl.inputs.sources import Area, Grid, Source, is_empty, padded
from esg_xl.models.regime.targets import LONG_RUN, OWN_POINTS, TABLE, TARGETS

_COLUMNS = "years, percentile, wealth, and at most or at least"


def given_targets(options: Mapping[str, Given], source: Source) -> dict[str, Given]:
    """Points are a word, a file or rows. Long-run figures are NAME=VALUE texts, or mappings."""
    rest = dict(options)
    points, *figures = (rest.pop(f.name, Given("", None)) for f in (TARGETS, *LONG_RUN[1:]))
    return rest | _points(*points) | _long_run(source, *figures)


def _points(called: str, value: Any) -> dict[str, Given]:
    if value is None:
        return {}
    if isinstance(value, str) and (TARGETS.kind.parse(value) or not Path(value).suffix):
        return {TARGETS.name: Given(called, value)}
    if isinstance(value, str | PathLike):
        grid = open_table(Path(value)).grid
    else:
        rows = [[*row] if isinstance(row, Iterable) else [row] for row in value]
        grid = Grid(rows, lambda area: f"{called}[{area.row}]")
    filled = [i for i, row in enumerate(grid.values) if not all(map(is_empty, row))]
    while filled and all(to_number(cell) is None for cell in grid.values[filled[0]]):
        _check_headings(grid, filled.pop(0))
    if not filled:
        raise refusal(called, f"found no points. Give a row for each, with {_COLUMNS}.")
    for i in filled:
        if not all(map(is_empty, grid.values[i][len(OWN_POINTS) :])):
            raise refusal(grid.locate(Area(i, 0)), f"found too many cells. Give {_COLUMNS}.")
    columns = [*map(list, zip(*(padded(grid.values[i], 4) for i in filled), strict=True))]
    columns[1] = _as_shares(columns[1])

    def column(j: int) -> Given:
        def locate(area: Area) -> str:
            return grid.locate(Area(filled[min(area.row, len(filled) - 1)], j))

        return Given(called, Grid([[cell] for cell in columns[j]], locate))

    own = {field.name: column(j) for j, field in enumerate(OWN_POINTS)}
    return own | {TARGETS.name: Given(called, TABLE)}


def _check_headings(grid: Grid, row: int) -> None:
    """Columns are read by position, so refuse headings that say otherwise."""
    for j, cell in enumerate(grid.values[row]):
        for at, word in enumerate(("year", "percent", "wealth")):
            if at != j and str(cell).strip().casefold().startswith(word):
                message = f'found "{cell}". Put the columns in this order: {_COLUMNS}.'
                raise refusal(grid.locate(Area(row, j)), message)


def _as_shares(cells: Sequence[object]) -> list[object]:
    """If any percentile is a bare number of 1 or more, as 2.5 is, all bare ones are in percent."""
    bare = [None if "%" in str(cell) else to_number(cell) for cell in cells]
    if all(number is None or number < 1 for number in bare):
        return [*cells]
    return [cell if n is None else f"{n:.15g}%" for cell, n in zip(cells, bare, strict=True)]


def _long_run(source: Source, means: Given, volatilities: Given) -> dict[str, Given]:
    """A row for each figure that is given, and for each of the source's that none replaces."""
    given = [_pairs(*each) for each in (means, volatilities)]
    if not any(given):
        return {}
    reader = Reader(source)
    earlier = [row.values for row in read_rows(reader, LONG_RUN)]
    reader.finish()
    for j, pairs in enumerate(given, 1):
        replaced = [str(name) for name, _ in pairs]
        pairs += [(r[0], r[j]) for r in earlier if r[j] is not None and not named(r[0], replaced)]
    rows = [(name, value, None) for name, value in given[0]]
    rows += [(name, None, value) for name, value in given[1]]
    names = " or ".join(each.called for each in (means, volatilities) if each.value)
    columns = zip(
        LONG_RUN, (names, means.called, volatilities.called), zip(*rows, strict=True), strict=True
    )
    return {field.name: Given(called, [*cells]) for field, called, cells in columns}


def _pairs(called: str, value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, Mapping):
        return [*value.items()]
    texts = value if isinstance(value, list | tuple) else [value] * (value is not None)
    parts = [str(text).rpartition("=") for text in texts]
    for _, _, text in (each for each in parts if not (each[0] and each[2])):
        raise refusal(called, f'found "{text}". Give an index and a figure, as in "S&P 500=7%".')
    return [(name, figure) for name, _, figure in parts]

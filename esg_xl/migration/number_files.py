"""A text file of numbers, as VBA's Print and Write statements, Excel or we ourselves write one."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.errors import refusal
from esg_xl.history.decoding import decode
from esg_xl.history.sheets import Told
from esg_xl.inputs.files import check_readable
from esg_xl.migration import table_start
from esg_xl.runs.record import files_of

if TYPE_CHECKING:
    import polars

_MOST_BYTES, _LINES_AT_ONCE = 1_000_000_000, 100_000
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?"


@dataclass(frozen=True)
class Numbers:
    """A table. A cell that holds no number is NaN, and is in `texts` unless it is empty."""

    origin: str
    headings: Sequence[str]  # none, or one for each column
    values: Floats  # [row, column]
    locate: Callable[[int, int], str]
    texts: dict[tuple[int, int], str]


def read_numbers(path: Path, most_rows: int | None = None, by_position: bool = False) -> Numbers:
    """Read a file. If rows are known `by_position`, one whose cells were emptied is kept."""
    import polars

    if path.suffix.lower() == ".parquet":
        return _parquet(path)
    check_readable(path, _MOST_BYTES)
    lines = re.split(r"\r\n?|\n", decode(path, path.read_bytes(), None, Told()))
    kept = [at for at, line in enumerate(lines) if line.strip(' \t",;|')]
    start = next((k for k, at in enumerate(kept[:1000]) if _is_data(lines[at])), None)
    if start is None:
        raise refusal(path, "no line is a row of numbers. Give a file with such a row a line.")
    rows = kept[start:]
    if by_position:
        rows = [at for at in range(rows[0], rows[-1] + 1) if lines[at].strip(" ")]
    rows = rows[:most_rows]
    separator = _separator(lines[rows[0]])
    parts, texts, width = [], dict[tuple[int, int], str](), 0
    for first in range(0, len(rows), _LINES_AT_ONCE):
        some = rows[first : first + _LINES_AT_ONCE]
        cells = _split(polars.Series([lines[at] for at in some]), separator)
        counts = cells.list.len().to_numpy()
        width = width or int(counts[0])
        for at in np.flatnonzero(counts != width)[:1]:
            fix = (
                "The file seems to be cut off. Write it again."
                if some[at] == kept[-1] and counts[at] < width and len(rows) > 2
                else "If commas both part the values and mark their decimals, write the file with "
                "VBA's Write."
            )
            raise refusal(
                f"{path}, line {some[at] + 1:,}",
                f"found {counts[at]} values, but line {rows[0] + 1:,} has {width}. {fix}",
            )
        flat = cells.explode().str.strip_chars()
        spelt = flat.str.replace(",", ".", literal=True).str.replace("[dD]", "E")
        values = spelt.cast(polars.Float64, strict=False).to_numpy().copy()
        values[np.isinf(values)] = np.nan
        for at in np.flatnonzero(np.isnan(values) & (flat != "").to_numpy())[:100].tolist():
            texts[first + at // width, at % width] = flat[at]
        parts.append(values.reshape(-1, width))
    table = np.concatenate(parts)
    above = [_headings(lines[at], separator) for at in kept[:start][-table_start.MOST_ABOVE :]]
    while table.shape[1] > max([1, *map(len, above)]) and np.isnan(table[:, -1]).all():
        if any(column == table.shape[1] - 1 for _, column in texts):
            break
        table = table[:, :-1]  # each line ends in a separator

    def locate(row: int, column: int) -> str:
        return f"{path}, line {rows[row] + 1:,}, column {column + 1}"

    width = table.shape[1]
    if separator == " ":  # a missing heading leaves no mark of its place
        above = [row for row in above if len(row) == width]
    elif not (table[:, 0] % 1 > 0).any():  # a column of labels may have none
        above = [[""] * (len(row) == width - 1) + row for row in above]
    return Numbers(str(path), table_start.headings(above, width), table, locate, texts)


def _is_data(line: str) -> bool:
    if line.lstrip(' "').startswith("//"):  # the Academy's heading, whose maturities are numbers
        return False
    cells = [cell for cell in re.split(r'[\t",;|]|(?<=\d) +(?=[-+.\d])', line) if cell.strip()]
    return table_start.is_data(
        sum(bool(re.fullmatch(_NUMBER, cell.strip())) for cell in cells), cells
    )


def _separator(line: str) -> str:
    """Print follows each number with a space, and with a comma moves to a zone of 14 characters."""
    bare = line.replace('"', "").strip()
    for mark in "\t;|":
        if mark in bare:
            return mark
    if re.search(r"\d ,", bare):
        return " ,"
    is_zoned = len(bare.split()) > 1 and all(re.fullmatch(_NUMBER, each) for each in bare.split())
    return " " if is_zoned and not re.search(r",\s", bare) else ","


def _split(lines: "polars.Series", separator: str) -> "polars.Series":
    # Write puts quotes round a line that was joined into one string.
    bare = lines.str.replace_all('"', "", literal=True)
    if separator == " ":
        bare = bare.str.strip_chars().str.replace_all(r"\s+", " ")
    if separator == " ,":  # a decimal comma may follow a space too
        bare, separator = bare.str.replace_all(r"(\d) ,", "${1}\t"), "\t"
    return bare.str.split(separator)


def _headings(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.split(r"\s{2,}", line.replace('"', "").strip())
    mark = separator.strip(" ")
    names = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    names = names[0].split(mark) if len(names) == 1 else names
    while names and not names[-1].strip():
        names.pop()
    return [name.strip().removeprefix("'") for name in names]


def _parquet(path: Path) -> Numbers:
    """A file, or a cluster's folder of parts."""
    import polars

    files = files_of(path) or [path]
    for file in files:
        check_readable(file, _MOST_BYTES)
    if (size := sum(file.stat().st_size for file in files)) > _MOST_BYTES:
        message = f"its parts hold {size / 1e6:,.0f} MB, and the limit is 1,000 MB."
        raise refusal(path, f"{message} Give one part at a time.")
    try:
        frame = polars.read_parquet(files, glob=False).cast(polars.Float64)
    except polars.exceptions.PolarsError:
        raise refusal(path, "it isn't a Parquet file of numbers. Write it again.") from None
    return Numbers(
        str(path), frame.columns, frame.to_numpy(), lambda i, _: f"{path}, row {i + 1:,}", {}
    )

"""A history file as grids of raw cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from esg_xl.errors import refusal
from esg_xl.inputs.addresses import address
from esg_xl.inputs.files import check_readable
from esg_xl.inputs.sources import Area, Grid

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grids(path: Path) -> Iterator[Grid]:
    """A text file's lines, or each sheet of a workbook with any History sheet first."""
    check_readable(path)
    content = path.read_bytes()
    if content.startswith(_WORKBOOK_SIGNATURES):
        yield from _sheets(path, content)
    else:
        yield _lines(path, _decode(path, content))


def _decode(path: Path, content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp1252"):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise refusal(path, "it isn't text in a known encoding. Save it as CSV UTF-8 or as .xlsx.")


def _lines(path: Path, text: str) -> Grid:
    sample = re.sub(r'"[^"]*"', "", text[:100_000]).splitlines()
    # Commas come last, since they also stand inside numbers and headings.
    separator = next((s for s in "\t;|" if 2 * sum(s in row for row in sample) > len(sample)), ",")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows: list[list[object]] = []
    lines = [1]
    try:
        for row in reader:
            rows.append(list(row))
            lines.append(reader.line_num + 1)
    except csv.Error:
        raise refusal(f"{path}, line {lines[-1]}", "a quote is never closed. Remove it.") from None

    def locate(area: Area) -> str:
        if area.height != 1:
            return str(path)
        return f"{path}, line {lines[area.row]}, column {area.column + 1}"

    return Grid(rows, locate)


def _sheets(path: Path, content: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    def locate(sheet: str, area: Area) -> str:
        return f"{path}, {sheet}" + (f"!{address(area)}" if area.height == 1 else "")

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in sorted(book.sheet_names, key=lambda name: name.casefold() != "history"):
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield Grid([list(row) for row in rows], partial(locate, name))
    except CalamineError:
        message = "it is damaged, has a password, or isn't a workbook. Save it again as .xlsx."
        raise refusal(path, message) from None

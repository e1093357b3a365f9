"""What a user has added to one of our workbooks, besides the values of its inputs."""

import re
import warnings
from collections.abc import Container
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import openpyxl
from openpyxl.worksheet.cell_range import CellRange

from esg_xl.errors import counted, listed
from esg_xl.inputs.former_names import current_name
from esg_xl.pages.page import CHART_NAME

_OURS = ("esg_", "_esg_")
_DRAWING = re.compile(r"xl/drawings/[^/]+\.xml")
_DRAWN = re.compile(r'<(?:\w+:)?cNvPr [^>]*?name="([^"]*)"')


def additions(path: Path, input_names: Container[str]) -> list[str]:
    """Phrases such as "the sheet Notes". The workbook must be one that has been read."""
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # of features that openpyxl would drop on saving
        book = openpyxl.load_workbook(file, read_only=True, keep_links=False)
        found = _in_cells(book, input_names)
    with ZipFile(path) as archive:
        parts = archive.namelist()
        drawings = (archive.read(name) for name in parts if _DRAWING.fullmatch(name))
        drawn = [name for xml in drawings for name in _DRAWN.findall(xml.decode(errors="replace"))]
    if count := sum(not name.startswith(CHART_NAME) for name in drawn):
        found.append(f"{counted(count, 'chart')} or other drawing{'s' * (count > 1)}")
    return found + ["its macros"] * ("xl/vbaProject.bin" in parts)


def _in_cells(book: Any, input_names: Container[str]) -> list[str]:
    names = {**book.defined_names}
    for sheet in book.worksheets:
        names |= sheet.defined_names
    places = {
        name: place
        for name, defined in names.items()
        if name.casefold().startswith(_OURS) and "#REF!" not in str(defined.attr_text)
        for place in defined.destinations
    }
    ours = {title.replace("''", "'") for title, _ in places.values()}
    inputs = {name: place for name, place in places.items() if current_name(name) in input_names}
    kinds = {
        "the sheet": [title for title in book.sheetnames if title not in ours],
        "the name": [name for name in names if not name.casefold().startswith((*_OURS, "_xl"))],
        "the formula": _formulas(book, inputs),
    }
    found = {
        kind: f"{kind}{'s' * (len(which) > 1)} {listed(which)}"
        for kind, which in kinds.items()
        if which
    }
    if "the formula" in found:
        found["the formula"] += ", of which an input keeps only the value"
    return list(found.values())


def _formulas(book: Any, inputs: dict[str, tuple[str, str]]) -> list[str]:
    """Where the cells of these names hold formulas."""
    found = []
    for sheet in book.worksheets:
        ranges = [CellRange(cells) for title, cells in inputs.values() if title == sheet.title]
        last = max((each.max_row for each in ranges), default=0)
        for row in sheet.iter_rows(max_row=last) if last else ():
            for cell in (cell for cell in row if cell.data_type == "f"):
                if any(cell.coordinate in each for each in ranges):
                    found.append(f"in {sheet.title}!{cell.coordinate}")
    return found

"""History from files and from our workbooks' History sheets."""

import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from esg_xl.books.file.book import FileBook
from esg_xl.history.files import open_file
from esg_xl.history.sheets import Document
from esg_xl.inputs.overrides import Given, full_name
from esg_xl.pages.book import check_format
from esg_xl.sheets.history import history_sheet

_TABLES = "targets", "long_run_means", "long_run_volatilities"


def open_histories(paths: Sequence[Path]) -> tuple[list[Document], FileBook | None]:
    """The files to read, and the first that is our workbook, since it says how it is to be read."""
    documents, books = [], []
    for path in paths:
        documents.append(open_file(path))
        if mentions_our_names(path) and (book := FileBook(path, None)).reader.is_ours:
            check_format(book)
            books.append(book)
            documents[-1] = history_sheet(book, path.stem)
    return documents, books[0] if books else None


def fit_options(arguments: Iterable[tuple[str, Given]]) -> dict[str, Given]:
    """Options or keywords by the input that each stands for, such as esg_fit_to for `to`.

    A list or a mapping becomes the text that its cell would have, unless it is for a table. None
    is left out.
    """
    found = {}
    for key, (called, value) in arguments:
        if value is None:
            continue
        if key in _TABLES:
            found[full_name(f"fit_{key}")] = Given(called, value)
            continue
        if isinstance(value, Mapping):
            value = [f"{name}={steps}" for name, steps in value.items()]
        if np.iterable(value) and not isinstance(value, str):
            value = ";".join(map(str, value)) or None
        found[full_name(f"fit_{key}")] = Given(called, value)
    return found


def mentions_our_names(path: Path) -> bool:
    """A quick look, which spares a vendor's workbook from being opened twice."""
    with (
        suppress(zipfile.BadZipFile, KeyError),
        zipfile.ZipFile(path) as archive,
        archive.open("xl/workbook.xml") as part,
    ):
        return b"esg_" in part.read(20_000_000).lower()
    return False

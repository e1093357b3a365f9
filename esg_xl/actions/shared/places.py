"""Where a run's scenarios and sheets go, and whether an open workbook can take them."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from esg_xl.actions.shared.opened import read_inputs
from esg_xl.books import is_live
from esg_xl.errors import InputError
from esg_xl.models.family import Family
from esg_xl.models.template import template_of
from esg_xl.pages.book import Book
from esg_xl.runs import settings
from esg_xl.runs.atomic_write import check_place, reporting
from esg_xl.runs.record import Record, check_replaceable
from esg_xl.runs.run import Run
from esg_xl.sheets import one_scenario, output, summary

if TYPE_CHECKING:
    from esg_xl.books.live.book import LiveBook


def destination(book: Book, run: Run, record: Record, notes: list[str]) -> Path | None:
    """The file that the inputs send the scenarios to, or None for the Output sheet."""
    to = record.inputs[settings.OUTPUT_TO.name]
    if to == settings.SHEET:
        if output.fits_a_sheet(run):
            return None
        to = settings.CSV
        notes.append(
            f"{run.rows:,} rows of {len(run.headings)} columns won't fit a sheet, so they went to "
            "a CSV file."
        )
    return book.output_file(record.inputs[settings.OUTPUT_FILE.name], settings.SUFFIXES[to])


def check_places(book: Book, family: Family, run: Run, file: Path | None) -> None:
    """Raise InputError now, before the run, if its sheets or its file couldn't be written."""
    shown = [each.name for each in family.scenario_sheets] if one_scenario.fits(run) else []
    rows = [output.SHEET] if file is None else []
    book.check_writable(
        *summary.SHEETS, *shown, *family.report.sheets, *rows, *family.computed_sheets
    )
    if file and is_live(book):
        if book.holds_rows(output.SHEET):
            book.check_writable(output.SHEET)
        with reporting(file):
            check_place(file)
            check_replaceable(file, is_from_cell=True)


def write_computed(book: "LiveBook", family: Family, run: Run, record: Record) -> None:
    """Bring the sheets that follow from a model's inputs up to date."""
    for page in family.computed_pages(run.model, record.inputs):
        book.write(page)


def refresh_computed(book: "LiveBook") -> None:
    """Call `write_computed` for each model in the workbook whose inputs can be read."""
    with suppress(InputError):
        written: set[str] = set()
        for family in template_of(book).families:
            if set(family.computed_sheets) - written:
                write_computed(book, family, *read_inputs(book, family, book))
                written |= set(family.computed_sheets)

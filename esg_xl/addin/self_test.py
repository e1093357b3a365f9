"""`doctor --excel`: the installed add-in, tried in a real Excel against the engine."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np
import xlwings as xw

from esg_xl.actions.new import NewRequest, new
from esg_xl.actions.shared.opened import Opened
from esg_xl.addin.doctor import Finding, fault
from esg_xl.addin.formula_trial import try_formulas
from esg_xl.addin.layout import Layout
from esg_xl.books.file.book import FileBook
from esg_xl.books.live import native
from esg_xl.books.live.application import excel_and_folder
from esg_xl.books.live.book import LiveBook
from esg_xl.models.template import template_of
from esg_xl.pages.book import STATUS_NAME
from esg_xl.runs import engine
from esg_xl.sheets import output
from esg_xl.sheets.history import history_sheet

_PATIENCE = 300  # seconds
_SEND = "Send us this report."


def try_excel(layout: Layout) -> Iterator[Finding]:
    """Try each step in a workbook of its own, and close only what was opened for that."""
    with ExitStack() as stack:
        try:
            book = _open(layout, stack)
        except Exception as error:
            mend = "Check that Excel is installed and starts, and that no dialog is open in it."
            if native.MAC_DENIED in str(error):
                mend = native.MAC_PERMISSION
            yield fault("Excel", f"it couldn't be driven ({error}).", mend)
            return
        yield Finding("Excel", f"version {book.app.version} opened a workbook.")
        steps: dict[str, Callable[[xw.Book], str]] = {
            "Run": _run,
            "Calibrate": _calibrate,
            "Display": _display,
            "Run again": _run,
            "Formulas": _formulas,
            "Default run": _default_run,
        }
        for subject, step in steps.items():
            try:
                yield Finding(subject, step(book))
            except Exception as error:
                yield fault(subject, f"{type(error).__name__}: {error}".rstrip(".") + ".", _SEND)


def _open(layout: Layout, stack: ExitStack) -> xw.Book:
    app, folder = stack.enter_context(excel_and_folder())
    new(FileBook(Path(), path := folder / "ESG self-test.xlsx"), NewRequest())
    if not native.IS_MAC:  # Excel skips its start-up folder when a program starts it
        app.books.open(layout.addin)
    book = app.books.open(path)
    stack.callback(book.close)
    _set(book, "esg_scenarios", 20.0)
    return book


def _set(book: xw.Book, name: str, value: object) -> None:
    book.names[name].refers_to_range.value = value


def _click(book: xw.Book, macro: str) -> str:
    """Call a macro and wait for it. Returns any remarks that followed its outcome."""
    book.activate()
    outcome, deadline = str(book.app.macro(f"'ESG.xlam'!{macro}")()), time.monotonic() + _PATIENCE
    while outcome.startswith("Running") and time.monotonic() < deadline:
        time.sleep(1)
        outcome = str(LiveBook(book).read(STATUS_NAME).values[0][0])
    if not outcome.startswith("Done"):
        raise RuntimeError(outcome)
    return "".join(f" {line}" for line in outcome.splitlines() if "wouldn't take" in line)


def _compare(found: Any, expected: Any, what: str) -> None:
    """Excel holds doubles, but may keep only 15 digits of one that it is given."""
    if np.shape(found) != np.shape(expected) or not np.allclose(found, expected, 1e-14, 1e-15):
        raise RuntimeError(f"{what} differs from the engine's")


def _run(book: xw.Book) -> str:
    remarks, live = _click(book, "EsgRun"), LiveBook(book)
    expected = np.column_stack(engine.in_memory(Opened.of(live).read()[0]).columns())
    _compare(live.read(output.NAME).values, expected, "the Output sheet")
    return f"{expected.size:,} cells equal the engine's.{remarks}"


def _calibrate(book: xw.Book) -> str:
    _set(book, "esg_fit_columns", "Simulated large cap; Simulated value")
    live = LiveBook(book)
    expected = template_of(live).calibrate(live, [history_sheet(live)], "").inputs
    remarks, live = _click(book, "EsgCalibrate"), LiveBook(book)
    for name in ("esg_means", "esg_volatilities", "esg_transitions", "esg_correlation_2"):
        _compare(live.read(name).values, expected[name], name)
    return f"the page was laid out for 2 indices, and equals the engine's fit.{remarks}"


def _display(book: xw.Book) -> str:
    """Calibrate has laid the means out again, so their format is one that a button set."""
    cell = book.names["esg_means"].refers_to_range[0, 0]
    mark = native.international(book.app)["decimal_separator"]
    shown, expected = native.shown_text(cell), f"{cell.value:.2%}".replace(".", mark)
    if "".join(shown.split()) != expected:
        raise RuntimeError(f"a mean of {expected} is shown as {shown}")
    return f"a mean that Calibrate formatted is shown as {shown}."


def _formulas(book: xw.Book) -> str:
    _set(book, "esg_output_to", "CSV")  # for the formulas that read a run's file
    _click(book, "EsgRun")
    return try_formulas(book)


def _default_run(first: xw.Book) -> str:
    """Time a click on Run in a new workbook, and check the last row that it writes."""
    new(
        FileBook(Path(), path := Path(first.fullname).with_name("ESG default run.xlsx")),
        NewRequest(),
    )
    with closing(first.app.books.open(path)) as book:
        started = time.monotonic()
        remarks, seconds = _click(book, "EsgRun"), time.monotonic() - started
        live = LiveBook(book)
        job, rows = Opened.of(live).read()[0], book.names[output.NAME].refers_to_range
        last = [column[-1] for column in engine.in_memory(job).columns()]
        _compare(rows.rows[job.rows - 1].value, last, "the last row of Output")
    size = f"{job.scenarios:,} scenarios ({job.rows * len(job.headings):,} cells)"
    return f"{size} took {seconds:.0f} s.{remarks}"

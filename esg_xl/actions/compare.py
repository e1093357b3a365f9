"""Compare: whether two files hold the same scenarios, and where they don't."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from esg_xl.actions.export import ExportRequest, export
from esg_xl.actions.shared.opened import Opened
from esg_xl.actions.shared.outcome import Outcome
from esg_xl.errors import counted, refusal
from esg_xl.migration import comparing, exported_files
from esg_xl.migration.comparing import Comparison
from esg_xl.migration.number_files import Numbers, read_numbers
from esg_xl.migration.sheets import COMPARISON, comparison_page
from esg_xl.pages.book import Book
from esg_xl.runs import engine, settings

_MOST_VALUES = 100_000_000
_OWN = "this workbook's run"
_ALIKE = "Give two runs' files, two exported files, or two folders that Export would write."


@dataclass(frozen=True)
class CompareRequest:
    """Two files of scenarios, or two exports. Without a new one, the book's run stands for it."""

    old: Path
    new: Path | None = None
    tolerance: float = comparing.USUAL_TOLERANCE


@dataclass(frozen=True, kw_only=True)
class Compared(Outcome):
    """Where the scenarios differ, and why."""

    comparison: Comparison


def compare(book: Book, request: CompareRequest) -> Compared:
    """Compare value by value. The outcome fails unless they are equal."""
    book.check_writable(COMPARISON)
    book.status("Comparing", 0)
    warnings: list[str] = []
    old = None if _is_folder(request.old) else read_numbers(request.old)
    if old is None or exported_files.is_exported(old):
        found, origin = _compare_exports(book, request, warnings), str(request.new or _OWN)
    elif request.new and _is_folder(request.new):
        raise refusal(
            request.new, f"this is an export, and {request.old} is a run's file. {_ALIKE}"
        )
    else:
        new = read_numbers(request.new) if request.new else _own_run(book, warnings)
        if exported_files.is_exported(new):
            raise refusal(new.origin, f"this is exported, and {request.old} is a run's. {_ALIKE}")
        found, origin = comparing.compare(old, new, request.tolerance), new.origin
    if book.keeps_pages:
        with book.changing():
            book.write(comparison_page(found, request.old.name, origin))
    said = "\n".join((found.verdict, *found.findings))
    return Compared(
        found.verdict,
        warnings,
        found.findings,
        sheet=COMPARISON,
        needs_reading=True,
        failure=None if found.is_equal else refusal("Compare", said),
        comparison=found,
    )


def _is_folder(path: Path) -> bool:
    """Whether it is a folder of files, and not one of a cluster's parts."""
    return path.is_dir() and path.suffix.lower() != ".parquet"


def _compare_exports(book: Book, request: CompareRequest, warnings: list[str]) -> Comparison:
    """Compare files that have a row a scenario, or folders of them."""
    old, new, tolerance = request.old, request.new, request.tolerance
    if new is None:  # a button can only pick a file, which then stands for its folder
        with tempfile.TemporaryDirectory() as scratch:
            warnings += export(book, ExportRequest(ours := Path(scratch) / "export")).warnings
            pairs = exported_files.pair_files(old if old.is_dir() else old.parent, ours)
            asked = {a: b for a, b in pairs.items() if b or old in (a, a.parent)}
            return exported_files.compare_files(asked, tolerance)
    if old.is_dir() and new.is_dir():
        return exported_files.compare_files(exported_files.pair_files(old, new), tolerance)
    if _is_folder(new):
        partner = exported_files.pair_files(old.parent, new).get(old)
        if partner is None:
            raise refusal(new, f"it has no file like {old.name}. Give the file to compare it with.")
        new = partner
    elif old.is_dir() or not exported_files.is_exported(read_numbers(new, most_rows=1000)):
        raise refusal(new, f"this isn't laid out like {old}. {_ALIKE}")
    return exported_files.compare_files({old: new}, tolerance, is_of_folders=False)


def _own_run(book: Book, warnings: list[str]) -> Numbers:
    run, record = Opened.of(book).read()
    if run.rows * len(run.headings) > _MOST_VALUES:
        message = f"{counted(run.rows, 'row')} are too many to compare. Run fewer."
        raise refusal(settings.SCENARIOS.name, message)
    warnings += record.warnings
    values = np.column_stack(engine.in_memory(run).columns()).astype(float)
    return Numbers(_OWN, run.headings, values, lambda i, _: f"row {i + 1:,} of the run", {})

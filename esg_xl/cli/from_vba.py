"""The commands for moving off the VBA workbook."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

from esg_xl.cli.console import print_table, tell
from esg_xl.cli.options import Overwrite, option
from esg_xl.errors import refusal


def migrate(
    old: Annotated[Path, Argument(metavar="OLD.xlsm", help="It is only read.")],
    new: Annotated[Path, Argument(metavar="NEW.xlsx", help="The workbook to write.")],
    pointers: Annotated[
        list[str] | None, option("--at", "KEY=CELLS", "Where something is: means=Inputs!B3:H4.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Take the inputs of a VBA workbook across, and list the cell that each came from."""
    from esg_xl.actions.migrate import MigrateRequest, migrate
    from esg_xl.actions.shared.finding_inputs import Pointers
    from esg_xl.books.file.book import FileBook
    from esg_xl.migration.sheets import HEADINGS

    given = Pointers(pointers or (), "--at", 'Say where it is, with --at "{}=Sheet!B3".')
    outcome = migrate(FileBook(old, None), MigrateRequest(new, given, overwrite))
    if outcome.failure:
        tell((), outcome.warnings)
        raise outcome.failure
    print_table(HEADINGS, outcome.findings.report())
    tell([f"Wrote {new}."], outcome.warnings)


def compare(
    old: Annotated[Path, Argument(metavar="OLD.csv", help="The old scenarios, or their folder.")],
    new: Annotated[Path, Argument(metavar="NEW.csv", help="The new ones.")],
    tolerance: Annotated[
        str, option("--tolerance", "1e-9", "The most that two values may differ.")
    ] = "1e-9",
) -> None:
    """Compare two files of scenarios, or two exports. Exits with status 1 unless they are equal."""
    from esg_xl.actions.compare import CompareRequest, compare
    from esg_xl.books.file.book import FileBook
    from esg_xl.inputs.fields import Number

    if (most := Number(0, 1).parse(tolerance)) is None:
        raise refusal("--tolerance", f'found "{tolerance}". Enter {Number(0, 1).allowed}.')
    found = compare(FileBook(old, None), CompareRequest(old, new, most)).comparison
    print("\n".join((found.verdict, *found.findings)))
    if found.figures:
        print()
        print_table(("Figure", "Old", "New", "Tolerance", "Verdict"), found.figures)
    raise typer.Exit(0 if found.is_equal else 1)


def mend_scaling(
    book: Annotated[Path, Argument(metavar="BOOK.xlsx", help="A workbook or a run record.")],
    out: Annotated[
        Path | None, option("--out", "NEW.xlsx", "A workbook for the converted inputs.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Convert parameters made from monthly returns times 12. Without --out, only compare."""
    from esg_xl.actions.mend_scaling import MendRequest, mend_scaling
    from esg_xl.books.file.book import FileBook
    from esg_xl.migration import rescaling

    tell((), [rescaling.ONLY_IF])
    outcome = mend_scaling(FileBook(book, out, overwrite), MendRequest())
    found = outcome.rescaled
    print_table(
        ("Index", "When", *rescaling.FIGURES),
        (
            (name, when, *found.figures[k, i].tolist())
            for i, name in enumerate(found.indices)
            for k, when in enumerate(("before", "after"))
        ),
    )
    done = (
        f"Wrote {out}. Your history and your own sheets stay in {book}."
        if out
        else "Nothing was converted. For that, give --out."
    )
    tell([*outcome.notes, done], outcome.warnings)

"""Mend Scaling: convert parameters that were made from monthly returns times 12."""

from collections.abc import Callable
from dataclasses import dataclass

from esg_xl.actions.shared.opened import read_inputs
from esg_xl.actions.shared.outcome import Outcome
from esg_xl.books import is_file, is_live
from esg_xl.migration import new_inputs, rescaling
from esg_xl.migration.sheets import SCALING, scaling_page
from esg_xl.models.template import carried_inputs, carried_studies
from esg_xl.pages.book import Book


@dataclass(frozen=True)
class MendRequest:
    """A way to ask the user whether the condition holds on which converting is right."""

    confirm: Callable[[str], bool] = lambda _: True


@dataclass(frozen=True, kw_only=True)
class Mended(Outcome):
    """The parameters, and their figures before and after."""

    rescaled: rescaling.Rescaled


def mend_scaling(book: Book, request: MendRequest) -> Mended:
    """Convert an open workbook in place, or a file's inputs into a new workbook."""
    book.check_ours()
    if is_file(book):
        book.check_unused()
    book.check_writable(SCALING)
    family = new_inputs.FAMILY
    run, record = read_inputs(book, family, book if book.is_live else None, replays=False)
    found = rescaling.rescale(run, record)
    if not request.confirm(rescaling.ONLY_IF):
        return Mended("nothing was changed.", rescaled=found)
    values, notes = record.inputs | found.inputs, [*found.notes]
    with book.changing():
        if is_live(book):
            from esg_xl.actions.shared import previous_inputs

            kept = previous_inputs.restore_run(book, values, "Mend Scaling")
            notes.append(f"The old parameters are set {kept} on {previous_inputs.SHEET}.")
        elif book.keeps_pages:
            template = family.template.widened(book)
            for other in template.families[1:]:
                values = carried_inputs(book, other) | values
            template.write_new(book, carried_studies(book, template) | values)
        book.write(scaling_page(found))
    book.save()
    before, after = found.figures[:, 0, 0]
    done = f"{found.indices[0]}'s volatility goes from {before:.1%} to {after:.1%}."
    return Mended(done, found.warnings, notes, SCALING, rescaled=found)

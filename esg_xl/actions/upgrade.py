"""Upgrade: give an open workbook the inputs that a later release has added, and change no other."""

from itertools import count

from esg_xl import models
from esg_xl.actions.shared import cell_changes
from esg_xl.actions.shared.outcome import Outcome
from esg_xl.analysis.choices import MEASURE_KINDS, TORNADO
from esg_xl.books.live import drawing, native
from esg_xl.books.live.book import LiveBook
from esg_xl.books.live.cells import at
from esg_xl.errors import listed, refusal
from esg_xl.inputs.fields import ByName, Choice, Input
from esg_xl.inputs.reader import Reader
from esg_xl.migration import links
from esg_xl.models.choice import MODEL
from esg_xl.models.prescribed import EQUITY_SCOPE
from esg_xl.models.template import FIT_MODEL_NAME, Template, template_of
from esg_xl.pages.book import FORMAT_VERSION
from esg_xl.pages.page import NOTICE, Formula, Page
from esg_xl.sheets import calibration_frame, more_inputs
from esg_xl.sheets.analysis import analysis_page
from esg_xl.sheets.cases import cases_page

# Inputs whose lists have grown.
_LISTS = (MODEL.name, FIT_MODEL_NAME, MEASURE_KINDS.name, TORNADO.name, EQUITY_SCOPE.name)


def upgrade(book: LiveBook) -> Outcome:
    """Add each missing input with a value that leaves the scenarios as they are.

    A sheet that is wholly missing is added as a new workbook has it. Any other input goes on a new
    sheet too, so no cell of the workbook moves.
    """
    book.check_ours()
    if links.is_linked(book):
        fix = "Click From VBA > Migrate, and upgrade the workbook that it makes."
        raise refusal("Upgrade", f"this workbook's inputs are links to your own cells. {fix}")
    own = template_of(book)
    template = models.family_named(own.upgrade.model).template if own.upgrade else own
    values = template.added_values() | {MODEL.name: Reader(book).scalar(MODEL)}
    forms = _forms(template, values)
    whole = [page for page in forms[2:] if not any(_has(book, f) for _, f in page.inputs)]
    whole = [page for page in whole if page.inputs or not book.names.parts(page.name)]
    placed = {field.name for page in whole for _, field in page.inputs}
    missing = {
        field.name: field
        for page in forms
        for _, field in page.inputs
        if (field.dispensable or field not in own.fields)
        and not _has(book, field)
        and field.name not in placed
        and not (field.shape and page is forms[0])  # the next fit lays that table out
    }
    if not (whole or missing):
        return Outcome("this workbook has every input already.", needs_reading=True)
    pages = [*whole]
    if missing:
        pages.append(more_inputs.more_inputs_page(_free_name(book), [*missing.values()], values))
    book.check_sheets(None)
    version = cell_changes.changes_for(book, {FORMAT_VERSION: FORMAT_VERSION.default})
    with book.changing():
        # Earlier releases would pass over the new inputs, and must now refuse the workbook.
        cell_changes.apply(book, version)
        for page in pages:
            book.write(page)
        for page in forms:
            _renew(book, page)
    notes = []
    if template != own:
        notes.append(
            f'To use them, set "{MODEL.label}" on One Page Input and "Model to fit" on '
            f"Calibration to {template.family_names[-1]}."
        )
    added = listed([page.name for page in pages])
    done = f"added inputs on {added}. The scenarios are as they were."
    return Outcome(done, notes=notes, sheet=pages[0].name, needs_reading=True)


def _forms(template: Template, values: ByName) -> list[Page]:
    """One Page Input, Calibration, and then the sheets of inputs that a workbook can do without."""
    lead = template.lead
    calibration = calibration_frame.blank(lead.fit_choices, values)
    studies = analysis_page(values), cases_page(template.families, values)
    return [lead.form(values), calibration, *template.input_pages(values), *studies]


def _has(book: LiveBook, field: Input[object]) -> bool:
    return book.names.target(field.name) is not None


def _free_name(book: LiveBook) -> str:
    """A page's name that no earlier upgrade has used."""
    names = (f"{more_inputs.SHEET} {number}".removesuffix(" 1") for number in count(1))
    return next(name for name in names if not book.names.parts(name))


def _renew(book: LiveBook, page: Page) -> None:
    """Bring a sheet's drop-down lists, and its notice of when it is used, up to date."""
    for _, field in page.inputs:
        is_list = field.name in _LISTS and isinstance(field.kind, Choice)
        if is_list and (place := book.names.find(field.name)):
            drawing.dress(
                book.book.sheets[place[0]], Page(page.name, [], inputs=[(place[1], field)])
            )
    if place := book.names.parts(page.name).get(NOTICE):
        sheet = book.book.sheets[place[0]]
        for cell in (cell for cell in page.cells if cell.part == NOTICE):
            is_ours = str(at(sheet, place[1]).formula).startswith("=IF(")
            if (
                is_ours
                and isinstance(cell.value, Formula)
                and not native.get(sheet, "ProtectContents")
            ):
                at(sheet, place[1]).formula = cell.value.text

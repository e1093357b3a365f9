"""The one rule for an input that is filled in, and has no effect on the run."""

from typing import TYPE_CHECKING

from esg_xl.inputs.overridden import filled, is_set, warn_of_overridden
from esg_xl.inputs.reader import Reader
from esg_xl.models.choice import MODEL

if TYPE_CHECKING:
    from esg_xl.models.family import Family


def warn_of_unused(reader: Reader, family: "Family", is_workbook: bool) -> None:
    """Warn of each input that differs from a new workbook's, and that the run doesn't use.

    An input says itself when its model passes over it. Of a workbook's other models, only optional
    inputs on their own sheets count, since their parameters are kept there on purpose.
    """
    warn_of_overridden(reader, (*family.run_settings, *family.inputs))
    if not is_workbook:
        return
    template, chosen = family.template.widened(reader.source), Reader(reader.source).scalar(MODEL)
    if chosen != family.name and template.upgrade is None:
        return  # the inputs are for the workbook's own model, and the user has asked for another
    users = {f: each for each in template.families if each.input_sheets for f in each.inputs}
    usual, added = (template.defaults(), template.added_values()) if users else ({}, {})
    for field, other in users.items():
        has_spare_rows = field.shape and filled(added.get(field.name))  # and so is a parameter
        if field.optional and not has_spare_rows and field.name not in reader.values:
            own = Reader(reader.source)  # whose problems, such as a missing name, stop no run
            found = own.items(field)
            if is_set(found, field) and filled(found) != filled(usual.get(field.name)):
                own.warn(field, f'it isn\'t used until "{MODEL.label}" is {other.name}.')
            reader.warnings += own.warnings[-1:]

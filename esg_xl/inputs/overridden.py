"""Inputs that are filled in, and that other inputs keep from having any effect."""

from esg_xl.inputs.fields import Input, Inputs
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import is_empty


def warn_of_overridden(reader: Reader, fields: Inputs) -> None:
    """Warn of each field that has been read, differs from its default, and says it isn't used."""
    for field in fields:
        differs = field.name in reader.values and is_set(reader.values[field.name], field)
        if differs and field.why_unused and (why := field.why_unused(reader.values)):
            reader.warn(field, why)


def is_set(value: object, field: Input[object]) -> bool:
    return any(each != field.default for each in filled(value))


def filled(value: object) -> list[object]:
    return [each for each in (value if isinstance(value, list) else [value]) if not is_empty(each)]

"""The models that can be run, by the name that commands and run records use."""

from collections.abc import Callable
from dataclasses import dataclass

from esg_xl.errors import refusal
from esg_xl.inputs.fields import Choice, Input
from esg_xl.inputs.reader import Reader
from esg_xl.models.interface import Model
from esg_xl.models.regime import inputs as regime


@dataclass(frozen=True)
class Family:
    name: str
    inputs: tuple[Input[object], ...]
    read_model: Callable[[Reader], Model | None]


REGIME = Family("regime", regime.INPUTS, regime.read_model)
FAMILIES = {family.name: family for family in (REGIME,)}


def family_named(name: object, where: object) -> Family:
    names = Choice(tuple(FAMILIES))
    if (known := names.parse(name)) is None:
        raise refusal(where, f'there is no model "{name}". Enter {names.allowed}.')
    return FAMILIES[known]

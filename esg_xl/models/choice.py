"""The input that says which model a workbook runs."""

from dataclasses import replace
from typing import TYPE_CHECKING

from esg_xl import models
from esg_xl.inputs.fields import Choice, Input
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Source
from esg_xl.pages.book import LEAVE

if TYPE_CHECKING:
    from esg_xl.models.family import Family


class _Listed:
    """The name of any model that is listed when a value is read."""

    @property
    def allowed(self) -> str:
        return Choice(tuple(models.FAMILIES)).allowed

    def parse(self, value: object) -> str | None:
        return Choice(tuple(models.FAMILIES)).parse(value)


MODEL = Input(
    "esg_model",
    "Model",
    _Listed(),
    "What Run makes. regime: the indices on this page. financial: inflation, yields and stocks, "
    "from ModelInput. economy: those indices, rates and bond funds together. The others have "
    "workbooks of their own.",
    unit="or financial",
    default=models.DEFAULT,
    dispensable=True,
)


def choice_of(*names: str) -> Input[str]:
    """The input as a template's One Page Input offers it. With one model it is no choice."""
    offered = replace(MODEL, kind=Choice(names))
    return offered if names[1:] else replace(offered, unit=LEAVE, default=names[0])


def family_of(source: Source) -> "Family":
    """The family of the model that a workbook is set to."""
    name = (reader := Reader(source)).scalar(MODEL)
    reader.finish()
    return models.family_named(name)

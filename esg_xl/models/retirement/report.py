"""What a run of the retirement model reports: whether the money lasts."""

from functools import cached_property

from esg_xl.models.retirement.inputs import RISK
from esg_xl.models.retirement.outlook import Lasting, Outlook, values_at_risk
from esg_xl.models.retirement.sheets import retirement
from esg_xl.pages.book import Book
from esg_xl.pages.page import Page
from esg_xl.runs.record import Record
from esg_xl.runs.run import Run
from esg_xl.sheets.model_report import ModelReport


class RetirementReport(ModelReport):
    """A report with the Retirement sheet, which is the one to show."""

    sheets = (retirement.SHEET,)
    answer = retirement.SHEET

    def __init__(self, run: Run, record: Record, basis: str) -> None:
        super().__init__(run, record, basis)
        self._lasting = Lasting(run)
        self.gatherers.append(self._lasting)

    @cached_property
    def _outlook(self) -> Outlook:
        return self._lasting.result()

    def notes(self) -> list[str]:
        text = "The money lasts in {:.1%} of the scenarios, or {:.1%} without crashes."
        return [text.format(*self._outlook.lasts)]

    def pages(self, book: Book) -> list[Page]:
        at_risk = values_at_risk(self.run, *(self.record.inputs[field.name] for field in RISK))
        return [retirement.retirement_page(self.run, self.record, self._outlook, *at_risk)]

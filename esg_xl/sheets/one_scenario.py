"""The sheets that show one scenario, and that the user's own model refers to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from esg_xl.analysis.measures import VALUE, WEALTH, by_period
from esg_xl.arrays import Floats
from esg_xl.inputs.sources import Area
from esg_xl.pages.page import Page, Role
from esg_xl.runs.model import PERIOD_LABELS, Block, Meaning, in_a_sentence
from esg_xl.runs.record import Record
from esg_xl.runs.run import Run
from esg_xl.sheets.results import basis_sentence

_GROWN = WEALTH, "What 1 has grown to", "#,##0.0000"
_COLUMNS = {
    Meaning.LOG_RETURN: ((VALUE, "Log return", "0.000%"), _GROWN),
    Meaning.SIMPLE_RETURN: ((VALUE, "Simple return", "0.000%"), _GROWN),
}
_NUMBER, _RATE = ((VALUE, "Level", "General"),), ((VALUE, "Level", "0.000%"),)
_TOP = 5  # the row of period 0
MOST_CELLS = 250_000


class Group(NamedTuple):
    """Columns that share a title and a number format."""

    title: str
    headings: Sequence[str]
    values: Floats  # [heading, period]
    shown: str = "0.000%"


def fits(run: Run) -> bool:
    """Whether one scenario is small enough to show."""
    return (run.periods + 1) * 2 * len(run.headings) <= MOST_CELLS


def as_shown(run: Run) -> Run:
    """The run as these sheets show it: with every series, unrounded."""
    return replace(run, model=run.model.in_full, decimals=None)


@dataclass(frozen=True)
class ScenarioSheet:
    """A sheet with a row for each period of one scenario."""

    name: str
    table_name: str
    title: str
    groups: Callable[[Run, Block, int], list[Group]]  # of the scenario at a position in a block
    column_width: int = 104
    remark: str = ""
    period: str = ""  # its first heading, if its rows aren't those of the output
    is_large: bool = False  # Run My Model then fills it only if a formula refers to it

    def numbers(self, run: Run, block: Block, at: int) -> Floats:
        """[period, column]: all but the first column of the table, for a run `as_shown`."""
        return np.vstack([group.values for group in self.groups(run, block, at)]).T

    def page(self, run: Run, block: Block, subtitle: str) -> Page:
        """The sheet for a block's first scenario."""
        groups = self.groups(run, block, 0)
        count, periods = sum(len(group.headings) for group in groups), groups[0].values.shape[1]
        widths = [10, 50, *[self.column_width] * count]
        page = Page(self.name, widths, frozen=(_TOP, 2), zoom=90, page_breaks=[])
        page.dated = self.table_name
        page.title(self.title, f"{subtitle} {self.remark}".strip(), len(widths))
        page.begin("table")
        period = self.period or PERIOD_LABELS[run.timeline.frequency]
        page.put(Area(_TOP - 1, 1), period, Role.HEADING)
        for i in range(periods):
            page.put(Area(_TOP + i, 1), i, Role.PLAIN)
        column = 2
        for group in groups:
            page.put(Area(_TOP - 2, column, 1, len(group.headings)), group.title, Role.GROUP)
            page.put_row(_TOP - 1, column, group.headings, Role.HEADING)
            for i, line in enumerate(np.ma.masked_invalid(group.values.T).tolist(), _TOP):
                page.put_row(i, column, line, Role.COMPUTED, group.shown)
            column += len(group.headings)
        page.names[self.table_name] = Area(_TOP, 1, periods, 1 + count)
        page.printed = Area(0, 0, _TOP + periods, len(widths))
        return page


def one_scenario_pages(sheets: Sequence[ScenarioSheet], run: Run, record: Record) -> list[Page]:
    """These sheets, for the scenario that the record says is shown."""
    run = as_shown(run)
    block, among = alone(run, record.shown), ", one of" if run.has_gaps else " of"
    subtitle = f"Scenario {record.shown:,}{among} {run.scenarios:,} in {record.run_id}."
    return [
        sheet.page(run, block, subtitle + in_a_sentence(run.model) + basis_sentence(record))
        for sheet in sheets
    ]


def alone(run: Run, number: int) -> Block:
    """One scenario, made by itself."""
    return run.model.simulate(run.draws([number]), run.timeline)


def _every_series(run: Run, block: Block, at: int) -> list[Group]:
    model, first = run.model, block.first_period
    states = by_period(block.states[:, at].astype(float), Meaning.NUMBER, VALUE, first, 1)
    groups = [Group("Regime", model.chains, states, "0")] if model.chains else []
    # Each series' columns stand together, so that more series move none.
    for name, row in zip(model.series, block.values[:, at], strict=True):
        meaning = model.meaning(name)
        level = _NUMBER if meaning.is_in_own_units else _RATE
        for kind, title, shown in _COLUMNS.get(meaning, level):
            path = by_period(row[None], meaning, kind, first, 1)
            groups.append(Group(title, [name], path, shown))
    return groups


EVERY_SERIES = ScenarioSheet("OneScenario", "esg_returns", "One scenario", _every_series, 116)

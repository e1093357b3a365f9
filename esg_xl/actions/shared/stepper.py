"""Stepping an open workbook through the scenarios, and collecting its marked cells."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property

import numpy as np
import xlwings as xw

from esg_xl.actions.shared.formula_references import References
from esg_xl.analysis.measures import Collected
from esg_xl.arrays import Floats
from esg_xl.books.live import cells, dated_tables, native
from esg_xl.books.live.book import LiveBook
from esg_xl.books.live.cells import at
from esg_xl.errors import counted, listed, refusal
from esg_xl.inputs.sources import Area, Unusable, is_empty
from esg_xl.models.family import Family
from esg_xl.pages.book import Status
from esg_xl.runs import engine
from esg_xl.runs.model import Block
from esg_xl.runs.record import Record
from esg_xl.runs.run import Run
from esg_xl.runs.settings import OUTPUT_FREQUENCY, SHOWN
from esg_xl.sheets import marks, one_scenario
from esg_xl.sheets.one_scenario import ScenarioSheet
from esg_xl.stochastic.draws import ANTITHETIC

_VERIFIED = 20  # scenarios


def check_size(run: Run) -> None:
    """Refuse a run whose scenarios are each too large for the one-scenario sheets."""
    if not one_scenario.fits(run):
        message = f"one scenario takes over {one_scenario.MOST_CELLS:,} cells. Choose annual."
        raise refusal(OUTPUT_FREQUENCY.name, message)


class Stepper:
    """Puts each scenario on the one-scenario sheets, and on leaving puts back what they held.

    Calculation must be manual meanwhile.
    """

    def __init__(self, book: LiveBook, family: Family, run: Run, record: Record) -> None:
        self._book, self._family, self._run, self._record = book, family, run, record
        self._sheet_names = [sheet.name for sheet in family.scenario_sheets]
        self._tables: dict[ScenarioSheet, xw.Range] = {}
        self._number: xw.Range | None = None
        self._warnings: list[str] = []
        self._undo = ExitStack()

    def __enter__(self) -> "Stepper":
        book, run = self._book, self._run
        check_size(run)
        book.check_writable(*self._sheet_names)
        listed_marks, sheet = marks.listed_marks(book), book.sheet_holding(marks.NAME, marks.SHEET)
        assert sheet is not None
        self._marks, rows = tuple(listed_marks.marks), list(listed_marks.marks.values())
        self._offsets = [row - rows[0] for row in rows]
        self._cells = at(sheet, Area(rows[0], listed_marks.columns[2], rows[-1] - rows[0] + 1))
        self._lay_out()
        self.references = References(book, families := self._family.template.widened(book).families)
        every = (sheet for family in families for sheet in family.scenario_sheets)
        used = {each.name for each in every if self.references.among([each.table_name])}
        if book.names.target(dated_tables.SHIFTED) == "=1":
            self._warnings.append(
                "The one-scenario sheets' dates or indices have changed since your model last ran. "
                "Check that its formulas still refer to the cells that you meant."
            )
        if idle := sorted(used - {*self._sheet_names}):
            self._warnings.append(
                f"Some formulas refer to {listed(idle)}, which the {self._record.model} model "
                "doesn't step. Check Model, on One Page Input."
            )
        with ExitStack() as undo:
            undo.callback(book.app.calculate)
            for shown in self._family.scenario_sheets:
                table = self._range(shown.table_name, skip=1)
                undo.callback(setattr, table, "raw_value", _entries(table))
                if shown.is_large and shown.name not in used:
                    # Whatever uses it unseen now gives an error.
                    table.formula = cells.NA_FORMULA
                else:
                    self._tables[shown] = table
            if book.names.find(SHOWN.name):
                self._number = self._range(SHOWN.name)
                undo.callback(setattr, self._number, "formula", self._number.formula)
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def collect(
        self, run: Run, doing: str, minutes: float | None = None, status: Status | None = None
    ) -> Collected:
        """The marks in each scenario, until Esc, Ctrl+C, the time limit or a failure."""
        run, start = one_scenario.as_shown(run), time.monotonic()
        rows, warnings, first = list[list[object]](), [*self._warnings], None
        status = status or self._book.status
        try:
            for block, position in _each(run):
                row, first = self._step(run, block, position), first or block
                if native.is_escape_held():  # the key may have cut the calculation short
                    break
                rows.append(row)
                status(f"{doing} (hold Esc to stop)", len(rows) / run.scenarios)
                if minutes and time.monotonic() - start > 60 * minutes:
                    break
            if (
                first
                and rows
                and self._step(run, first, 0) != rows[0]
                and not native.is_escape_held()
            ):
                warnings.append(
                    "Scenario 1 gave other values when it was repeated, so your model depends on "
                    "something besides the scenario, such as RAND or NOW."
                )
        except KeyboardInterrupt:
            pass
        except Exception as error:
            if not rows:
                raise
            warnings.append(f"Excel failed at scenario {len(rows) + 1:,} ({error}).")
        if run.sampling == ANTITHETIC and 1 < len(rows) < run.scenarios:
            del rows[len(rows) // 2 * 2 :]
        if not rows:
            raise refusal("Run My Model", "it was stopped before its first scenario.")
        values = np.array([[_number(value) for value in row] for row in rows]).T
        if self._book.names.target(dated_tables.SHIFTED):
            self._book.names.point(dated_tables.SHIFTED, "=0")
        return Collected(self._marks, values, (*warnings, *self._doubts(run, rows, values)))

    def verify(self, collected: Collected) -> list[str]:
        """Warnings, from running the first scenarios and each mark's extremes again."""
        values, run = collected.values, one_scenario.as_shown(self._run)
        known = np.nan_to_num(values)
        extremes = np.column_stack([known.argmin(axis=1), known.argmax(axis=1)]).ravel().tolist()
        for at_scenario in [*dict.fromkeys((*range(min(3, len(known.T))), *extremes))][:_VERIFIED]:
            row = self._step(run, one_scenario.alone(run, number := run.numbers[at_scenario]), 0)
            now = dict(zip(self._marks, map(_number, row), strict=True))
            for mark, then in zip(collected.marks, values[:, at_scenario], strict=True):
                if not np.isclose(now.get(mark, then), then, 1e-9, 1e-12, equal_nan=True):
                    return [
                        f"These figures are out of date: in scenario {number:,}, "
                        f"{mark.label} was {then:.6g} and is now {now[mark]:.6g}. Click Run My "
                        "Model."
                    ]
        return self._warnings

    def _step(self, run: Run, block: Block, position: int) -> list[object]:
        for sheet, table in self._tables.items():
            table.raw_value = cells.raw_rows(sheet.numbers(run, block, position))
        if self._number is not None:
            self._number.raw_value = block.scenarios[position]
        self._book.app.calculate()
        column = cells.as_rows(native.get(self._cells, "Value2"))
        found = [value for row in column for value in row]
        return [cells.clean(found[offset]) for offset in self._offsets]

    def _doubts(self, run: Run, rows: cells.Rows, values: Floats) -> Iterator[str]:
        faults = []
        for at_mark in np.flatnonzero(np.isnan(values).any(axis=1)):
            missing = np.flatnonzero(np.isnan(values[at_mark])).tolist()
            kinds = Counter(_kind(rows[i][at_mark]) for i in missing)
            found = ", ".join(f"{kind} in {counted(n, 'scenario')}" for kind, n in kinds.items())
            first = run.numbers[missing[0]]
            faults.append(f"{self._marks[at_mark].label} gave {found}, first in {first:,}.")
        yield from faults[:8]
        yield from ([f"So did {len(faults) - 8:,} more marks."] if len(faults) > 8 else [])
        moves = {
            m.name for m, row in zip(self._marks, values, strict=True) if (row != row[0]).any()
        }
        still = [*dict.fromkeys(m.name for m in self._marks if m.name not in moves)]
        if still and len(rows) > 1:
            sheets = " or ".join(self._sheet_names)
            yield f"These gave one value in every scenario: {listed(still)}. Do they use {sheets}?"

    def _range(self, name: str, skip: int = 0) -> xw.Range:
        place = self._book.names.find(name)
        assert place is not None
        area = place[1].moved(0, skip)._replace(width=place[1].width - skip)
        return at(self._book.book.sheets[place[0]], area)

    def _lay_out(self) -> None:
        """Write a sheet afresh only if it is missing, or has other rows or columns than the run."""
        book, sheets = self._book, self._family.scenario_sheets
        for page in one_scenario.one_scenario_pages(sheets, self._run, self._record):
            table, place = page.names[page.dated], book.names.find(page.dated)
            if place and place[1][2:] == table[2:] and place[1].row:
                above = place[1].moved(-1, 0)._replace(height=1)
                if cells.read(book.book.sheets[place[0]], above) == [
                    dated_tables.headings_of(page)
                ]:
                    continue
            book.write(page)
            book.notes.append(f"{page.name} was brought up to date with the inputs first.")


def _each(run: Run) -> Iterator[tuple[Block, int]]:
    for block in engine.blocks(run, threads=1):
        yield from ((block, position) for position in range(len(block.scenarios)))


def _entries(table: xw.Range) -> cells.Rows:
    """Values to write back. One that isn't a number isn't ours, and comes back as #N/A."""
    rows = cells.as_rows(native.get(table, "Value2"))
    numbers = [
        [np.nan if is_empty(v) else v if type(v) is float else np.inf for v in r] for r in rows
    ]
    return cells.raw_rows(np.array(numbers))


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else np.nan


def _kind(value: object) -> str:
    if isinstance(value, Unusable):
        return value.found
    return "an empty cell" if is_empty(value) else "text"


class OwnModel:
    """The user's formulas. The sheets are readied when first needed, and `stack` puts them back."""

    def __init__(self, stepper: Stepper, stack: ExitStack) -> None:
        self._stack, self._unready = stack, stepper

    @cached_property
    def stepper(self) -> Stepper:
        return self._stack.enter_context(self._unready)

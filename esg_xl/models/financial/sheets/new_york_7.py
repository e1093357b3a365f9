"""New York 7: the file of each of the seven runs, their paths, and their measures."""

from collections.abc import Sequence

from esg_xl.analysis.sensitivity import Sensitivity
from esg_xl.arrays import Floats
from esg_xl.inputs.sources import Area
from esg_xl.models.financial.curves import TERMS
from esg_xl.models.financial.rates import Rates
from esg_xl.models.own_actions import MadeRun
from esg_xl.pages.page import Chart, Page, Role, Trace
from esg_xl.pages.styles import BLUE, GREY, NAVY, ORANGE
from esg_xl.sheets.results import basis_sentence, shown_as
from esg_xl.sheets.sensitivity import columns, tail_columns

SHEET, NAME = "New York 7", "esg_new_york_7"
CHARTED, YEARS = "10y", 15
_COLOURS = (GREY, *(NAVY, BLUE, ORANGE) * 2)


def _path(made: MadeRun) -> Floats:
    """The charted yield, by year from 0."""
    model = made.run.model
    assert isinstance(model, Rates)
    assert model.rate_scenario
    return model.rate_scenario.curves(model.start_curves[2], YEARS)[:, TERMS.index(CHARTED)]


def new_york_page(runs: Sequence[MadeRun], found: Sensitivity, warnings: Sequence[str]) -> Page:
    """The sheet that lists the seven files, charts their paths and compares their measures."""
    page = Page(SHEET, [10, 110, *[104] * len(runs)], page_breaks=[], redraws=True)
    about = "Seven runs on the same draws. Formulas can read each file."
    page.title(SHEET, about + basis_sentence(runs[0].record), len(page.widths))
    paths = [*map(_path, runs)]
    page.warn(warnings)
    page.section(3, 1, 1 + len(runs), "Run ids and files", "files")
    for row, made in enumerate(runs, 4):
        page.put(Area(row, 1), made.name, Role.LABEL)
        page.put(Area(row, 2), made.record.run_id, Role.COMPUTED_TEXT)
        page.put(Area(row, 3, 1, len(runs) - 1), made.file, Role.COMPUTED_TEXT)
    page.names[NAME] = Area(4, 1, len(runs), 3)
    top = 24 + len(runs)
    page.section(top, 1, 1 + len(runs), f"The {CHARTED} nominal yield", "paths")
    page.put_row(top + 1, 1, ["Year", *(made.name for made in runs)], Role.HEADING)
    for year in range(YEARS + 1):
        page.put(Area(top + 2 + year, 1), year, Role.PLAIN)
        yields = (float(path[year]) for path in paths)
        page.put_row(top + 2 + year, 2, yields, Role.COMPUTED, "0.00%")
    traces = tuple(
        Trace(Area(top + 2, 2 + j, YEARS + 1), colour, 2.0, dashed=j > 3)
        for j, colour in enumerate(_COLOURS)
    )
    frame, years = Area(5 + len(runs), 1, 18, 1 + len(runs)), Area(top + 2, 1, YEARS + 1)
    title = f"The {CHARTED} nominal yield"
    page.charts.append(Chart(frame, title, years, traces, "Year", "Yield", "0.0%", 5))
    row = top + 4 + YEARS
    for at in range(len(found.measures)):
        row = _measure(page, row, runs, found, at)
    page.printed = Area(0, 0, row, len(page.widths))
    return page


def _measure(page: Page, top: int, runs: Sequence[MadeRun], found: Sensitivity, at: int) -> int:
    """Put one measure's statistics, a column for each run. Returns the row for the next."""
    run, measure = runs[0].run, found.measures[at]
    figures = columns(found, at, run.sampling) | tail_columns(found, at)
    shown = shown_as(measure, float(found.table[at, :, 1].max() or abs(found.table[at, 0, 0])))
    page.keep_together(top, len(figures) + 2)
    title = f"{measure.label(run)}. Changes are from {runs[0].name}"
    page.section(top, 1, 1 + len(runs), title, f"measure_{at}")
    page.put_row(top + 1, 1, [None, *(made.name for made in runs)], Role.HEADING)
    for row, (name, (values, _)) in enumerate(figures.items(), top + 2):
        page.put(Area(row, 1), name, Role.LABEL)
        page.put_row(row, 2, values, Role.COMPUTED, shown)
    return top + 3 + len(figures)

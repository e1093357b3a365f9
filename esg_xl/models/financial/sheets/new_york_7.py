"""New York 7: the file of each of the seven runs, and their paths."""

from collections.abc import Sequence

from esg_xl.arrays import Floats
from esg_xl.inputs.sources import Area
from esg_xl.models.financial.curves import TERMS
from esg_xl.models.financial.rates import Rates
from esg_xl.models.own_actions import MadeRun
from esg_xl.pages.page import Chart, Page, Role, Trace
from esg_xl.pages.styles import BLUE, GREY, NAVY, ORANGE

SHEET, NAME = "New York 7", "esg_new_york_7"
CHARTED, YEARS = "10y", 15
_COLOURS = (GREY, *(NAVY, BLUE, ORANGE) * 2)


def _path(made: MadeRun) -> Floats:
    """The charted yield, by year from 0."""
    model = made.run.model
    assert isinstance(model, Rates)
    assert model.rate_scenario
    return model.rate_scenario.curves(model.start_curves[2], YEARS)[:, TERMS.index(CHARTED)]


def new_york_page(runs: Sequence[MadeRun]) -> Page:
    """The sheet that lists the seven files, and charts their paths."""
    page = Page(SHEET, [10, 100, *[104] * len(runs)])
    page.title(
        SHEET, "Seven runs on the same draws. Formulas can read each file.", len(page.widths)
    )
    paths = [*map(_path, runs)]
    page.warn(runs[-1].record.warnings)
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
    page.printed = Area(0, 0, top + 3 + YEARS, len(page.widths))
    return page

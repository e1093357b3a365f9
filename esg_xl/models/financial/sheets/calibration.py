"""Calibration, for the rates or one block of ModelInput. It has the regime model's choices."""

from collections.abc import Mapping, Sequence
from typing import Any

from esg_xl.history.sheets import Told
from esg_xl.inputs.sources import Area
from esg_xl.models.financial.block_history import BLOCKS
from esg_xl.models.financial.fit import BlockFit
from esg_xl.models.regime.sheets.calibration import (
    BELOW_CHOICES,
    CHART_COLUMNS,
    put_warnings,
    with_choices,
)
from esg_xl.pages.page import Hold, Page, Role
from esg_xl.sheets import calibration_frame
from esg_xl.sheets.calibration_frame import RIGHT

Estimate = tuple[str, float, float | None]  # a label, the figure, and any standard error
_FEWEST_ROWS = 6  # so that every single block has its other figures in the same cells


def estimates_in(block: str, fit: BlockFit) -> list[Estimate]:
    """One block's estimates."""
    parts = BLOCKS[block].items()
    return [(f.label, fit.estimates[part], fit.standard_errors.get(part)) for part, f in parts]


def estimates_page(
    choices: Mapping[str, Any],
    estimates: Sequence[Estimate],
    size: tuple[int, float],
    basis: str,
    told: Told,
) -> Page:
    """The estimates, beside the choices. `size` has the observations and the log-likelihood."""
    page, width = with_choices(choices, basis, 0), CHART_COLUMNS + 1
    page.begin("alarm", Hold.PINNED)
    alarm = "This fit has warnings. They are below." if told.warnings else ""
    page.put(Area(2, 1), alarm, Role.ALARM)
    page.section(3, RIGHT, width, "The parameters that are now on ModelInput", "block")
    put_estimates(page, Area(4, RIGHT), estimates)
    row = 6 + max(len(estimates), _FEWEST_ROWS)
    labels = {"Observations": "#,##0", "Log-likelihood": "#,##0.00"}
    for i, ((label, shown), value) in enumerate(zip(labels.items(), size, strict=True), row):
        page.put(Area(i, RIGHT), label, Role.LABEL)
        page.put(Area(i, RIGHT + 1), value, Role.COMPUTED, shown)
    put_warnings(page, told.warnings)
    bottom = calibration_frame.notes(page, BELOW_CHOICES + 1, told.notes)
    page.printed = Area(0, 0, bottom, len(page.widths))
    return page


def put_estimates(page: Page, corner: Area, estimates: Sequence[Estimate]) -> None:
    """A row of headings, and under it a row for each estimate."""
    page.put_row(corner.row, corner.column + 1, ("Estimate", "Std error"), Role.HEADING)
    for row, (label, *figures) in enumerate(estimates, corner.row + 1):
        page.put(Area(row, corner.column), label, Role.LABEL)
        page.put_row(row, corner.column + 1, figures, Role.COMPUTED, "0.0000")

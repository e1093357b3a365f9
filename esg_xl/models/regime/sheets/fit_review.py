"""Fit Review: the long run beside history, and charts of the residuals."""

import numpy as np
import scipy

from esg_xl.arrays import Floats
from esg_xl.inputs.sources import Area
from esg_xl.models.regime.fit import Fit
from esg_xl.models.regime.long_run import long_run
from esg_xl.models.regime.residuals import autocorrelations, residuals
from esg_xl.pages.page import ROW_PIXELS, Page, Role
from esg_xl.pages.styles import GREY, NAVY, ORANGE
from esg_xl.sheets.results import CHART_ROWS, Curves

SHEET = "Fit Review"
_WHY, _DATA = 6, 8  # columns
_CHARTED, _MOST_POINTS, _LAGS = 3, 60, 12
_RESIDUALS = (
    "A residual is a return's place in its forecast distribution, as a normal score. If the model "
    "is right, they lie on the straight line, and few autocorrelations are outside the 95% limits. "
    "Those of the residuals' sizes show clusters of volatility that the regimes miss."
)


def fit_review_page(fit: Fit, basis: str) -> Page:
    page = Page(
        SHEET, [10, 170, *[80] * 4, 490, 30], zoom=90, is_upright=True, page_breaks=[], redraws=True
    )
    page.title("The fit beside history", basis, _WHY + 1)
    page.section(3, 1, _WHY, "The long run, over the fitted regimes", "long_run")
    for column, group in ((2, "Mean log return"), (4, "Volatility")):
        page.put(Area(4, column, 1, 2), group, Role.GROUP)
    page.put_row(5, 2, ["Model", "History"] * 2, Role.HEADING)
    page.put(Area(5, _WHY), "Why they differ", Role.HEADING_TEXT)
    for row, (name, found) in enumerate(long_run(fit).items(), 6):
        page.put(Area(row, 1), name, Role.LABEL)
        page.put_row(row, 2, found[:-1], Role.COMPUTED, "0.00%")
        page.put(Area(row, _WHY), found.reason, Role.PROSE)
        page.heights[row] = ROW_PIXELS * page.lines_for(found.reason, _WHY, 1)
    page.section(row := 7 + len(fit.returns.names), 1, _WHY, "Residuals", "residuals")
    page.paragraph(row + 1, 1, _WHY, _RESIDUALS, Role.PROSE)
    curves, row = Curves(page, _DATA), row + 2
    page.printed = Area(0, 0, row, _WHY + 1)
    for number, scores in enumerate(residuals(fit).T[:_CHARTED]):
        page.keep_together(row, CHART_ROWS)
        _charts(curves, row, fit.returns.names[number], scores)
        row += CHART_ROWS + 1
    page.printed = Area(0, 0, row, _WHY + 1)
    return page


def _charts(curves: Curves, row: int, name: str, scores: Floats) -> None:
    """A Q-Q chart that keeps every point of the tails, and the autocorrelations."""
    ordered = np.sort(scores[~np.isnan(scores)])
    normal = scipy.special.ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    kept = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _MOST_POINTS)))
    lines = {"Residuals": (ordered[kept], NAVY), "Normal": (normal[kept], GREY)}
    axis = "Normal score", normal[kept], "0.0"
    curves.add(Area(row, 1, CHART_ROWS, _WHY - 1), f"{name}: Q-Q", axis, lines, "0.0")
    limit = np.full(_LAGS, 1.96 / len(ordered) ** 0.5)
    lines = {
        "Residuals": (autocorrelations(scores, _LAGS), NAVY),
        "Their sizes": (autocorrelations(np.abs(scores), _LAGS), ORANGE),
        "Upper limit": (limit, GREY),
        "Lower limit": (-limit, GREY),
    }
    axis = "Lag", np.arange(1.0, _LAGS + 1), "0"
    curves.add(Area(row, _WHY, CHART_ROWS), f"{name}: autocorrelation", axis, lines, "0.00")

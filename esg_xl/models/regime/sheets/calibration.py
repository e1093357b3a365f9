"""Calibration: the choices for a fit, and then its estimates and regime probabilities."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.inputs.fields import Choice, Input
from esg_xl.inputs.sources import Area
from esg_xl.models.financial.block_history import BLOCKS, RATES_FIT
from esg_xl.models.regime import fitted_inputs
from esg_xl.models.regime.fit import BENCHMARK, Fit
from esg_xl.models.regime.inputs import NAME
from esg_xl.models.regime.targeting import Targeted
from esg_xl.models.regime.targets import WEALTH
from esg_xl.models.template import FIT_MODEL_NAME
from esg_xl.pages.page import Chart, Hold, Page, Role, Shape, Trace
from esg_xl.pages.styles import REGIME_COLOURS
from esg_xl.sheets import calibration_frame
from esg_xl.sheets.calibration_frame import RIGHT

FIT_MODEL = Input(
    FIT_MODEL_NAME,
    "Model to fit",
    Choice((NAME, "economy", RATES_FIT, *BLOCKS)),
    "regime: the indices. economy: all that the history holds. rates: inflation and yields. Or one "
    "other block of ModelInput. Regimes, Method and Scaling are for the indices alone.",
    unit="or rates, or a block",
    default=NAME,
    dispensable=True,
)
GROUPS = calibration_frame.choices(FIT_MODEL, *fitted_inputs.INPUTS)
BELOW_CHOICES, CHART_COLUMNS = calibration_frame.below(GROUPS), 12


def calibration_page(
    choices: Mapping[str, Any], fit: Fit, basis: str, notes: Sequence[str], warnings: Sequence[str]
) -> Page:
    names, regimes = fit.returns.names, fitted_inputs.regime_names(fit.regimes)
    page = with_choices(choices, basis, len(names))
    page.begin("alarm", Hold.PINNED)
    page.put(
        Area(2, 1),
        "This fit has warnings. They are below the chart." if warnings else "",
        Role.ALARM,
    )
    bottom = BELOW_CHOICES
    chart = Area(3, RIGHT, bottom - 3, CHART_COLUMNS + 1)

    put_warnings(page, warnings)
    row = bottom + 1
    notes_end = calibration_frame.notes(page, _quality(page, row, fit) + 1, notes)
    page.keep_together(row, notes_end - row)
    found, errors = fit.estimates, fit.standard_errors
    for part, title, labels, values, spread in (
        ("moves", "Transitions, for one step", regimes, found.transitions, errors.transitions),
        ("means", "Mean log return, a year", names, found.means.T, errors.means.T),
        ("volatilities", "Volatility, a year", names, found.volatilities.T, errors.volatilities.T),
    ):
        page.keep_together(row, len(labels) + 3)
        page.section(row, RIGHT, CHART_COLUMNS + 1, title, part)
        row = _estimates(page, row, labels, regimes, values, spread)
    if fit.targeted:
        row = _targets(page, row, fit.targeted)
    for k, regime in enumerate(regimes if len(names) > 1 else ()):
        page.keep_together(row, len(names) + 2)
        title = f"Correlations in {regime}, with standard errors above the diagonal"
        page.section(row, RIGHT, len(page.widths) - RIGHT, title, f"correlation_{k + 1}")
        row = _correlations(page, row, names, found.correlations[k], errors.correlations[k])
    row = max(row, notes_end + 1)
    page.printed = Area(0, 0, row - 1, len(page.widths))
    _probabilities(page, row, chart, fit, regimes)
    return page


def put_warnings(page: Page, warnings: Sequence[str]) -> None:
    page.begin("warnings")
    lines = "\n".join(f"Warning: {line}" for line in warnings)
    page.paragraph(BELOW_CHOICES, 1, RIGHT + CHART_COLUMNS, lines, Role.WARNING)


def with_choices(choices: Mapping[str, Any], subtitle: str, indices: int) -> Page:
    return calibration_frame.frame(GROUPS, choices, subtitle, [60] * max(CHART_COLUMNS, indices))


def _quality(page: Page, row: int, fit: Fit) -> int:
    alone = fit.method == BENCHMARK and len(fit.returns.names) > 1
    lines: list[calibration_frame.Line] = [
        ("Observations", fit.observations, "#,##0", "returns"),
        ("Parameters", fit.parameters, "#,##0", ""),
        ("Log-likelihood", fit.log_likelihood, "#,##0.000", "of the first series" * alone),
        ("AIC", fit.aic, "#,##0.0", "lower is better"),
        ("BIC", fit.bic, "#,##0.0", "lower is better"),
    ]
    for name, count in zip(
        fitted_inputs.regime_names(fit.regimes), fit.regime_counts.tolist(), strict=True
    ):
        lines.append((f"Periods in {name}", count, "#,##0", "by filtered chance"))
    return calibration_frame.quality(page, row, lines)


def _estimates(
    page: Page,
    row: int,
    labels: Sequence[str],
    regimes: Sequence[str],
    values: Floats,
    errors: Floats,
) -> int:
    for k, regime in enumerate(regimes):
        page.put(Area(row + 1, RIGHT + 1 + 2 * k, 1, 2), regime, Role.GROUP)
    page.put_row(row + 2, RIGHT + 1, ["Estimate", "Std error"] * len(regimes), Role.HEADING)
    pairs = np.stack([values, errors], axis=2).reshape(len(labels), -1)
    for i, label in enumerate(labels):
        page.put(Area(row + 3 + i, RIGHT), label, Role.LABEL)
        page.put_row(row + 3 + i, RIGHT + 1, pairs[i].tolist(), Role.COMPUTED, "0.00%")
    return row + 4 + len(labels)


def _targets(page: Page, row: int, targeted: Targeted) -> int:
    page.keep_together(row, len(targeted.outcomes) + 3)
    page.section(row, RIGHT, CHART_COLUMNS + 1, "Targets, from a steady start", "targets")
    page.put(Area(row + 1, RIGHT), targeted.summary, Role.NOTE)
    page.put_row(row + 2, RIGHT + 3, ("Side", "Target", "Before", "After"), Role.HEADING)
    for at, each in enumerate(targeted.outcomes, row + 3):
        target = each.target
        page.put(Area(at, RIGHT, 1, 3), target.label, Role.LABEL)
        shown = "0.000" if target.figure == WEALTH else "0.00%"
        figures = target.side, target.value, each.before, each.after
        page.put_row(at, RIGHT + 3, figures, Role.COMPUTED, shown)
        page.put(Area(at, RIGHT + 7), each.remark, Role.NOTE)
    return row + 4 + len(targeted.outcomes)


def _correlations(
    page: Page, row: int, names: Sequence[str], values: Floats, errors: Floats
) -> int:
    page.put_row(row + 1, RIGHT + 1, range(1, len(names) + 1), Role.HEADING)
    for i, name in enumerate(names):
        at = row + 2 + i
        page.put(Area(at, RIGHT), f"{i + 1}  {name}", Role.LABEL)
        page.put_row(at, RIGHT + 1, values[i, : i + 1].tolist(), Role.COMPUTED, "0.000")
        page.put_row(at, RIGHT + 2 + i, errors[i, i + 1 :].tolist(), Role.PLAIN, '"\u00b1"0.000')
    return row + 3 + len(names)


def _probabilities(page: Page, row: int, chart: Area, fit: Fit, regimes: Sequence[str]) -> None:
    count, periods = len(regimes), fit.returns.periods
    page.section(
        row,
        RIGHT,
        CHART_COLUMNS + 1,
        "Regime probabilities: smoothed by the whole history, and filtered by the history so far",
        "probabilities",
    )
    for k, group in enumerate(("Smoothed", "Filtered")):
        page.put(Area(row + 1, RIGHT + 1 + k * count, 1, count), group, Role.GROUP)
    page.put(Area(row + 2, RIGHT), "Period", Role.HEADING_TEXT)
    page.put_row(row + 2, RIGHT + 1, [*regimes] * 2, Role.HEADING)
    dated = calibration_frame.period_column(page, row + 3, RIGHT, periods)
    for i, chances in enumerate(np.c_[fit.smoothed, fit.filtered].tolist()):
        page.put_row(row + 3 + i, RIGHT + 1, chances, Role.COMPUTED, "0.0%")
    per_year = fit.returns.steps_per_year
    page.charts.append(
        Chart(
            chart,
            "Regime probabilities through time",
            Area(row + 3, RIGHT, len(periods)),
            tuple(
                Trace(Area(row + 3, RIGHT + 1 + k, len(periods)), REGIME_COLOURS[k])
                for k in reversed(range(count))
            ),
            x_title="",
            y_title="Smoothed probability",
            y_format="0%",
            x_step=-(-len(periods) // (12 * per_year)) * (1 if dated else per_year),
            x_dates=dated,
            shape=Shape.SHARES,
        )
    )

"""The choices that a calibration takes, and the inputs that it leaves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from esg_xl.errors import Problem
from esg_xl.inputs.fields import Choice, Input, Whole, as_typed
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Area, Values, padded
from esg_xl.models.regime import defaults, inputs
from esg_xl.models.regime.fit import BENCHMARK, JOINT, Fit
from esg_xl.models.regime.uncertainty_inputs import FITTED_YEARS, UNCERTAINTY
from esg_xl.models.tables import read_correlation
from esg_xl.runs.settings import BASIS, FITTED_STEPS_PER_YEAR, STEPS_PER_YEAR

REGIMES = Input(
    "esg_fit_regime_count",
    "Regimes",
    Whole(1, inputs.MOST_REGIMES),
    "How many regimes to fit. Fitting 2 leaves the catastrophic regime's inputs in place.",
    unit=f"1 to {inputs.MOST_REGIMES}",
    default=2,
)
METHOD = Input(
    "esg_fit_method",
    "Method",
    Choice((BENCHMARK, JOINT)),
    "benchmark: the first series sets the regimes, and the others are measured within them. "
    "joint: one likelihood for all the series. The allocation workbook has a third, online.",
    unit="or joint",
    default=BENCHMARK,
)
FIT_SCALING = Input(
    "esg_fit_scaling",
    "Scaling",
    inputs.SCALING.kind,
    "vba multiplies monthly returns by 12 and runs one step a year, as the VBA workbook did. That "
    "overstates volatility, so use it only to compare with old numbers.",
    unit="or vba, to compare",
    default=inputs.STANDARD,
)
INPUTS: tuple[Input[object], ...] = (REGIMES, METHOD, FIT_SCALING)


def regime_names(count: int) -> list[str]:
    if count == 2:
        return [defaults.GOOD, defaults.BAD]
    return [f"Regime {number}" for number in range(1, count + 1)]


def fitted_inputs(fit: Fit, before: Reader, basis: str, warnings: list[str]) -> dict[str, Any]:
    """The model's inputs by name, with the fit in place of those that `before` reads."""
    found, per_year = fit.estimates, fit.returns.steps_per_year
    values: dict[str, Any] = {
        STEPS_PER_YEAR.name: 1 if fit.scaling == inputs.VBA else per_year,
        inputs.START_REGIME.name: before.scalar(inputs.START_REGIME),
        inputs.TIMING.name: before.scalar(inputs.TIMING),
        UNCERTAINTY.name: before.scalar(UNCERTAINTY),
        FITTED_STEPS_PER_YEAR.name: per_year,
        inputs.SCALING.name: fit.scaling,
        BASIS.name: basis,
        inputs.INDICES.name: list(fit.returns.names),
        inputs.MEANS.name: found.means.T.tolist(),
        inputs.VOLATILITIES.name: found.volatilities.T.tolist(),
        inputs.REGIME_NAMES.name: regime_names(fit.regimes),
        inputs.TRANSITIONS.name: found.transitions.tolist(),
        inputs.CURRENT_PROBABILITIES.name: fit.filtered[-1].tolist(),
        **{
            f.name: c.tolist()
            for f, c in zip(inputs.CORRELATIONS, found.correlations, strict=False)
        },
    }
    if fit.regimes == 2:
        _keep_later_regimes(values, before, warnings)
    start, count = values[inputs.START_REGIME.name], len(values[inputs.REGIME_NAMES.name])
    years = np.maximum(fit.counts.T / per_year, 0.01).round(3).tolist()
    values[FITTED_YEARS.name] = [padded(row, count) for row in years]
    if isinstance(start, int) and start > count:
        values[inputs.START_REGIME.name] = 1
        warnings.append(f"There is no regime {start} now, so scenarios start in regime 1.")
    return {name: as_typed(value) for name, value in values.items()}


def _keep_later_regimes(values: dict[str, Any], before: Reader, warnings: list[str]) -> None:
    """Add the regimes that were typed in after the first two, with the chances of entering them."""
    regimes = inputs.read_regimes(before)
    if len(regimes) < 3 or list(regimes) == regime_names(len(regimes)):
        if len(regimes) >= 3:
            warnings.append(
                f"{regimes[2]} was taken for an earlier fit's, so the default "
                "catastrophic regime replaces it."
            )
        before.finish()
        before = Reader(Values(defaults.paper_inputs()))
        regimes = inputs.read_regimes(before)
    old = [name or "" for name in inputs.index_names(before)]
    kept = range(2, len(regimes))
    # The cells that the fit replaces may hold anything.
    means, volatilities = (
        before.table(field, old, regimes, skip=Area(0, 0, len(old), 2))
        for field in (inputs.MEANS, inputs.VOLATILITIES)
    )
    matrices = [read_correlation(before, inputs.CORRELATIONS[k], old) for k in kept]
    p = before.table(inputs.TRANSITIONS, regimes, regimes, skip=Area(0, 0, 2, 2))
    old_steps = before.scalar(STEPS_PER_YEAR)
    if before.problems:
        message = f"a fit keeps the figures of {regimes[2]}, so they must be whole. To drop an "
        message += "index, leave the page as it was and name the others as the columns to fit."
        before.problems.append(Problem("Calibrate", message))
    before.finish()

    names = values[inputs.INDICES.name]
    rows = _matching_rows(old, names)
    for field, table in ((inputs.MEANS, means), (inputs.VOLATILITIES, volatilities)):
        values[field.name] = np.c_[values[field.name], table[rows, 2:]].tolist()
    for regime, matrix in zip(kept, matrices, strict=True):
        values[inputs.CORRELATIONS[regime].name] = matrix[np.ix_(rows, rows)].tolist()
    entry = p[:2, 2:].sum(axis=1, keepdims=True)
    p[:2, :2] = np.array(values[inputs.TRANSITIONS.name]) * (1 - entry)
    values[inputs.TRANSITIONS.name] = p.tolist()
    values[inputs.REGIME_NAMES.name] = [*regimes]
    values[inputs.CURRENT_PROBABILITIES.name] += [0.0] * len(kept)

    later = " and ".join(regimes[2:])
    if entry.any():
        warnings.append(
            f"The chances of entering {later} were kept, and the fitted transitions scaled down "
            "to make room for them."
        )
        if old_steps != values[STEPS_PER_YEAR.name]:
            warnings.append(
                f"The transitions of {later} were for {old_steps} steps a year. Revise them."
            )
    new = [name for name in names if name.casefold() not in map(str.casefold, old)]
    alike = np.ptp(np.c_[means[:, 2:], volatilities[:, 2:]], axis=0).max() == 0
    if new and not (alike and np.min(matrices) == 1):
        warnings.append(f"In {later}, {', '.join(new)} took the inputs of {old[0]}. Revise them.")


def _matching_rows(old: Sequence[str], names: Sequence[str]) -> list[int]:
    """Each index's earlier row. A new index copies the first, which keeps any matrix valid."""
    rows = {name.casefold(): row for row, name in enumerate(old)}
    return [rows.get(name.casefold(), 0) for name in names]

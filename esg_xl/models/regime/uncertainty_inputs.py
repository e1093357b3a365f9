"""The inputs that let scenarios carry the error of the fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from esg_xl.arrays import Flags
from esg_xl.inputs.fields import ByName, Choice, Input, Inputs, Number
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Area, has
from esg_xl.models.regime import inputs
from esg_xl.models.regime.model import RegimeModel
from esg_xl.models.regime.uncertainty import Uncertainty
from esg_xl.runs.settings import FITTED_STEPS_PER_YEAR, FROZEN, NO, YES

UNCERTAINTY = Input(
    "esg_parameter_uncertainty",
    "Error of the fit",
    Choice((NO, YES)),
    "yes: each scenario first draws its own parameters from the fit's sampling distribution, so "
    "the results allow for the shortness of the history.",
    unit="yes draws it",
    default=NO,
    dispensable=True,
)
FITTED_YEARS = Input(
    "esg_fitted_years",
    "Years of history",
    Number(0.01, 10_000),
    "The years of each index's history that were spent in this regime. Calibrate sets them, and "
    "they decide the error of the fit. A regime left empty has no error.",
    optional=True,
    dispensable=True,
    shape=inputs.MEANS.shape,
)
INPUTS: Inputs = (UNCERTAINTY, FITTED_YEARS)


def years_table(values: ByName) -> list[list[Any]]:
    """FITTED_YEARS, or an empty table if they are of another size than the means."""
    means, years = values[inputs.MEANS.name], values.get(FITTED_YEARS.name) or []
    fits = [*map(len, years)] == [*map(len, means)]
    return years if fits else [[None] * len(row) for row in means]


def read_model(reader: Reader) -> RegimeModel | None:
    """The regime model, with the error of its fit if that is asked for."""
    model, is_on = inputs.read_model(reader), reader.scalar(UNCERTAINTY) == YES
    if model is None or reader.problems:
        return None
    own = reader if is_on else Reader(reader.source)  # whose problems then stop no run
    years = np.full(model.annual_means.shape, np.nan)
    if has(reader.source, FITTED_YEARS.name):
        if not own.is_blank(FITTED_YEARS):
            years = own.table(FITTED_YEARS, model.series, model.regimes).T
        reader.values[FITTED_YEARS.name] = np.ma.masked_invalid(years.T).tolist()
    if not is_on:
        return model
    if not reader.problems:
        _check(reader, ~np.isnan(years), model)
    if reader.problems:
        return None
    per_year = reader.values[FITTED_STEPS_PER_YEAR.name] or model.steps_per_year
    returns = np.ascontiguousarray(np.nan_to_num(years) * per_year)
    # With vba scaling, each of the history's returns stands for a whole step.
    is_vba = reader.values[inputs.SCALING.name] == inputs.VBA
    steps = returns if is_vba else returns * (model.steps_per_year / per_year)
    return replace(model, uncertainty=Uncertainty(steps, returns))


def _check(reader: Reader, is_filled: Flags, model: RegimeModel) -> None:
    if reader.values.get(FROZEN.name):
        fix = f'Enter no, or empty "{FROZEN.label}".'
        reader.refuse(UNCERTAINTY, f"found yes, but frozen numbers have none for parameters. {fix}")
    if not is_filled.any():
        reader.refuse(
            UNCERTAINTY,
            "found yes, but nothing says how much history these parameters rest on. Calibrate, or "
            f'fill in "{FITTED_YEARS.label}" on One Page Input.',
        )
    for k, i in np.argwhere(~is_filled & is_filled.any(axis=1, keepdims=True)):
        message = "found an empty cell, but other indices have years in this regime. Enter its own."
        reader.refuse(FITTED_YEARS, message, Area(i, k), f"{model.series[i]}, {model.regimes[k]}")

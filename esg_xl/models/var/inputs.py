"""The VAR's inputs, and the checks that turn them into a model."""

import math
from typing import Any

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.inputs.fields import Choice, Input, Number, Text, as_typed
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Area
from esg_xl.models.tables import read_column, read_correlation, read_names
from esg_xl.models.var.model import VarModel, roots
from esg_xl.runs.model import Meaning
from esg_xl.runs.settings import BASIS, FITTED_STEPS_PER_YEAR, STEPS_PER_YEAR

NAME = "var"
LEVEL, LOG, SIMPLE = "level", "log return", "simple return"
_MEANINGS = {
    LEVEL: Meaning.NUMBER,
    LOG: Meaning.LOG_RETURN,
    SIMPLE: Meaning.SIMPLE_RETURN,
}
_ANY, _ROW = Number(-1e15, 1e15), "a row a series"
_MOST_DIGITS = 100  # that an explosive model may grow by

SERIES = Input(
    "esg_var_series",
    "Series",
    Text("a name for the series"),
    "The name that heads this series' column in the output.",
    shape=_ROW,
)
KINDS = Input(
    "esg_var_kinds",
    "It is a",
    Choice(tuple(_MEANINGS)),
    "A level is reported at each period's end. A return, with 5% as 0.05, is compounded over the "
    "period, and can be measured as wealth and allocated to.",
    optional=True,
    default=LEVEL,
    shape=_ROW,
)
MEANS = Input(
    "esg_var_means", "Mean", _ANY, "The value that it reverts to.", shape=_ROW, is_fitted=True
)
START = Input(
    "esg_var_start", "Start", _ANY, "Its value at step 0. A fit sets the last one seen.", shape=_ROW
)
DEVIATIONS = Input(
    "esg_var_deviations",
    "Shock",
    Number(0, 1e15),
    "The standard deviation of its shock in one step.",
    shape=_ROW,
    is_fitted=True,
)
PHI = Input(
    "esg_var_phi",
    "Coefficients",
    _ANY,
    "How far the row's series moves for each unit that the column's stood from its mean a step "
    "before.",
    shape="a row and a column for each series",
    is_fitted=True,
)
CORRELATIONS = Input(
    "esg_var_correlations",
    "Correlations of the shocks",
    Number(-1, 1),
    "Keep the matrix symmetric, or leave one triangle empty.",
    shape=PHI.shape,
    is_symmetric=True,
    is_fitted=True,
)
OWN: tuple[Input[object], ...] = (SERIES, KINDS, MEANS, START, DEVIATIONS, PHI, CORRELATIONS)
INPUTS = (STEPS_PER_YEAR, FITTED_STEPS_PER_YEAR, BASIS, *OWN)


def read_model(reader: Reader) -> VarModel | None:
    per_year, fitted = reader.scalar(STEPS_PER_YEAR), reader.scalar(FITTED_STEPS_PER_YEAR)
    reader.scalar(BASIS)
    names = read_names(reader, SERIES, PHI, "Calibrate to as many series, for a larger page.")
    kinds = [kind or LEVEL for kind in read_column(reader, KINDS, len(names))]
    means, start, deviations = (
        np.array(read_column(reader, field, len(names)), float)
        for field in (MEANS, START, DEVIATIONS)
    )
    phi = reader.table(PHI, names, [f"last {name}" for name in names])
    correlations = read_correlation(reader, CORRELATIONS, names)
    if reader.problems or per_year is None:
        return None
    if fitted and fitted != per_year:
        message = f"found {per_year}, but the parameters were made for {fitted}. Enter that."
        reader.warn(STEPS_PER_YEAR, message)
    for i, kind in enumerate(kinds):
        if kind != LEVEL and (abs(means[i]) + deviations[i]) * per_year**0.5 > 1.5:
            message = f"{names[i]} is too large for a return. Fit it again with 5% as 0.05."
            reader.refuse(KINDS, message, Area(i, 0))
    _check_roots(reader, phi, per_year * (reader.values.get("esg_years") or 1))
    meanings = tuple(_MEANINGS[kind] for kind in kinds)
    model = VarModel(names, meanings, means, start, phi, deviations, correlations, per_year)
    return None if reader.problems else model


def explosive(root: float) -> str:
    """A warning if the largest root is 1 or more, and otherwise nothing."""
    if root < 1 - 1e-9:
        return ""
    return (
        f"the largest root is {root:.4f}. At 1 or more the series never revert to their means, and "
        "the funnel widens without limit. Fit changes or rates in place of any series that trends."
    )


def _check_roots(reader: Reader, phi: Floats, steps: int) -> None:
    if warning := explosive(root := float(roots(phi)[0])):
        is_hopeless = steps * math.log10(root) > _MOST_DIGITS
        (reader.refuse if is_hopeless else reader.warn)(PHI, warning)


def as_inputs(model: VarModel, basis: str) -> dict[str, Any]:
    kinds = {meaning: kind for kind, meaning in _MEANINGS.items()}
    tables = model.means, model.start, model.deviations, model.phi, model.correlations
    return {
        STEPS_PER_YEAR.name: model.steps_per_year,
        FITTED_STEPS_PER_YEAR.name: model.steps_per_year,
        BASIS.name: basis,
        SERIES.name: [*model.series],
        KINDS.name: [kinds[meaning] for meaning in model.meanings],
        **{f.name: as_typed(table.tolist()) for f, table in zip(OWN[2:], tables, strict=True)},
    }

"""The regime model's inputs from Previous Inputs, even if they can't be run as they stand."""

from collections.abc import Mapping
from typing import Any

from esg_xl.inputs.fields import Input
from esg_xl.inputs.sources import padded
from esg_xl.models.regime import inputs
from esg_xl.models.regime.uncertainty_inputs import FITTED_YEARS, UNCERTAINTY
from esg_xl.runs import settings


def restored(rows: Mapping[str, list[list[object]]]) -> dict[str, Any] | None:
    """Clean values from each input's rows. None if the tables' sizes don't agree."""

    def listed(field: Input[object], count: int) -> list[object]:
        lines = rows[field.name]
        return padded(lines[0] if len(lines) == 1 else [line[0] for line in lines], count)

    count, regimes = len(rows[inputs.MEANS.name]), len(rows[inputs.TRANSITIONS.name])
    values: dict[str, Any] = {f.name: rows[f.name][0][0] for f in inputs.SCALARS if rows[f.name]}
    values[inputs.INDICES.name] = [name or "" for name in listed(inputs.INDICES, count)]
    values[inputs.REGIME_NAMES.name] = [n or "" for n in listed(inputs.REGIME_NAMES, regimes)]
    values[inputs.CURRENT_PROBABILITIES.name] = listed(inputs.CURRENT_PROBABILITIES, regimes)
    shapes = {inputs.MEANS: (count, regimes), inputs.VOLATILITIES: (count, regimes)}
    shapes |= {inputs.TRANSITIONS: (regimes, regimes)}
    shapes |= dict.fromkeys(inputs.CORRELATIONS[:regimes], (count, count))
    for field, (height, width) in shapes.items():
        values[field.name] = [padded(line, width) for line in rows[field.name]]
        if not 0 < height == len(values[field.name]) or regimes > inputs.MOST_REGIMES:
            return None
    values[UNCERTAINTY.name] = (rows[UNCERTAINTY.name] or [[UNCERTAINTY.default]])[0][0]
    values[FITTED_YEARS.name] = [padded(line, regimes) for line in rows[FITTED_YEARS.name]]
    if frequency := rows[settings.OUTPUT_FREQUENCY.name]:
        values[settings.OUTPUT_FREQUENCY.name] = frequency[0][0]
    return values

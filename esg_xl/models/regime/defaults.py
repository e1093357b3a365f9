"""The parameters that new workbooks start with.

Lee, Kumar and Jiang (2020), Economic Scenario Generator, Worcester Polytechnic Institute: Figure 9,
with correlations computed from Figures 13 and 14. They were fitted to monthly log returns from
1988-01 to 2020-01 that had been multiplied by 12.
"""

from typing import Any

import numpy as np

from esg_xl.errors import refusal
from esg_xl.inputs.fields import Whole, as_typed
from esg_xl.models.regime import catastrophe, inputs, uncertainty_inputs
from esg_xl.runs.settings import BASIS, STEPS_PER_YEAR

GOOD, BAD, CATASTROPHIC = "Good", "Bad", catastrophe.CATASTROPHIC
# The paper leaves this regime open. The S&P 500 in 2008 had -0.486 and 0.410.
CATASTROPHIC_MEAN, CATASTROPHIC_VOLATILITY = -0.50, 0.41

_GOOD_TO_BAD, _BAD_TO_GOOD = 0.034888, 0.036026
# Mean and deviation when good, then when bad.
_FIGURE_9 = {
    "S&P 500": (0.1308, 0.2792, 0.0311, 0.6239),
    "NASDAQ": (0.1582, 0.3938, 0.0456, 0.9697),
    "Russell 2000": (0.1284, 0.4249, 0.0307, 0.8056),
    "MSCI EAFE": (0.1075, 0.3866, -0.0517, 0.7181),
    "MSCI EM": (0.1462, 0.5660, -0.0032, 0.9618),
    "Russell 1000 Growth": (0.1388, 0.3051, 0.0339, 0.7313),
    "Russell 1000 Value": (0.1183, 0.2850, 0.0226, 0.6257),
}
_BELOW_THE_DIAGONAL = (
    (
        *(0.8108,),
        *(0.7503, 0.8299),
        *(0.4981, 0.3817, 0.3775),
        *(0.4553, 0.4400, 0.4114, 0.4992),
        *(0.9278, 0.8995, 0.7322, 0.4332, 0.4174),
        *(0.9304, 0.6783, 0.7516, 0.4915, 0.4472, 0.7604),
    ),
    (
        *(0.8472,),
        *(0.8367, 0.8655),
        *(0.8008, 0.6835, 0.7275),
        *(0.7383, 0.7089, 0.7499, 0.7845),
        *(0.9579, 0.9307, 0.8231, 0.7632, 0.7264),
        *(0.9451, 0.6895, 0.8040, 0.7659, 0.7017, 0.8221),
    ),
)


def paper_inputs(scaling: str = inputs.STANDARD) -> dict[str, Any]:
    """The model's inputs by name: corrected, or with `vba` scaling just as published."""
    as_published = scaling == inputs.VBA
    figures = np.array(list(_FIGURE_9.values()))
    count = len(figures)
    volatilities = figures[:, 1::2] / (1 if as_published else np.sqrt(12))
    correlations = np.ones((3, count, count))
    below = np.tril_indices(count, -1)
    for matrix, values in zip(correlations, _BELOW_THE_DIAGONAL, strict=False):
        matrix[below] = matrix.T[below] = values
    return {field.name: field.default for field in inputs.SCALARS} | {
        STEPS_PER_YEAR.name: 1 if as_published else 12,
        inputs.SCALING.name: scaling,
        **{field.name: field.default for field in uncertainty_inputs.INPUTS},
        BASIS.name: "Lee, Kumar and Jiang (2020), monthly returns 1988-01 to 2020-01, "
        + ("as published" if as_published else "volatilities corrected"),
        inputs.INDICES.name: list(_FIGURE_9),
        inputs.MEANS.name: np.c_[figures[:, ::2], [CATASTROPHIC_MEAN] * count].tolist(),
        inputs.VOLATILITIES.name: as_typed(
            np.c_[volatilities, [CATASTROPHIC_VOLATILITY] * count].tolist()
        ),
        inputs.REGIME_NAMES.name: [GOOD, BAD, CATASTROPHIC],
        inputs.TRANSITIONS.name: [
            [round(1 - _GOOD_TO_BAD, 6), _GOOD_TO_BAD, 0.0],
            [_BAD_TO_GOOD, round(1 - _BAD_TO_GOOD, 6), 0.0],
            [0.0, 0.0, 0.0],
        ],
        inputs.CURRENT_PROBABILITIES.name: [None] * 3,
        **{f.name: c.tolist() for f, c in zip(inputs.CORRELATIONS, correlations, strict=False)},
    }


def empty_inputs(series: int | None, regimes: int | None) -> dict[str, Any]:
    """Tables for the user's own parameters. A size that isn't given is the paper's."""
    indices = _count("--indices", series, len(_FIGURE_9), inputs.MOST_INDICES)
    regimes = _count("--regimes", regimes, 3, inputs.MOST_REGIMES)
    diagonal = [[1 if same else None for same in row] for row in np.eye(indices)]
    return {
        BASIS.name: "Parameters typed in",
        inputs.INDICES.name: [f"Index {number}" for number in range(1, indices + 1)],
        inputs.MEANS.name: [[None] * regimes] * indices,
        inputs.VOLATILITIES.name: [[None] * regimes] * indices,
        inputs.REGIME_NAMES.name: [f"Regime {number}" for number in range(1, regimes + 1)],
        inputs.TRANSITIONS.name: [[None] * regimes] * regimes if regimes > 1 else [[1]],
        inputs.CURRENT_PROBABILITIES.name: [None] * regimes,
        **{field.name: diagonal for field in inputs.CORRELATIONS[:regimes]},
    }


def _count(flag: str, asked: int | None, usual: int, most: int) -> int:
    if asked is not None and not 1 <= asked <= most:
        raise refusal(flag, f"found {asked}. Enter {Whole(1, most).allowed}.")
    return asked or usual

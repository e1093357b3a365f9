"""The parameters that new workbooks start with.

Lee, Kumar and Jiang (2020), Economic Scenario Generator, Worcester Polytechnic Institute: Figure 9,
with correlations computed from Figures 13 and 14. They were fitted to monthly log returns from
1988-01 to 2020-01 that had been multiplied by 12.
"""

from typing import Any

import numpy as np

from esg_xl.inputs.fields import as_typed
from esg_xl.models.regime import inputs

GOOD, BAD, CATASTROPHIC = "Good", "Bad", "Catastrophic"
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
        inputs.STEPS_PER_YEAR.name: 1 if as_published else 12,
        inputs.SCALING.name: scaling,
        inputs.BASIS.name: "Lee, Kumar and Jiang (2020), monthly returns 1988-01 to 2020-01, "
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

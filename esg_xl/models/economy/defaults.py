"""What a new economy workbook has, where that differs from a new workbook of the regime model."""

from typing import Any

from esg_xl.models.choice import MODEL
from esg_xl.models.economy import inputs
from esg_xl.models.financial import inputs as financial
from esg_xl.models.regime import fitted_inputs
from esg_xl.models.regime import inputs as regime
from esg_xl.models.regime.fit import JOINT
from esg_xl.models.template import FIT_MODEL_NAME

# The fit of the rates to the Treasury's month-end yields at 3 months and 1, 3, 5 and 10 years, and
# to the US consumer price index, from 1990-01 to 2025-12. It starts from that last month.
_RATES = {
    "esg_inflation_speed": 0.17543,
    "esg_inflation_mean": 0.026528,
    "esg_inflation_volatility": 0.01336,
    "esg_inflation_start": 0.02642,
    "esg_real_rate_speed": 0.2075,
    "esg_real_rate_volatility": 0.01496,
    "esg_real_rate_start": 0.0088,
    "esg_real_level_speed": 0.13045,
    "esg_real_level_mean": 0.001019,
    "esg_real_level_volatility": 0.02134,
    "esg_real_level_start": -0.0276,
    "esg_term_premium": 0.03905,
    "esg_treasury_yields": [None, 0.0367, 0.0348, 0.0355, 0.0373, 0.0418, None],
    "esg_nominal_floor": 0.0,
    "esg_long_run_inflation_error": 0.0117,
    "esg_long_run_rate_error": 0.0244,
    "esg_long_run_error_correlation": 0.17,
}
_RATE_CORRELATIONS = {(0, 1): -0.8497, (0, 2): 0.0912, (1, 2): -0.0807}
# With the S&P 500, from residuals since 1990. Real estate's and unemployment's aren't fitted.
_WITH_FIRST_INDEX = [0.01, 0.02, 0.07, 0.0, 0.0, -0.2]
# Moody's Baa less the 10-year Treasury, 1990 to 2018, in the S&P 500's Good and Bad regimes.
_SPREAD = {"esg_spread_speed": 0.52, "esg_spread_volatility": 0.0058}
_SPREAD_LEVELS = [0.015, 0.0325, None, None, None, None]


def template_changes() -> dict[str, Any]:
    """The inputs by name."""
    correlations = financial.default_inputs()[financial.CORRELATIONS.name]
    for (i, j), value in _RATE_CORRELATIONS.items():
        correlations[i][j] = correlations[j][i] = value
    return {
        **_RATES,
        **_SPREAD,
        financial.CORRELATIONS.name: correlations,
        inputs.INDEX_CORRELATIONS.name: [*_WITH_FIRST_INDEX],
        inputs.SPREAD_LEVELS.name: [*_SPREAD_LEVELS],
        MODEL.name: inputs.NAME,
        FIT_MODEL_NAME: inputs.NAME,
        fitted_inputs.METHOD.name: JOINT,
        # Until a fit sets the chances, this is the regime model's own start.
        regime.START_REGIME.name: regime.CURRENT,
        regime.CURRENT_PROBABILITIES.name: [1.0, 0.0, 0.0],
    }

"""What a fit leaves unexplained: each return's place in its forecast distribution."""

import numpy as np
import scipy

from esg_xl.arrays import Floats
from esg_xl.models.regime.fit import Fit


def transforms(fit: Fit, returns: Floats, start: Floats) -> Floats:
    """[period, index]: the chance of a return no higher, given that index's returns before it.

    `start` has the regimes' chances one period before the first. A missing return gives NaN.
    """
    means, deviations = (each.T for each in fit.in_a_step)
    z = (returns[:, :, None] - means) / deviations
    logs = np.nan_to_num(-(z**2) / 2 - np.log(deviations))
    densities = np.exp(logs - logs.max(axis=2, keepdims=True))
    chances, forecasts = np.tile(start, (len(means), 1)), np.empty_like(z)
    for t, density in enumerate(densities):
        forecasts[t] = chances @ fit.estimates.transitions
        chances = forecasts[t] * density
        chances /= chances.sum(axis=1, keepdims=True)
    return np.asarray((forecasts * scipy.special.ndtr(z)).sum(axis=2))


def residuals(fit: Fit) -> Floats:
    """[period, index]: normal scores, which are independent standard normals if the model holds."""
    places = transforms(fit, fit.returns.values, fit.estimates.steady)
    return np.asarray(scipy.special.ndtri(places.clip(1e-15, 1 - 1e-15)))


def autocorrelations(values: Floats, lags: int) -> Floats:
    """At lags from 1, with a missing value counted as the mean."""
    gaps = np.nan_to_num(values - np.nanmean(values))
    return np.array([gaps[lag:] @ gaps[:-lag] / (gaps @ gaps) for lag in range(1, lags + 1)])

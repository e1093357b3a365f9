"""The mean and volatility that each index's log returns tend to."""

import numpy as np

from esg_xl.analysis.labels import LongRun
from esg_xl.models.regime.model import RegimeModel
from esg_xl.stochastic.markov import steady_state


def long_run_of(model: RegimeModel, steps: int, steps_per_period: int = 1) -> LongRun:
    """The exact moments of a period's log return, with the regimes in their steady state.

    Regimes last, so the steps of a period are correlated, and its variance has their covariances.
    A chain with no single steady state takes its mean shares over the run's `steps`.
    """
    shares = steady_state(model.transitions)
    if shares is None:
        shares = model.regime_probabilities(steps).mean(axis=0)
    means = shares @ model.annual_means
    gaps = later = model.annual_means - means
    between_regimes = shares @ gaps**2
    for lag in range(1, steps_per_period):
        later = model.transitions @ later
        between_regimes += 2 * (1 - lag / steps_per_period) * (shares @ (gaps * later))
    variances = shares @ model.annual_volatilities**2 + between_regimes / model.steps_per_year
    periods_per_year = model.steps_per_year // steps_per_period
    return LongRun(model.series, means, np.sqrt(variances.clip(0)), periods_per_year)

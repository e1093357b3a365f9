"""Starting the real rates from today's Treasury yields."""

from dataclasses import replace

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.models.financial.curves import MATURITIES, inflation_curve, real_curve
from esg_xl.models.financial.processes import MeanReverting, RealRates


def zero_yields(par: Floats, maturities: Floats = MATURITIES) -> Floats:
    """Continuous zero-coupon yields from par yields that are compounded twice a year.

    Par yields are joined by straight lines, and level beyond the first and last. NaN marks a
    maturity that isn't given, or whose bond would have no positive price.
    """
    dates, bootstrapped = at_coupon_dates(par, maturities)
    is_bond = ~np.isnan(par) & (maturities > 0.5)  # a bill has no coupon
    return np.where(is_bond, np.interp(maturities, dates, bootstrapped), 2 * np.log1p(par / 2))


def at_coupon_dates(par: Floats, maturities: Floats = MATURITIES) -> tuple[Floats, Floats]:
    """Every half year up to the last maturity, and the zero yield that `par` implies for each."""
    given = ~np.isnan(par)
    dates = np.arange(1, np.ceil(2 * maturities[-1]) + 1) / 2
    prices: list[float] = []
    for coupon in (np.interp(dates, maturities[given], par[given]) / 2).tolist():
        prices.append((1 - coupon * sum(prices)) / (1 + coupon))
    return dates, -np.log([price if price > 0 else np.nan for price in prices]) / dates


def fit_to_market(
    inflation: MeanReverting, real: RealRates, zeros: Floats
) -> tuple[RealRates, Floats]:
    """The starting rate and level that come nearest in least squares, and the gap that remains."""
    given, curve = ~np.isnan(zeros), real_curve(real)
    starts = np.array([real.short.start, real.level.start])
    gaps = zeros - inflation_curve(inflation).at(inflation.start) - curve.at(*starts)
    loadings = np.c_[curve.on_short, curve.on_level]
    # Solving for the change leaves a start that moves no yield as it was stated.
    change = np.linalg.lstsq(loadings[given], gaps[given], rcond=1e-9)[0]
    short, level = (starts + change).tolist()
    fitted = replace(
        real, short=replace(real.short, start=short), level=replace(real.level, start=level)
    )
    return fitted, np.interp(MATURITIES, MATURITIES[given], (gaps - loadings @ change)[given])
